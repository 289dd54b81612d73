package prices

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
)

// undecided is the format of numbers that stand under a date's heading and have no single reading.
const undecided = "?"

// dates is a column that could hold the dates.
type dates struct {
	column   int
	format   string // "" for text
	named    bool   // by a heading or by the flag
	rows     []row  // that have a date in it
	valid    int    // those whose date exists
	distinct int
	ends     [2]int64 // the first valid time and the last
}

func (d dates) written() bool {
	return d.format != serialDays && epochUnits[d.format] == 0 && d.format != undecided
}

// restates reports whether d writes out the dates that another column has as numbers, and as finely.
func (d dates) restates(number dates) bool {
	near := func(end int) bool { return max(d.ends[end]-number.ends[end], number.ends[end]-d.ends[end]) < day }
	return d.written() && !number.written() && (d.named || !number.named) && d.distinct >= number.distinct && (near(0) || near(1))
}

// beats reports whether d makes the better date column. A written date beats the same as a number,
// whose unit may change within a file. Otherwise a heading counts most, then the number of dates,
// and then their fineness: a full time over its date, and any over the day of the export.
func (d dates) beats(other dates) bool {
	if d.restates(other) || other.restates(d) {
		return d.written()
	}
	return cmp.Or(cmp.Compare(d.score(), other.score()), cmp.Compare(d.distinct, other.distinct)) > 0
}

func (d dates) score() int {
	switch {
	case d.named && d.format != serialDays:
		return 8 * d.valid
	case d.named:
		return 4 * d.valid
	case d.format == "":
		return 2 * d.valid
	}
	return d.valid
}

// findDates chooses the date column among the sample's first columns.
func (s *sample) findDates(width int, o overrides) {
	var best, doubtful dates
	for column := range width {
		if o.DateColumn != "" && !s.isCalled(column, o.DateColumn) {
			continue
		}
		switch d := s.datesIn(column, o); {
		case len(d.rows) == 0:
		case d.format != undecided:
			if s.candidates = append(s.candidates, d); best.rows == nil || d.beats(best) {
				best = d
			}
		case doubtful.rows == nil:
			doubtful = d
		}
	}
	// Another column's numbers must not stand in for the one that is named as the date.
	if doubtful.rows != nil && (best.rows == nil || best.format != "" && (!best.named || best.format == serialDays)) {
		best = doubtful
	}
	s.dateColumn, s.dateFormat, s.dated = best.column, best.format, best.rows
	s.inUTC = slices.ContainsFunc(s.candidates, func(epoch dates) bool {
		return epoch.column < best.column && epochUnits[epoch.format] != 0 && (epoch.ends[0] == best.ends[0] || epoch.ends[1] == best.ends[1])
	})
}

func (s *sample) undecidedDates() error {
	first := s.dated[0]
	return fmt.Errorf("line %d: nothing shows how to read the date %q: give --date-format ymd, dmy, mdy, ym (a year and a month), serial or epoch-s",
		first.line, input.Printable(first.cells[s.dateColumn]))
}

// datesIn reads a column as dates. Bare numbers need a heading or an order to speak for them,
// since volumes look much the same.
func (s *sample) datesIn(column int, o overrides) dates {
	d := dates{column: column, format: o.DateFormat, named: o.DateColumn != ""}
	numbers := make([]string, 0, len(s.rows))
	namedOtherwise, texts := false, 0
	for _, r := range s.rows {
		switch cell := cellAt(r.cells, column); {
		case cell == "" || len(r.cells) < 2:
		case isNumber(cell):
			numbers = append(numbers, cell)
		case isDate(cell, ""):
			texts++
		case len(cell) < 40 && len(numbers) < 3 && !d.named:
			heading := roleOf(cell)
			d.named = cell == "t" || heading == timeField
			namedOtherwise = heading == otherField || heading == nameField || heading == symbolField
		}
	}
	if len(numbers) > texts {
		ordered := !namedOtherwise && (column < 2 || len(numbers) >= 8) && mostlyOrdered(numbers)
		if !d.named && (namedOtherwise || column > 0 && !ordered) {
			return dates{}
		}
		if d.format == "" {
			d.format = numericFormat(numbers)
		}
		if !d.named && !ordered && !d.written() { // a calendar's digits speak for themselves
			return dates{}
		}
	}
	if d.format == undecided && !d.named || len(numbers)+texts == 0 && d.format == "" {
		return dates{}
	}
	distinct := make(map[string]bool, len(s.rows))
	for _, r := range s.rows {
		cell := cellAt(r.cells, column)
		t, err := parseStamp(cell, d.format)
		if len(r.cells) < 2 || errors.Is(err, errNotDate) {
			continue
		}
		d.rows, distinct[cell] = append(d.rows, r), true
		if err == nil {
			if d.valid++; d.valid == 1 {
				d.ends[0] = t.wall
			}
			d.ends[1] = t.wall
		}
	}
	d.distinct = len(distinct)
	return d
}

