package prices

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// findColumns decides which columns hold the time of day, the symbol and the prices.
func (s *sample) findColumns(o overrides) error {
	if s.separator == ' ' && s.names != nil && filledWidth(s.names) != filledWidth(s.dated[0].cells) {
		return errors.New("spaces part the columns, and the header has another number of them than the rows: save the file as CSV")
	}
	for column, name := range s.names {
		if o.DateColumn == "" && column != s.dateColumn && roleOf(name) == timeField && name == cellAt(s.names, s.dateColumn) {
			return fmt.Errorf("two columns are named %q, as if tables stood side by side: choose one table with --date-column and --price-column, by number", printable(name))
		}
	}
	var err error
	if s.clockColumn, err = s.chosen("--time-column", o.TimeColumn, s.guessClock); err != nil {
		return err
	}
	if s.symbolColumn, err = s.chosen("--symbol-column", o.SymbolColumn, s.guessSymbol); err != nil {
		return err
	}
	if o.PriceColumn == "" {
		err = s.guessPrices()
	} else if columns := s.called(o.PriceColumn); len(columns) > 0 {
		err = s.takePrices(columns)
	} else {
		err = fmt.Errorf("--price-column is %q, but the columns are %s", o.PriceColumn, s.listColumns())
	}
	s.decimal = s.guessDecimal()
	s.clockDigits = 4
	if s.share(s.clockColumn, func(cell string) bool { return len(cell) > 4 }) > 0 {
		s.clockDigits = 6
	}
	return err
}

// chosen returns the column that a flag names, or else the guess. "none" is no column.
func (s *sample) chosen(flag, value string, guess func() int) (int, error) {
	switch columns := s.called(value); {
	case value == "":
		return guess(), nil
	case len(columns) > 0:
		return columns[0], nil
	case value == "none":
		return -1, nil
	}
	return -1, fmt.Errorf("%s is %q, but the columns are %s", flag, value, s.listColumns())
}

func (s *sample) called(name string) []int {
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= s.width {
		return []int{n - 1}
	}
	return s.columnsWhere(func(column int) bool { return strings.EqualFold(s.fieldName(column), name) })
}

