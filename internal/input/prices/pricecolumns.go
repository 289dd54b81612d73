package prices

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ccsls/ccsls/internal/input"
)

// headingsAreSymbols is the value of Format.SymbolColumn for a file with a column for each stock.
const headingsAreSymbols = "headings"

// findPrices takes the column of the flag; else the best-named price; else what the numbers show.
func (s *sample) findPrices(o overrides) error {
	if o.PriceColumn != "" {
		if columns := s.called(o.PriceColumn); len(columns) > 0 {
			return s.takePrices(columns)
		}
		return fmt.Errorf("--price-column is %q, but the columns are %s", o.PriceColumn, s.listColumns())
	}
	roles := map[role][]int{}
	var numeric, percentages, returns []int
	for _, column := range s.columnsWhere(func(c int) bool { return !rowCounter.MatchString(s.fieldName(c)) && !s.isSideDate(c) }) {
		name := s.fieldName(column)
		r := s.roleOfColumn(column)
		switch roles[r] = append(roles[r], column); {
		case name == "" && s.names != nil:
		case s.names == nil && s.hasNumbers(column), s.names != nil && !s.isText(column):
			numeric = append(numeric, column)
		case s.share(column, isPercentage) > 0.5:
			percentages = append(percentages, column)
		}
		if r == otherField && namesReturn(name) {
			returns = append(returns, column)
		}
	}
	if len(numeric) == 0 || o.Returns != "" {
		numeric = slices.Sorted(slices.Values(append(numeric, percentages...)))
	}
	switch {
	case o.SymbolColumn == headingsAreSymbols && s.names != nil && len(numeric) > 0:
		return s.takeStocks(numeric)
	case o.Returns != "" && len(returns) > 0:
		return s.takePrices(returns)
	}
	if columns, err := s.bestNamed(roles); err != nil {
		return err
	} else if columns != nil {
		return s.takePrices(columns)
	}
	if len(returns) > 0 && 4*len(roles[otherField]) >= len(numeric) {
		return fmt.Errorf("no column is named as a price, and %s looks like returns: %s", s.label(returns[0]), s.returnsFlag(returns))
	}
	return s.takeUnnamed(numeric, len(roles[otherField]), o)
}

// bestNamed returns the columns whose heading names the best kind of price, or nil if none names any.
func (s *sample) bestNamed(roles map[role][]int) ([]int, error) {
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
			return columns, nil
		}
		for _, column := range columns {
			passedOver = append(passedOver, s.label(column))
		}
	}
	if len(passedOver) > 0 {
		return nil, fmt.Errorf("%s holds no numbers in the first rows: export the file again, or choose among %s with --price-column", passedOver[0], s.listColumns())
	}
	return nil, nil
}

// takeUnnamed decides among numbers that no heading names as a price: they are the only number,
// a stock's bars, or a stock each. otherFields counts the headings such as Open and Volume.
func (s *sample) takeUnnamed(numeric []int, otherFields int, o overrides) error {
	tickers := s.names != nil && !slices.ContainsFunc(numeric, func(c int) bool { return !tickerLike.MatchString(s.fieldName(c)) })
	asked := len(slices.DeleteFunc(slices.Clone(numeric), func(c int) bool { return !matchesAny(s.fieldName(c), o.asked) })) >= 2
	if !tickers && !asked && o.Returns == "" {
		if column := s.closeOfBars(numeric); column >= 0 {
			s.warnings = append(s.warnings, fmt.Sprintf("no heading names the close, so %s was taken for it: the columns look like open, high, low and close; --price-column overrides this", s.label(column)))
			return s.takePrices([]int{column})
		}
	}
	oneStock := s.names == nil || s.symbolColumn >= 0
	switch {
	case len(numeric) == 0, 4*otherFields >= len(numeric) && !asked, len(numeric) > 1 && oneStock:
		return fmt.Errorf("found no column of closing prices: the columns are %s%s. Name one with --price-column", s.listColumns(), s.shown(s.dated[0]))
	case oneStock:
		return s.takePrices(numeric)
	case !asked && o.Returns == "":
		// Returns get a message of their own, at the first that cannot be a price.
		if doubt := s.whyNotStocks(numeric, tickers); doubt != "" && !s.likeReturns(numeric) {
			return fmt.Errorf("the columns (%s) may be a stock each, or the fields of one, since %s: name the close with --price-column, or give --symbol-column %s if each is a stock",
				s.listColumns(), doubt, headingsAreSymbols)
		}
	}
	return s.takeStocks(numeric)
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

func (s *sample) hasNumbers(column int) bool {
	return slices.ContainsFunc(s.dated, func(r row) bool { return isNumber(cellAt(r.cells, column)) })
}

// takeStocks makes each column a stock, whose symbol is its heading.
func (s *sample) takeStocks(columns []int) error {
	for _, column := range columns {
		s.prices = append(s.prices, priceColumn{index: column, name: s.label(column), symbol: s.label(column)})
	}
	return s.checkSymbols()
}

// takePrices makes these the price columns, and finds their symbols in the headers.
func (s *sample) takePrices(columns []int) error {
	symbols := s.symbolRow(columns)
	statements := s.statements(symbols)
	for _, column := range columns {
		name := s.fieldName(column)
		price := priceColumn{index: column, name: s.label(column), midpoints: slices.Contains(words(name), "prc")}
		switch {
		case symbols != nil:
			price.symbol = input.Printable(spanning(symbols, column))
		case len(columns) > 1:
			price.symbol = input.Printable(symbolIn(name))
		}
		if roleOf(name) != adjustedField {
			price.statement = cmp.Or(statements[price.symbol], statements[symbolIn(name)])
		}
		s.prices = append(s.prices, price)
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
