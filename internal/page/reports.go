package page

import (
	"context"
	"fmt"
	"strings"

	"github.com/ccsls/ccsls/internal/chart"
	"github.com/ccsls/ccsls/internal/compare"
	"github.com/ccsls/ccsls/internal/config"
	"github.com/ccsls/ccsls/internal/design"
	"github.com/ccsls/ccsls/internal/history"
	"github.com/ccsls/ccsls/internal/report"
	"github.com/ccsls/ccsls/internal/reproduce"
	"github.com/ccsls/ccsls/internal/simulate"
)

// Backtest is the report of `bot backtest`.
func Backtest(c *config.Config, result *history.Result, curves *compare.Curves) Page {
	return Page{
		Title:    fmt.Sprintf("Backtest of %s and %s", result.Symbols[0], result.Symbols[1]),
		Subtitle: fmt.Sprintf("%s from %s to %s", report.Plural(result.Stages, "stage"), result.From, result.To),
		Verdict:  result.Outcome(),
		Charts:   append([]chart.Chart{valueChart(curves)}, riskCharts(curves, result.Symbols, c.Risk.MaxLeverage)...),
		Sections: append(result.Sections(), report.Section{Title: "The data", Intro: result.Summary, Prose: result.Warnings}),
		Config:   c,
	}
}

// Simulation is the report of `bot simulate`.
func Simulation(ctx context.Context, c *config.Config, result *simulate.Result) (Page, error) {
	fans, err := result.Fans(ctx)
	if err != nil {
		return Page{}, err
	}
	p := Page{
		Title: "Simulation", Subtitle: fmt.Sprintf("%s of %s, seed %d", report.Plural(result.Paths, "random path"), report.Plural(result.Stages, "stage"), result.Seed),
		Notice: strings.Join(result.Warnings, "\n"), Charts: []chart.Chart{distribution(result)}, Sections: result.Sections(), Config: c,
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
				level("", 0, result.Stages),
				{Name: "median", Color: color, Style: chart.Line, Points: lines[2]},
			},
		})
	}
	return p, nil
}

func distribution(result *simulate.Result) chart.Chart {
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

func riskAndReturn(title, note string) chart.Chart {
	return chart.Chart{
		Title: title, Note: note, Tall: true,
		X: chart.Axis{Label: "standard deviation of the gain", Unit: chart.Percent}, Y: chart.Axis{Label: "expected gain", Unit: chart.Percent},
	}
}

func designs(name string, book int, style chart.Style, points ...design.Point) chart.Series {
	series := chart.Series{Name: name, Color: chart.BookColor(book), Style: style}
	for _, p := range points {
		series.Points = append(series.Points, chart.Point{X: p.Std, Y: p.Mean})
	}
	return series
}

// Design is the report of `bot design`.
func Design(ctx context.Context, c *config.Config, result *design.Result) (Page, error) {
	frontiers, err := result.Frontiers(ctx)
	if err != nil {
		return Page{}, err
	}
	frontier := riskAndReturn("The frontier", "The least risk at each expected gain, uncapped. Further left is better.")
	for i, f := range frontiers {
		frontier.Series = append(frontier.Series, designs(f.Name, i, chart.Line, f.Points...),
			designs("its winner", i, chart.Marker, design.Point{Std: result.Books[i].Std, Mean: result.Books[i].Mean}))
	}
	p := Page{
		Title: "Design", Subtitle: fmt.Sprintf("For an expected gain of %s in %s", simulate.Gain(result.Target), report.Plural(result.Stages, "stage")),
		Notice: strings.Join(result.Warnings, "\n"), Verdict: result.Verdict(), Charts: []chart.Chart{frontier}, Sections: result.Sections(), Config: c,
	}
	if result.Simulation != nil {
		capped := distribution(result.Simulation)
		capped.Title, capped.Tall = "Final gain of the winners, under the cap", true
		p.Charts = append(p.Charts, capped)
	}
	return p, nil
}

// Reproduction is the report of `bot reproduce`.
func Reproduction(result *reproduce.Result) (Page, error) {
	clouds, err := result.RandomDesigns()
	if err != nil {
		return Page{}, err
	}
	count := report.Count(len(clouds[0].Points))
	near := riskAndReturn(count+" random designs, near the target", "The paper's figure. The large dots are its two optimal designs.")
	near.X.Max, near.Y.Max = 6, 4
	far := riskAndReturn("All of the same designs", "Each is drawn twice: coupled, and with gamma set to 0.")
	for i := range clouds {
		cloud := designs(clouds[i].Name, i, chart.Cloud, clouds[i].Points...)
		near.Series, far.Series = append(near.Series, cloud), append(far.Series, cloud)
	}
	for i := range clouds {
		near.Series = append(near.Series, designs("", i, chart.Marker, clouds[i].Published))
	}
	return Page{
		Title: "The paper's example, recomputed", Subtitle: "Deshpande, Gubner and Barmish, On Simultaneous Long-Short Stock Trading Controllers with Cross-Coupling",
		Charts: []chart.Chart{near, far}, Sections: result.Sections(),
	}, nil
}
