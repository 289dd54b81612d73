package books

import (
	"slices"

	"github.com/ccsls/ccsls/internal/output/chart"
)

// booksWithLegs bounds the page's size when a config has many books.
const booksWithLegs = 4

// OverTime returns a chart whose x axis is the stages of curves, with their halts and doubts.
func OverTime(curves *Curves, title, note string, unit chart.Unit, series ...chart.Series) chart.Chart {
	return chart.Chart{
		Title: title, Note: note, Series: series, Marks: slices.Clone(curves.Marks),
		X: chart.Axis{Time: curves.Time}, Y: chart.Axis{Unit: unit},
	}
}

// Level returns a dashed horizontal line.
func Level(name string, y float64, stages int) chart.Series {
	ends := []chart.Point{{X: 0, Y: y}, {X: float64(stages), Y: y}}
	return chart.Series{Name: name, Color: chart.Ink, Style: chart.Dashed, Points: ends}
}

// ValueChart draws each book's value, and marks its restarts.
func ValueChart(curves *Curves) chart.Chart {
	values := bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Value })
	c := OverTime(curves, "Value", "In dollars, after modelled costs.", chart.Dollars, values...)
	c.Y.Log, c.Wide = true, true
	for i := range curves.Books {
		c.Marks = append(c.Marks, curves.Books[i].restartMarks()...)
	}
	return c
}

// RiskCharts returns drawdown and leverage and, if the books run on one pair, their four legs.
func RiskCharts(curves *Curves, symbols [2]string, maxLeverage float64) []chart.Chart {
	books := len(curves.Books) - 1
	drawdown := bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Drawdown })
	leverage := bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Leverage })
	leverage[books] = Level("the cap", maxLeverage, curves.Stages) // in place of the benchmark
	charts := []chart.Chart{
		OverTime(curves, "Drawdown", "The fall from the highest value so far.", chart.Percent, drawdown...),
		OverTime(curves, "Leverage", "Dollars long plus dollars short, per dollar of value.", chart.Times, leverage...),
	}
	if curves.manyPairs {
		return charts
	}
	for book := range min(books, booksWithLegs) {
		charts = append(charts, legsChart(curves, book, symbols))
	}
	return charts
}

func legsChart(curves *Curves, book int, symbols [2]string) chart.Chart {
	curve := &curves.Books[book]
	c := OverTime(curves, "The four legs of "+curve.Name, "Each leg's gain since the last restart.", chart.Dollars)
	c.Marks = append(c.Marks, curve.restartMarks()...)
	for stock, color := range []chart.Color{chart.BookColor(book), chart.Ink} {
		long, short := &curve.Legs[2*stock], &curve.Legs[2*stock+1]
		c.Series = append(c.Series,
			chart.Series{Name: symbols[stock] + " long", Color: color, Style: chart.Line, Points: long.Points()},
			chart.Series{Name: symbols[stock] + " short", Color: color, Style: chart.Dashed, Points: short.Points()})
	}
	return c
}

// bookSeries draws one trace of each book in its own colour, and the benchmark's in grey.
func bookSeries(curves *Curves, trace func(*Curve) *chart.Trace) []chart.Series {
	series := make([]chart.Series, len(curves.Books))
	for i := range curves.Books {
		curve := &curves.Books[i]
		series[i] = chart.Series{Name: curve.Name, Color: chart.BookColor(i), Style: chart.Line, Points: trace(curve).Points()}
	}
	benchmark := &series[len(series)-1]
	benchmark.Color, benchmark.Style = chart.Muted, chart.Faint
	return series
}
