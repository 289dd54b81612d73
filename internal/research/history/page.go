package history

import (
	"fmt"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/page"
	"github.com/ccsls/ccsls/internal/output/report"
)

// Page is the report of `bot backtest`.
func Page(c *config.Config, result *Result, curves *books.Curves) page.Page {
	return page.Page{
		Title:    fmt.Sprintf("Backtest of %s and %s", result.Symbols[0], result.Symbols[1]),
		Subtitle: fmt.Sprintf("%s from %s to %s", report.Plural(result.Stages, "stage"), result.From, result.To),
		Verdict:  result.Outcome(),
		Charts:   append([]chart.Chart{books.ValueChart(curves)}, books.RiskCharts(curves, result.Symbols, c.Risk.MaxLeverage)...),
		Sections: append(result.Sections(), report.Section{Title: "The data", Intro: result.Summary, Prose: result.Warnings}),
		Config:   c,
	}
}
