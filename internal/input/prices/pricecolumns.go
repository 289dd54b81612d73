package prices

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// guessPrices takes the best-named price; else the close of what look like bars; else a column for
// each symbol.
func (s *sample) guessPrices() error {
	roles := map[role][]int{}
	var numeric []int
	for _, column := range s.columnsWhere(func(c int) bool { return !rowCounter.MatchString(s.fieldName(c)) }) {
		r := s.roleOfColumn(column)
		roles[r] = append(roles[r], column)
		if s.fieldName(column) != "" && !s.isText(column) || s.names == nil && s.hasNumbers(column) {
			numeric = append(numeric, column)
		}
	}
	var passedOver []string
	for r := adjustedField; r >= valueField; r-- {
		columns := roles[r]
		// "Close" outranks "Close Bid".
		if plain := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return symbolIn(s.fieldName(c)) != "" }); len(plain) > 0 {
			columns = plain
		}
		if slices.ContainsFunc(columns, s.hasNumbers) {
			if len(passedOver) > 0 {
				s.warnings = append(s.warnings, fmt.Sprintf("%s holds no numbers in the first rows, so it was passed over; --price-column takes it", passedOver[0]))
			}
			return s.takePrices(columns)
		}
		for _, column := range columns {
			passedOver = append(passedOver, s.label(column))
		}
	}
	if len(passedOver) > 0 {
		return fmt.Errorf("%s holds no numbers in the first rows: export the file again, or choose among %s with --price-column", passedOver[0], s.listColumns())
	}
	tickers := s.names != nil && !slices.ContainsFunc(numeric, func(c int) bool { return !tickerLike.MatchString(s.fieldName(c)) })
	if column := s.closeOfBars(numeric); column >= 0 && !tickers {
		s.warnings = append(s.warnings, fmt.Sprintf("no heading names the close, so %s was taken for it: the columns look like open, high, low and close; --price-column overrides this", s.label(column)))
		return s.takePrices([]int{column})
	}
	switch {
	case len(numeric) == 0, 4*len(roles[otherField]) >= len(numeric), len(numeric) > 1 && (s.names == nil || s.symbolColumn >= 0):
		return fmt.Errorf("found no column of closing prices: the columns are %s. Name one with --price-column", s.listColumns())
	case s.names == nil || s.symbolColumn >= 0:
		return s.takePrices(numeric)
	}
	for _, column := range numeric {
		s.prices = append(s.prices, priceColumn{column, s.label(column), s.label(column)})
	}
	return s.checkSymbols()
}

func (s *sample) roleOfColumn(column int) role {
	name := s.fieldName(column)
	switch {
	case slices.Contains([]string{"LOW", "OPEN", "DIV"}, name): // tickers too
		return unknownRole
	case strings.EqualFold(name, "c") && s.width <= 12 && len(s.called("o"))*len(s.called("h"))*len(s.called("l")) > 0:
		return closeField
	}
	return roleOf(name)
}

func (s *sample) hasNumbers(column int) bool { return s.share(column, isNumber) > 0 }

// takePrices makes these the price columns, and finds their symbols in the headers.
func (s *sample) takePrices(columns []int) error {
	symbols := s.symbolRow(columns)
	for _, column := range columns {
		symbol := ""
		switch name := s.fieldName(column); {
		case symbols != nil:
			symbol = spanning(symbols, column)
		case len(columns) > 1:
			symbol = symbolIn(name)
		}
		s.prices = append(s.prices, priceColumn{column, s.label(column), printable(symbol)})
	}
	return s.checkSymbols()
}

func (s *sample) checkSymbols() error {
	seen := map[string]priceColumn{}
	for _, p := range s.prices {
		if s.symbolColumn >= 0 {
			p.symbol = ""
		}
		if first, twice := seen[p.symbol]; twice {
			return fmt.Errorf("columns %d (%s) and %d (%s) could both be the price: give --price-column the number of one", first.index+1, first.name, p.index+1, p.name)
		}
		seen[p.symbol] = p
	}
	return nil
}

// symbolRow returns the header row that is labelled as the symbols', or that tells these columns apart.
func (s *sample) symbolRow(columns []int) []string {
	for _, r := range s.headers {
		if slices.Equal(r.cells, s.names) || filledWidth(r.cells) < 2 {
			continue
		}
		labelled := (roleOf(r.cells[0]) == symbolField || roleOf(cellAt(r.cells, s.dateColumn)) == symbolField) && len(r.cells) >= s.width
		if labelled || len(columns) > 1 && spanning(r.cells, columns[0]) != spanning(r.cells, columns[1]) {
			return r.cells
		}
	}
	return nil
}

// closeOfBars finds four columns in a row that behave as open, high, low and close, and returns
// the close, or the adjusted close if one follows it. It returns -1 if there are none.
func (s *sample) closeOfBars(numeric []int) int {
	mostRows := func(test func(i int) bool) bool {
		passed := 0
		for i := range s.dated {
			if test(i) {
				passed++
			}
		}
		return 10*passed >= 8*len(s.dated)
	}
	value := func(i, column int) float64 {
		n, _ := parseNumber(cellAt(s.dated[i].cells, column))
		return n.value
	}
	widest := 1.5       // high over low
	if s.names != nil { // four companies' prices may happen to lie in that order
		widest = 1.25
	}
	for at := 0; at+4 <= len(numeric) && at < 3; at++ {
		bar := numeric[at : at+4]
		if !mostRows(func(i int) bool {
			open, high, low, last := value(i, bar[0]), value(i, bar[1]), value(i, bar[2]), value(i, bar[3])
			return low > 0 && high < widest*low && low <= min(open, last) && high >= max(open, last)
		}) {
			continue
		}
		if at > 0 && s.clockColumn < 0 && numeric[at-1] == s.dateColumn+1 && s.share(s.dateColumn+1, func(cell string) bool { return leadingDigits(cell) == len(cell) }) == 1 {
			s.clockColumn = s.dateColumn + 1 // such as 0930
		}
		for _, column := range numeric[at+4:] {
			// An adjusted close keeps its ratio to the close, but for dividends and splits.
			ratio := func(i int) float64 { return value(i, column) / value(i, bar[3]) }
			if len(s.dated) > 2 && mostRows(func(i int) bool { return ratio(i) <= 1 && math.Abs(ratio(i)/ratio(max(i-1, 0))-1) < 2e-5 }) {
				return column
			}
		}
		return bar[3]
	}
	return -1
}