// isDate reports whether a cell is written as a date, even one that does not exist.
func isDate(cell, format string) bool {
	_, err := parseText(cell, format)
	return !errors.Is(err, errNotDate)
}

// showsDate reports whether a workbook shows a number as a date, or as a month such as Jan-24.
func showsDate(shown string) bool {
	return !isNumber(shown) && (isDate(shown, "") || isDate("1-"+shown, ""))
}

func mostlyOrdered(cells []string) bool {
	rises, falls := 0, 0
	for i := 1; i < len(cells) && 10*min(rises, falls) <= len(cells); i++ {
		switch cmp.Compare(valueOf(cells[i]), valueOf(cells[i-1])) {
		case 1:
			rises++
		case -1:
			falls++
		}
	}
	return 10*min(rises, falls) <= rises+falls
}

// numericFormat tells from their digits and size what kind of dates some numbers are.
func numericFormat(cells []string) string {
	count := func(format string) (valid int) {
		for _, cell := range cells {
			if _, err := parseStamp(cell, format); err == nil {
				valid++
			}
		}
		return valid
	}
	sizes := make([]float64, len(cells))
	wholeMinutes, hoursInMillis := true, len(cells) > 1
	for i, cell := range cells {
		sizes[i] = math.Abs(valueOf(cell))
		wholeMinutes = wholeMinutes && math.Mod(sizes[i], 60) == 0
		hoursInMillis = hoursInMillis && math.Mod(sizes[i], hour) == 0
	}
	slices.Sort(sizes)
	size := sizes[len(sizes)*3/4] // not the largest, which may be a total
	if size < 1e6 {
		months, days := count(yearMonth), count(yearFirst)
		switch {
		// 200103 may also be 3 January 2020, but two years of such dates never pass the 12th.
		case 2*months > len(cells) && (days < months || len(slices.Compact(sizes)) >= 24):
			return yearMonth
		// 50103 may also be 050103 without its zero.
		case size >= 10_000 && size < 80_000 && days < len(cells) && !strings.HasPrefix(cells[0], "0"):
			return serialDays
		}
		return undecided
	}
	switch days := count(yearFirst); {
	case size >= 1e7 && (10*days >= 9*len(cells) || 2*days > len(cells) && !wholeMinutes):
		return yearFirst
	case size < 1e8 && !wholeMinutes: // likelier 31012024 than early 1970
		return undecided
	case size < 5e9 && !hoursInMillis: // which are as small around 1970
		return epochSeconds
	case size < 5e12:
		return epochMillis
	case size < 5e15:
		return epochMicros
	}
	return epochNanos
}

// dateParts are the columns of a date's year, its month and perhaps its day.
type dateParts []int

var partNames = [3][]string{
	strings.Fields("year yr yyyy jahr annee ano anno jaar rok год 年"),
	strings.Fields("month mon mo mm monat mois mes mese maand miesiac месяц 月"),
	strings.Fields("day dd tag jour dia giorno dag dzien день 日"),
}

// findDateParts returns the columns that --date-column lists, or else those that a row names as
// the year, the month and the day, or nil.
func (s *sample) findDateParts(width int, flag string) dateParts {
	if names := strings.Split(flag, ","); flag != "" {
		var parts dateParts
		for _, name := range names[:min(len(names), 4)] {
			for column := range width {
				if s.isCalled(column, strings.TrimSpace(name)) && !slices.Contains(parts, column) {
					parts = append(parts, column)
					break
				}
			}
		}
		if len(parts) != len(names) || len(parts) < 2 || len(parts) > 3 {
			return nil
		}
		return parts
	}
	for _, r := range s.rows {
		var parts dateParts
		for _, names := range partNames {
			column := slices.IndexFunc(r.cells, func(cell string) bool {
				return cell != "" && len(cell) < 16 && !isDigit(cell[0]) && slices.Contains(names, fold(cell))
			})
			if column < 0 {
				break
			}
			parts = append(parts, column)
		}
		if len(parts) >= 2 {
			return parts
		}
	}
	return nil
}

// join puts a row's whole date in the year's cell, and empties the other parts.
func (parts dateParts) join(cells []string) {
	if slices.Max(parts) >= len(cells) {
		return
	}
	date := [3]string{2: "1"}
	for i, column := range parts {
		date[i], cells[column] = strings.TrimSuffix(cells[column], ".0"), ""
	}
	if cells[parts[0]] = date[0]; isNumber(date[0]) {
		cells[parts[0]] = strings.Join(date[:], "-")
	}
}
