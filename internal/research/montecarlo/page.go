package montecarlo

import (
	"context"
	"fmt"
	"strings"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/page"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Page is the report of `bot simulate`.
func Page(ctx context.Context, c *config.Config, result *Result) (page.Page, error) {
	fans, err := result.Fans(ctx)
	if err != nil {
		return page.Page{}, err
	}
	p := page.Page{
		Title: "Simulation", Subtitle: fmt.Sprintf("%s of %s, seed %d", report.Plural(result.Paths, "random path"), report.Plural(result.Stages, "stage"), result.Seed),
		Notice: strings.Join(result.Warnings, "\n"), Charts: []chart.Chart{Distribution(result)}, Sections: result.Sections(), Config: c,
	}
	for i, fan := range fans {
		var lines [5][]chart.Point
		for at, q := range fan.Values {
			for line, value := range []float64{q.Q05, q.Q25, q.Median, q.Q75, q.Q95} {
				lines[line] = append(lines[line], chart.Point{X: float64(fan.Stages[at]), Y: value - 1})
			}
		}
		color := chart.BookColor(i)
		p.Charts = append(p.Charts, chart.Chart{
			Title: "Paths of " + fan.Name, Note: fmt.Sprintf("Gain as a share of capital, over the first %s.", report.Plural(fan.Paths, "path")),
			X: chart.Axis{Label: "stage"}, Y: chart.Axis{Unit: chart.Percent},
			Series: []chart.Series{
				{Name: "90% of paths; darker, 50%", Color: color, Style: chart.Band, Points: lines[0], Upper: lines[4]},
				{Color: color, Style: chart.Band, Points: lines[1], Upper: lines[3]},
				books.Level("", 0, result.Stages),
				{Name: "median", Color: color, Style: chart.Line, Points: lines[2]},
			},
		})
	}
	return p, nil
}

// Distribution draws the final gains.
func Distribution(result *Result) chart.Chart {
	const bins = 60
	histogram := result.Histogram(bins)
	c := chart.Chart{Title: "Final gain", X: chart.Axis{Label: "gain, as a share of capital", Unit: chart.Percent}, Y: chart.Axis{Unit: chart.Percent}}
	beyond := 0.0
	for i, book := range histogram.Books {
		var steps []chart.Point
		for bin, share := range book.Shares {
			steps = append(steps, chart.Point{X: histogram.Edges[bin], Y: share}, chart.Point{X: histogram.Edges[bin+1], Y: share})
		}
		c.Series = append(c.Series, chart.Series{Name: book.Name, Color: chart.BookColor(i), Style: chart.Line, Points: steps})
		beyond = max(beyond, book.Below+book.Above)
	}
	c.Note = fmt.Sprintf("The share of paths in each bin. Up to %s lie beyond the edges.", report.Percent(beyond))
	return c
}
