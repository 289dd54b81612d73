package report

import (
	"slices"

	"github.com/ccsls/ccsls/backtest"
)

// Book is a book's result, as backtest, status, demo and compare print it.
type Book struct {
	Name           string `json:"name"`
	Capital        Number `json:"capital"`
	Value          Number `json:"value"`
	Gain           Number `json:"gain"`
	Costs          Number `json:"costs"`
	TradeCosts     Number `json:"trade_costs"`
	BorrowCosts    Number `json:"borrow_costs"`
	MarginCosts    Number `json:"margin_costs"`
	Legs           Legs   `json:"legs"`
	AnnualReturn   Number `json:"annual_return"`
	Volatility     Number `json:"volatility"`
	Sharpe         Number `json:"sharpe"`
	MaxDrawdown    Number `json:"max_drawdown"`
	PeakLeverage   Number `json:"peak_leverage"`
	MeanLeverage   Number `json:"mean_leverage"`
	SaturatedShare Number `json:"saturated_share"`
	Turnover       Number `json:"turnover"`
	BreakEvenBps   Number `json:"break_even_bps"`
}

// Legs holds each leg's gain since the last restart.
type Legs struct {
	Long1  Number `json:"1L"`
	Short1 Number `json:"1S"`
	Long2  Number `json:"2L"`
	Short2 Number `json:"2S"`
}

// Standings are the books and their benchmarks over the same stages.
type Standings struct {
	Stages        int    `json:"stages"`
	StagesPerYear Number `json:"stages_per_year"`
	Books         []Book `json:"books"`
	Benchmarks    []Book `json:"benchmarks"`
}

// NewStandings lays out the books' results beside the benchmark's.
func NewStandings(books []backtest.Result, benchmark backtest.Result, stagesPerYear float64) Standings {
	benchmark.BreakEvenBps = nil // it trades once, so the figure would be absurdly large
	s := Standings{Stages: benchmark.Stages, StagesPerYear: Number(stagesPerYear), Benchmarks: []Book{newBook(benchmark)}}
	for _, result := range books {
		s.Books = append(s.Books, newBook(result))
	}
	return s
}

func newBook(r backtest.Result) Book {
	return Book{
		Name:           r.Name,
		Capital:        Number(r.Capital),
		Value:          Number(r.Value),
		Gain:           Number(r.Gain()),
		Costs:          Number(r.Costs.Total()),
		TradeCosts:     Number(r.Costs.Trade),
		BorrowCosts:    Number(r.Costs.Borrow),
		MarginCosts:    Number(r.Costs.Margin),
		Legs:           Legs{Number(r.Legs[0]), Number(r.Legs[1]), Number(r.Legs[2]), Number(r.Legs[3])},
		AnnualReturn:   Optional(r.AnnualReturn),
		Volatility:     Optional(r.Volatility),
		Sharpe:         Optional(r.Sharpe),
		MaxDrawdown:    Number(r.MaxDrawdown),
		PeakLeverage:   Number(r.PeakLeverage),
		MeanLeverage:   Number(r.MeanLeverage),
		SaturatedShare: Number(r.SaturatedShare),
		Turnover:       Optional(r.Turnover),
		BreakEvenBps:   Optional(r.BreakEvenBps),
	}
}

// UnderHalfAYear reports whether the stages are too few for annual figures to say much.
func (s Standings) UnderHalfAYear() bool { return Number(s.Stages) < s.StagesPerYear/2 }

func (s Standings) underAMonth() bool { return Number(s.Stages) < s.StagesPerYear/12 }

const annualReturn = "Annual return"

var bookRows = []struct {
	label string
	brief bool
	cell  func(Book) string
}{
	{"Value", true, func(b Book) string { return Dollars(b.Value) }},
	{"Gain", true, func(b Book) string { return Dollars(b.Gain) }},
	{"Gain on capital", true, func(b Book) string { return Percent(b.Gain / b.Capital) }},
	{annualReturn, false, func(b Book) string { return Percent(b.AnnualReturn) }},
	{"Volatility", false, func(b Book) string { return Percent(b.Volatility) }},
	{"Sharpe", true, func(b Book) string { return Fixed(b.Sharpe, 2) }},
	{"Max drawdown", true, func(b Book) string { return Percent(b.MaxDrawdown) }},
	{"Peak leverage", true, func(b Book) string { return Fixed(b.PeakLeverage, 2) }},
	{"Mean leverage", false, func(b Book) string { return Fixed(b.MeanLeverage, 2) }},
	{"Stages at the cap", false, func(b Book) string { return Percent(b.SaturatedShare) }},
	{"Turnover a year", false, func(b Book) string { return Fixed(b.Turnover, 2) }},
	{"Costs", true, func(b Book) string { return Dollars(b.Costs) }},
	{"  trading", false, func(b Book) string { return Dollars(b.TradeCosts) }},
	{"  borrow fees", false, func(b Book) string { return Dollars(b.BorrowCosts) }},
	{"  margin interest", false, func(b Book) string { return Dollars(b.MarginCosts) }},
	{"Break-even cost, bp", false, func(b Book) string { return Fixed(b.BreakEvenBps, 1) }},
}

// Table returns every figure, with a column for each book and benchmark.
func (s Standings) Table() Table { return s.table(false) }

// BriefTable returns only the main figures.
func (s Standings) BriefTable() Table { return s.table(true) }

func (s Standings) table(brief bool) Table {
	books := slices.Concat(s.Books, s.Benchmarks)
	t := Table{Header: []string{""}}
	for _, book := range books {
		t.Header = append(t.Header, book.Name)
	}
	for _, figure := range bookRows {
		// A few days' gain, compounded to a year, is an absurd number.
		if brief && !figure.brief || figure.label == annualReturn && s.underAMonth() {
			continue
		}
		cells := []string{figure.label}
		for _, book := range books {
			cells = append(cells, figure.cell(book))
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}
