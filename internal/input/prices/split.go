package prices

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Split is a move of about a split's size that nothing explains. Prices alone cannot tell a split
// from a crash, so the move is left as it is.
type Split struct {
	Symbol string  `json:"symbol"`
	Date   string  `json:"date"` // of the first price after the move
	Move   float64 `json:"move"` // as a return
	Flag   string  `json:"flag"` // that takes the move out, such as --split AAPL:2020-08-31:4

	shares  [2]float64 // after and before
	at      point
	telling bool // the move is close to those shares, in prices that are not named as adjusted
}

// Splits are in the order of the stocks, and then of time.
type Splits []Split

// Caveat returns the sentences that a verdict on these prices owes its reader, or "" if there
// are no likely splits.
func (splits Splits) Caveat() string {
	const most = 6
	if len(splits) == 0 {
		return ""
	}
	var moves, flags []string
	for _, s := range splits[:min(len(splits), most)] {
		moves, flags = append(moves, fmt.Sprintf("%s moves %s on %s", s.Symbol, report.Percent(s.Move), s.Date)), append(flags, s.Flag)
	}
	if len(splits) > most {
		moves = append(moves, report.Count(len(splits)-most)+" more moves are as large")
	}
	advice := "If it was a split, add %s, or use adjusted prices."
	if len(splits) > 1 {
		advice = "Use adjusted prices, or add the flag of each that was a split: %s."
	}
	doubt := "This result may be wrong: "
	if slices.ContainsFunc(splits, func(s Split) bool { return s.telling }) {
		doubt = "This result is probably wrong: "
	}
	return doubt + strings.Join(moves, ", ") + ", as in an unadjusted split. " + fmt.Sprintf(advice, strings.Join(flags, " "))
}

// byStock is one warning for many stocks.
func (splits Splits) byStock() string {
	count := map[string]int{}
	for _, split := range splits {
		count[split.Symbol]++
	}
	var stocks []string
	for _, first := range slices.CompactFunc(slices.Clone(splits), func(a, b Split) bool { return a.Symbol == b.Symbol }) {
		dates := first.Date
		if more := count[first.Symbol] - 1; more > 0 {
			dates += fmt.Sprintf(" and %d more", more)
		}
		stocks = append(stocks, first.Symbol+" ("+dates+")")
	}
	return fmt.Sprintf("moves as large as a split's are taken as real in %s: %s. If one was a split, use adjusted prices or a flag such as %s",
		report.Plural(len(stocks), "stock"), input.List(stocks), splits[0].Flag)
}

// warnings has a line for each of the first few splits of a series.
func (splits Splits) warnings(s *Series) []string {
	const most = 10
	var warnings []string
	for _, split := range splits[:min(len(splits), most)] {
		warnings = append(warnings, fmt.Sprintf("%s: the price moves %s on %s (line %d), as in an unadjusted %.0f-for-%.0f split. It is taken as a real move: if it was not, add %s",
			s.name(), report.Percent(split.Move), s.format(split.at), split.at.line, split.shares[0], split.shares[1], split.Flag))
	}
	if len(splits) > most {
		warnings = append(warnings, fmt.Sprintf("%s: %s more moves are as large as a split's", s.name(), report.Count(len(splits)-most)))
	}
	return warnings
}

var shellSafe = regexp.MustCompile(`^[\pL\pN.:/_=^-]+$`)

// likelySplits finds the moves by a factor of about 1.5, or of 1.75 and more.
func (s *Series) likelySplits() Splits {
	const most = 1000 // a series that jumps more often has another fault than splits
	var splits Splits
	for i := 1; i < len(s.points) && len(splits) < most && !s.compounded; i++ {
		before, after := s.points[i-1].price, s.points[i].price
		if after < 1.45*before && before < 1.45*after {
			continue
		}
		factor := max(before/after, after/before)
		shares := [2]float64{math.Round(factor), 1}
		switch {
		case s.points[i].wall-s.points[i-1].wall > 45*day: // time enough for any move
			continue
		case math.Abs(factor/1.5-1) < 0.03:
			shares = [2]float64{3, 2}
		case factor < 1.75:
			continue
		}
		telling := math.Abs(factor*shares[1]/shares[0]-1) < 0.12 && roleOf(s.Column) != adjustedField
		if after > before {
			shares[0], shares[1] = shares[1], shares[0]
		}
		date := dateOf(s.points[i])
		value := strings.TrimSuffix(fmt.Sprintf("%s:%s:%.0f/%.0f", s.Name(), date, shares[0], shares[1]), "/1")
		if !shellSafe.MatchString(value) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		splits = append(splits, Split{s.Name(), date, after/before - 1, "--split " + value, shares, s.points[i], telling})
	}
	return splits
}

func dateOf(p point) string { return timeOf(p.wall, 0).Format(time.DateOnly) }

var splitFlag = regexp.MustCompile(`^(.+):(\d{4}-\d\d-\d\d):([\d.]+)(?:(?:/|:|-for-)([\d.]+))?$`)

// applySplits applies the values of --split.
func applySplits(series []*Series, values []string) error {
	for _, value := range values {
		parts := splitFlag.FindStringSubmatch(strings.TrimSpace(value))
		if parts == nil {
			return fmt.Errorf("--split is %q: write SYMBOL:DATE:RATIO, such as AAPL:2020-08-31:4, or GE:2021-08-02:1/8 for a reverse split", value)
		}
		date, err := time.Parse(time.DateOnly, parts[2])
		if err != nil {
			return fmt.Errorf("--split is %q, but there is no such date", value)
		}
		ratio, _ := strconv.ParseFloat(parts[3], 64) // a failure gives 0, which is refused below
		if parts[4] != "" {
			before, _ := strconv.ParseFloat(parts[4], 64)
			ratio /= before
		}
		if !(ratio >= 1/maxSplit && ratio <= maxSplit) {
			return fmt.Errorf("--split is %q: the ratio is the shares after over the shares before, from 0.000001 to 1000000", value)
		}
		stock := findSeries(series, parts[1])
		if stock < 0 {
			return fmt.Errorf("--split is %q, but the stocks are %s", value, input.List(names(series)))
		}
		if err := series[stock].split(date.UnixMilli(), ratio); err != nil {
			return fmt.Errorf("--split is %q, but %w", value, err)
		}
	}
	return nil
}

// split divides the prices before a date by the ratio.
func (s *Series) split(date int64, ratio float64) error {
	first := slices.IndexFunc(s.points, func(p point) bool { return p.wall >= date })
	if first < 1 {
		return fmt.Errorf("%s has no prices on both sides of that date: give the first day of trading at the new price", s.name())
	}
	if move := s.points[first].price / s.points[first-1].price; !isSmallSplit(ratio) && explained(ratio, move) <= 0 {
		return fmt.Errorf("%s moves %s on %s, which shows no such split: check the date and the ratio, or leave the flag out if the prices are adjusted already",
			s.name(), report.Percent(move-1), dateOf(s.points[first]))
	}
	for i := range first {
		s.points[i].price /= ratio
	}
	return nil
}

// explained returns how much smaller a price's move is once a split is taken out of it, in logarithms.
func explained(ratio, move float64) float64 {
	return math.Abs(math.Log(move)) - math.Abs(math.Log(move*ratio))
}

// isSmallSplit reports whether a split is no larger than a stock's own move on a bad day.
func isSmallSplit(ratio float64) bool { return math.Abs(math.Log(ratio)) < 0.15 }
