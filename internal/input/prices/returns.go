package prices

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"
)

// The values of Format.Returns.
const (
	simpleReturns  = "simple"
	percentReturns = "percent"
)

const (
	firstIndex = 100              // the price at which compounded returns start
	noReturn   = -math.MaxFloat64 // stands in a row that has none, whose time the next return may start from
)

var returnWords = strings.Fields("ret return returns rendite rendement rendimiento rendimento")

func namesReturn(heading string) bool {
	found := words(heading)
	return !slices.Contains(found, "log") && slices.ContainsFunc(found, func(word string) bool { return slices.Contains(returnWords, word) })
}

func isPercentage(cell string) bool {
	bare, cut := strings.CutSuffix(cell, "%")
	return cut && isNumber(trim(bare))
}

// spread returns the share of some columns' cells that no price could be, and their median size.
func (s *sample) spread(columns []int) (unlikePrices, size float64) {
	var sizes []float64
	for _, r := range s.dated {
		for _, column := range columns {
			cell := cellAt(r.cells, column)
			if n, ok := parseNumber(trim(strings.TrimSuffix(cell, "%"))); ok && n.value != 0 && !meansNoReturn(cell, n.value, false) {
				if isPercentage(cell) {
					n.value = -math.Abs(n.value) / 100
				}
				if sizes = append(sizes, math.Abs(n.value)); n.value < 0 {
					unlikePrices++
				}
			}
		}
	}
	return unlikePrices / float64(len(sizes)), median(sizes)
}

// likeReturns reports whether some columns are small, and often negative.
func (s *sample) likeReturns(columns []int) bool {
	unlikePrices, size := s.spread(columns)
	return unlikePrices > 0.1 && size < 10
}

// returnsFlag names the flag that reads some columns, the likelier value first.
func (s *sample) returnsFlag(columns []int) string {
	if _, size := s.spread(columns); size > 0.15 {
		return "give --returns percent if 1.5 means 1.5%, or --returns simple if it means 150%"
	}
	return "give --returns simple if 0.015 means 1.5%, or --returns percent if it means 0.015%"
}

// meansNoReturn knows how Kenneth French's library marks a missing return, and how CRSP does:
// with a letter, or in fractions with a code from -44 to -99.
func meansNoReturn(cell string, value float64, percent bool) bool {
	isLetter := len(cell) == 1 && 'A' <= cell[0] && cell[0] <= 'Z'
	return isLetter || value == -99.99 || value == -999 || !percent && value <= -44 && value >= -99 && math.Mod(value, 11) == 0
}

// parseReturn gives a cell in the unit of the flag, or reports that it has no return.
func parseReturn(cell, unit string) (n number, missing bool, err error) {
	bare, marked := strings.CutSuffix(cell, "%")
	n, ok := parseNumber(trim(bare))
	switch {
	case isMissing(cell) || meansNoReturn(cell, n.value, marked || unit == percentReturns):
		return number{}, true, nil
	case !ok:
		return n, false, errNotNumber
	case marked && unit == simpleReturns:
		n.value /= 100
	}
	n.doubtful = false // no return has a thousands separator
	switch {
	case unit == simpleReturns && n.value < -1:
		return n, false, errors.New("a loss of more than everything: if the returns are in percent, give --returns percent")
	case n.value <= -perWhole(unit):
		return n, false, errors.New("a loss of everything, which leaves no price: end the stock's rows before it, or give --to-date")
	}
	return n, false, nil
}

func perWhole(unit string) float64 {
	if unit == percentReturns {
		return 100
	}
	return 1
}

// compoundAll turns each series of returns into prices. A stock's first return needs a time to start
// from: the file's latest before it, or else one bar earlier.
func compoundAll(series []*Series, unit string) {
	var times []int64
	for _, s := range series {
		for _, p := range s.points {
			times = append(times, p.instant())
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	for _, s := range series {
		if s.points = slices.DeleteFunc(s.points, func(p point) bool { return p.price == noReturn }); s.Len() == 0 {
			continue
		}
		start := s.points[0]
		if at, _ := slices.BinarySearch(times, start.instant()); at > 0 {
			start.wall -= times[at] - times[at-1]
		} else {
			start.wall = barBefore(start.wall, times[min(1, len(times)-1)]-times[0], s.Daily)
		}
		start.price = firstIndex
		s.points = slices.Insert(s.points, 0, start)
		for i := 1; i < s.Len(); i++ {
			s.points[i].price = s.points[i-1].price * (1 + s.points[i].price/perWhole(unit))
		}
		s.compounded = true
	}
}

// barBefore returns the time one bar before the first, given the gap to the second.
func barBefore(first, gap int64, daily bool) int64 {
	t := timeOf(first, 0)
	months := int(math.Round(float64(gap) / (30.4 * day)))
	switch {
	case !daily:
		return first - max(gap, second)
	case gap < 5*day:
		weekend := map[time.Weekday]int64{time.Sunday: 1, time.Monday: 2}[t.Weekday()]
		return first - (1+weekend)*day
	case gap < 26*day:
		return first - gap
	case t.Day() >= 25: // the ends of months
		return time.Date(t.Year(), t.Month()-time.Month(months-1), 0, 0, 0, 0, 0, time.UTC).UnixMilli()
	}
	return t.AddDate(0, -months, 0).UnixMilli()
}
