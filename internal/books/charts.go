package books

import (
	"fmt"

	"github.com/ccsls/ccsls/internal/output/chart"
)

// booksWithLegs bounds the page's size when a config has many books.
const booksWithLegs = 4

// bookSeries draws one trace of each book in its own colour, and the benchmark's in grey.
func bookSeries(curves *Curves, trace func(*Curve) *chart.Trace) []chart.Series {
	series := make([]chart.Series, len(curves.Books))
	for i := range curves.Books {
		series[i] = chart.Series{Name: curves.Books[i].Name, Color: chart.BookColor(i), Style: chart.Line, Points: trace(&curves.Books[i]).Points()}
	}
	series[len(series)-1].Color, series[len(series)-1].Style = chart.Muted, chart.Faint
	return series
}

// OverTime returns a chart whose x axis is the stages of curves.
func OverTime(curves *Curves, title, note string, unit chart.Unit, series ...chart.Series) chart.Chart {
	return chart.Chart{Title: title, Note: note, X: chart.Axis{Time: curves.Time}, Y: chart.Axis{Unit: unit}, Series: series}
}

// Level returns a dashed horizontal line.
func Level(name string, y float64, stages int) chart.Series {
	return chart.Series{Name: name, Color: chart.Ink, Style: chart.Dashed, Points: []chart.Point{{Y: y}, {X: float64(stages), Y: y}}}
}

// ValueChart draws each book's value.
func ValueChart(curves *Curves) chart.Chart {
	return OverTime(curves, "Value", "In dollars, after modelled costs.", chart.Dollars,
		bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Value })...)
}

// RiskCharts returns drawdown, leverage, and each book's four legs.
func RiskCharts(curves *Curves, symbols [2]string, maxLeverage float64) []chart.Chart {
	books := len(curves.Books) - 1
	leverage := bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Leverage })[:books]
	charts := []chart.Chart{
		OverTime(curves, "Drawdown", "The fall from the highest value so far.", chart.Percent,
			bookSeries(curves, func(c *Curve) *chart.Trace { return &c.Drawdown })...),
		OverTime(curves, "Leverage", "Dollars long plus dollars short, per dollar of value.", chart.Times,
			append(leverage, Level("the cap", maxLeverage, curves.Stages))...),
	}
	for i := range min(books, booksWithLegs) {
		var legs []chart.Series
		for leg := range curves.Books[i].Legs {
			legs = append(legs, chart.Series{
				Name:   symbols[leg/2] + []string{" long", " short"}[leg%2],
				Color:  []chart.Color{chart.BookColor(i), chart.Ink}[leg/2],
				Style:  []chart.Style{chart.Line, chart.Dashed}[leg%2],
				Points: curves.Books[i].Legs[leg].Points(),
			})
		}
		charts = append(charts, OverTime(curves, fmt.Sprintf("The four legs of %s", curves.Books[i].Name), "Each leg's gain since the last restart.", chart.Dollars, legs...))
	}
	return charts
}