// columnsWhere looks among the columns that have no job yet.
func (s *sample) columnsWhere(test func(column int) bool) []int {
	var columns []int
	for column := range max(s.width, len(s.names)) {
		if column != s.dateColumn && column != s.clockColumn && column != s.symbolColumn && test(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// share returns the fraction of a column's values that pass a test, or NaN if it has none.
func (s *sample) share(column int, test func(cell string) bool) float64 {
	passed, all := 0.0, 0.0
	for _, r := range s.dated {
		if cell := cellAt(r.cells, column); !isMissing(cell) {
			if all++; test(cell) {
				passed++
			}
		}
	}
	return passed / all
}

func (s *sample) isText(column int) bool { return s.share(column, isNumber) < 0.5 }

func (s *sample) label(column int) string {
	return cmp.Or(printable(s.fieldName(column)), fmt.Sprintf("column %d", column+1))
}

// fieldName returns a column's heading. Under several header rows, one may span many columns.
func (s *sample) fieldName(column int) string {
	if name := cellAt(s.names, column); name != "" || len(s.headers) < 2 || s.symbolRow([]int{column - 1, column}) == nil {
		return name
	}
	return spanning(s.names, column)
}

func spanning(cells []string, column int) string {
	for column > 1 && cellAt(cells, column) == "" {
		column--
	}
	return cellAt(cells, column)
}

func (s *sample) listColumns() string {
	if s.names == nil {
		return fmt.Sprintf("unnamed, and numbered 1 to %d", s.width)
	}
	return list(s.names[:filledWidth(s.names)])
}

func (s *sample) guessClock() int {
	columns := s.columnsWhere(func(column int) bool {
		named := roleOf(cellAt(s.names, column)) == timeField
		return (named || column == s.dateColumn+1) && s.share(column, func(cell string) bool {
			_, err := new(stamp).readClockCell(cell, 6)
			return err == nil && (named || strings.Contains(cell, ":"))
		}) > 0.5
	})
	// A date column that has times of its own needs no other.
	if len(columns) == 0 || s.share(s.dateColumn, func(cell string) bool {
		t, _ := parseStamp(cell, s.dateFormat)
		return t.wall != midnight(t.wall)
	}) > 0 {
		return -1
	}
	return columns[0]
}

func (s *sample) guessSymbol() int {
	for _, test := range []func(int) bool{
		func(c int) bool { return roleOf(cellAt(s.names, c)) == symbolField && (s.isText(c) || s.namesPrice()) },
		func(c int) bool { return roleOf(cellAt(s.names, c)) == nameField && s.isText(c) },
		func(c int) bool {
			return slices.Contains([]string{"code", "permno"}, fold(cellAt(s.names, c))) && s.namesPrice()
		},
		func(c int) bool { return s.names == nil && s.isText(c) && s.share(c, tickerLike.MatchString) == 1 },
	} {
		if columns := s.columnsWhere(test); len(columns) > 0 {
			return columns[0]
		}
	}
	return -1
}

func (s *sample) namesPrice() bool {
	return slices.ContainsFunc(s.names, func(name string) bool { return roleOf(name) >= valueField })
}

// guessPrices takes the best-named price; else a column for each symbol; else the close of what
// look like bars.
func (s *sample) guessPrices() error {
	roles := map[role][]int{}
	var numeric []int
	for _, column := range s.columnsWhere(func(int) bool { return true }) {
		name := s.fieldName(column)
		r := roleOf(name)
		switch share := s.share(column, isNumber); {
		case name == "LOW" || name == "OPEN": // tickers too
			r = unknownRole
		case strings.EqualFold(name, "c") && s.width <= 12 && len(s.called("o"))*len(s.called("h"))*len(s.called("l")) > 0:
			r = closeField
		case r >= valueField && math.IsNaN(share):
			s.warnings = append(s.warnings, fmt.Sprintf("the column %s is empty in the first rows, so it was passed over; --price-column takes it", s.label(column)))
			r = otherField
		case r >= valueField && s.share(column, func(cell string) bool { _, err := parseText(cell, ""); return err == nil && !isNumber(cell) }) > 0.5:
			continue // such as Close Date
		}
		roles[r] = append(roles[r], column)
		if !s.isText(column) && (name != "" || s.names == nil && s.share(column, isNumber) > 0) {
			numeric = append(numeric, column)
		}
	}
	for r := adjustedField; r >= valueField; r-- {
		if columns := roles[r]; len(columns) > 0 {
			// "Close" outranks "Close Bid".
			if plain := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return symbolIn(s.fieldName(c)) != "" }); len(plain) > 0 {
				columns = plain
			}
			return s.takePrices(columns)
		}
	}
	s.warnings = nil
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
		labelled := roleOf(cellAt(r.cells, s.dateColumn)) == symbolField && len(r.cells) >= s.width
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
	for at := 0; at+4 <= len(numeric) && at < 3; at++ {
		bar := numeric[at : at+4]
		if !mostRows(func(i int) bool {
			open, high, low, last := value(i, bar[0]), value(i, bar[1]), value(i, bar[2]), value(i, bar[3])
			return low > 0 && high < 1.5*low && low <= min(open, last) && high >= max(open, last)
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

// guessDecimal returns the decimal mark that the numbers of any column show, for prices such as
// 1,234 that could have either.
func (s *sample) guessDecimal() byte {
	shown := map[byte]bool{}
	for _, r := range s.dated {
		for column, cell := range r.cells {
			if n, ok := parseNumber(cell); ok && !n.doubtful && column != s.dateColumn {
				shown[n.mark] = true
			}
		}
	}
	switch {
	case shown['.'] == shown[',']:
		return 0
	case shown['.']:
		return '.'
	}
	return ','
}

// list names the first few of some texts from a file.
func list(texts []string) string {
	const most = 12
	var shown []string
	for _, text := range texts[:min(len(texts), most)] {
		shown = append(shown, cmp.Or(printable(text), "(unnamed)"))
	}
	if len(texts) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(texts)-most)
	}
	return strings.Join(shown, ", ")
}
