package montecarlo

import (
	"context"
	"fmt"
	"strings"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/page"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Page is the report of `bot simulate`.
func (r *Result) Page(ctx context.Context) (page.Page, error) {
	fans, err := r.Fans(ctx)
	if err != nil {
		return page.Page{}, err
	}
	charts := []chart.Chart{r.Distribution()}
	for book, fan := range fans {
		charts = append(charts, fan.chart(book))
	}
	return page.Page{
		Title:    "Simulation",
		Subtitle: fmt.Sprintf("%s of %s, seed %d", report.Plural(r.Paths, "random path"), report.Plural(r.Stages, "stage"), r.Seed),
		Notice:   strings.Join(r.Warnings, "\n"),
		Charts:   charts,
		Sections: r.Sections(),
		Settings: r.config.Settings(),
	}, nil
}

func (f Fan) chart(book int) chart.Chart {
	var q05, q25, median, q75, q95 []chart.Point
	for at, q := range f.Values {
		gain := func(value float64) chart.Point { return chart.Point{X: float64(f.Stages[at]), Y: value - 1} }
		q05, q95 = append(q05, gain(q.Q05)), append(q95, gain(q.Q95))
		q25, q75 = append(q25, gain(q.Q25)), append(q75, gain(q.Q75))
		median = append(median, gain(q.Median))
	}
	color := chart.BookColor(book)
	return chart.Chart{
		Title: "Paths of " + f.Name,
		Note:  fmt.Sprintf("Gain as a share of capital, over the first %s.", report.Plural(f.Paths, "path")),
		X:     chart.Axis{Label: "stage"},
		Y:     chart.Axis{Unit: chart.Percent},
		Series: []chart.Series{
			{Name: "90% of paths", Color: color, Style: chart.Band, Points: q05, Upper: q95},
			{Name: "50% of paths", Color: color, Style: chart.Band, Points: q25, Upper: q75},
			books.Level("", 0, f.Stages[len(f.Stages)-1]),
			{Name: "median", Color: color, Style: chart.Line, Points: median},
		},
	}
}

// Distribution draws the final gains.
func (r *Result) Distribution() chart.Chart {
	const bins = 60
	histogram := r.Histogram(bins)
	c := chart.Chart{
		Title: "Final gain",
		X:     chart.Axis{Label: "gain, as a share of capital", Unit: chart.Percent},
		Y:     chart.Axis{Unit: chart.Percent},
	}
	beyond := 0.0
	for i, book := range histogram.Books {
		c.Series = append(c.Series, chart.Bins(book.Name, chart.BookColor(i), histogram.Edges, book.Shares))
		beyond = max(beyond, book.Below+book.Above)
	}
	c.Note = fmt.Sprintf("The share of paths in each bin. Up to %s lie beyond the edges.", report.Percent(beyond))
	return c
}
