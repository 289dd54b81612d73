package prices

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// datesIn returns the rows that have a date in a column, and how well it would serve as the
// date column. Bare numbers need more to speak for them, since volumes look much the same.
func (s *sample) datesIn(column int, o overrides) (format string, dated []row, score int) {
	var cells []string
	named, namedOtherwise, texts := o.DateColumn != "", false, 0
	for _, r := range s.rows {
		cell := cellAt(r.cells, column)
		if cell == "" || len(r.cells) < 2 {
			continue
		}
		if isNumber(cell) {
			cells = append(cells, cell)
		} else if _, err := parseText(cell, ""); !errors.Is(err, errNotDate) {
			texts++
		} else if len(cell) < 40 && len(cells) < 3 && !named {
			named, namedOtherwise = cell == "t" || roleOf(cell) == timeField, roleOf(cell) == otherField
		}
	}
	if format = o.DateFormat; len(cells) > texts {
		if !named && (namedOtherwise || column > 1 && len(cells) < 8 || !mostlyOrdered(cells)) {
			return "", nil, 0
		}
		if format = cmp.Or(format, numericFormat(cells)); format == "" {
			return "", nil, 0
		}
	}
	distinct := map[string]bool{}
	for _, r := range s.rows {
		if _, err := parseStamp(cellAt(r.cells, column), format); len(r.cells) > 1 && !errors.Is(err, errNotDate) {
			dated, distinct[r.cells[column]] = append(dated, r), true
		}
	}
	weight := 1
	if named {
		weight *= 4
	}
	if texts > 0 || named && format != serialDays {
		weight *= 2
	}
	// Of equal columns the finer wins: a full time over its date, and any over the day of the export.
	return format, dated, weight*len(dated)*sampleRows + len(distinct)
}

func mostlyOrdered(cells []string) bool {
	rises, falls := 0, 0
	for i := 1; i < len(cells); i++ {
		before, _ := parseNumber(cells[i-1])
		after, _ := parseNumber(cells[i])
		if after.value > before.value {
			rises++
		} else if after.value < before.value {
			falls++
		}
	}
	return 10*min(rises, falls) <= rises+falls
}

// numericFormat tells from their size what kind of dates some numbers are, or returns "".
func numericFormat(cells []string) string {
	var sizes []float64
	compact, wholeMinutes, hoursInMillis := 0, true, len(cells) > 1
	for _, cell := range cells {
		n, _ := parseNumber(cell)
		sizes = append(sizes, math.Abs(n.value))
		wholeMinutes = wholeMinutes && math.Mod(n.value, 60) == 0
		hoursInMillis = hoursInMillis && math.Mod(n.value, hour) == 0
		if _, err := parseStamp(cell, yearFirst); err == nil && n.value >= 1e7 {
			compact++
		}
	}
	slices.Sort(sizes)
	switch size := sizes[len(sizes)*3/4]; { // not the largest, which may be a total
	case 10*compact >= 9*len(cells), 2*compact > len(cells) && !wholeMinutes:
		return yearFirst
	case size >= 10_000 && size < 80_000:
		return serialDays
	case size < 80_000, size < 1e8 && !wholeMinutes: // likelier 240131 or 31012024 than early 1970
		return ""
	case size < 5e9 && !hoursInMillis: // which are as small around 1970
		return epochSeconds
	case size < 5e12:
		return epochMillis
	case size < 5e15:
		return epochMicros
	}
	return epochNanos
}
