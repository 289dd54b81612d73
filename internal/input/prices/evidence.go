package prices

import (
	"cmp"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
)

// evidence gathers, over the whole file, what settles 01/02/2024 and 1,234.
type evidence struct {
	orders                       [onlyMonthFirst + 1]witness
	point, comma                 witness // prices that can have only that decimal mark
	doubtfulPoint, doubtfulComma witness

	// With two-digit years, 24/01/31 may also start with the year. Read the other way, its
	// year changes from row to row.
	shortYear               witness
	shortYears, yearChanges int
	lastYear                int
}

// witness is the first cell of its kind.
type witness struct {
	line int
	cell string
}

func (w *witness) see(cell string, line int) {
	if w.line == 0 {
		*w = witness{line, input.Printable(cell)}
	}
}

func (w witness) seen() bool     { return w.line > 0 }
func (w witness) String() string { return fmt.Sprintf("%q on line %d", w.cell, w.line) }

func (e *evidence) addDate(t stamp, cell string, line int) {
	e.orders[t.order].see(cell, line)
	if t.shortYear {
		e.shortYear.see(cell, line)
		year := time.UnixMilli(t.wall).UTC().Year()
		if e.shortYears++; e.shortYears > 1 && year != e.lastYear {
			e.yearChanges++
		}
		e.lastYear = year
	}
}

func (e *evidence) addNumber(n number, cell string, line int) {
	switch {
	case n.mark == '.' && n.doubtful:
		e.doubtfulPoint.see(cell, line)
	case n.mark == '.':
		e.point.see(cell, line)
	case n.mark == ',' && n.doubtful:
		e.doubtfulComma.see(cell, line)
	case n.mark == ',':
		e.comma.see(cell, line)
	}
}

func (e *evidence) dateFormat(known string) (string, error) {
	days, months, either := e.orders[onlyDayFirst], e.orders[onlyMonthFirst], e.orders[eitherOrder]
	switch {
	case known != "":
		return known, nil
	case e.yearChanges > 1 && 2*e.yearChanges >= e.shortYears:
		return "", fmt.Errorf("the date %v may start or end with its year: give --date-format ymd, dmy or mdy", e.shortYear)
	case days.seen() && months.seen():
		return "", fmt.Errorf("the date %v has the day first, but %v has the month first: write all dates one way", days, months)
	case days.seen():
		return dayFirst, nil
	case months.seen():
		return monthFirst, nil
	case either.seen():
		return "", fmt.Errorf("no date shows whether the day or the month comes first in such as %v: give --date-format dmy or --date-format mdy", either)
	}
	return "text", nil
}

// decimalMark trusts the flag, then the prices, then the file's other numbers.
func (e *evidence) decimalMark(given, elsewhere, separator byte) (byte, error) {
	switch {
	case e.point.seen() && e.comma.seen():
		return 0, fmt.Errorf("the price %v has a decimal point, but %v has a decimal comma: write all prices one way", e.point, e.comma)
	case given == '.' && e.comma.seen(), given == ',' && e.point.seen():
		return 0, fmt.Errorf("the price %v does not have the mark that --decimal gives: leave the flag out", cmp.Or(e.point, e.comma))
	case given != 0:
		return given, nil
	case e.point.seen():
		return '.', nil
	case e.comma.seen():
		return ',', nil
	case elsewhere != 0:
		return elsewhere, nil
	case e.doubtfulComma.seen(), e.doubtfulPoint.seen() && separator == ';':
		return 0, fmt.Errorf("the price %v may hold a decimal mark or a thousands separator, and no number in the file shows which: give --decimal point or --decimal comma",
			cmp.Or(e.doubtfulComma, e.doubtfulPoint))
	}
	return '.', nil
}

// tally counts skipped rows of one kind.
type tally struct{ count, firstLine int }

func (t *tally) add(line int) { t.merge(tally{1, line}) }

func (t *tally) merge(other tally) {
	t.count, t.firstLine = t.count+other.count, min(cmp.Or(t.firstLine, other.firstLine), other.firstLine)
}

func (t tally) warning(noun, why string) []string {
	switch t.count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("skipped 1 %s %s (line %d)", noun, why, t.firstLine)}
	}
	return []string{fmt.Sprintf("skipped %s %s (the first is line %d)", report.Plural(t.count, noun), why, t.firstLine)}
}
