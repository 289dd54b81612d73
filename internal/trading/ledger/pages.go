package ledger

import (
	"fmt"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/page"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// Comparison is the report of `bot compare`.
func Comparison(ledger *Ledger, result Result) page.Page {
	p := page.Page{
		Title: result.Symbols[0] + " and " + result.Symbols[1], Subtitle: result.Span(), Verdict: result.Verdict.Text,
		Sections: []report.Section{result.BooksSection(), result.DifferencesSection()}, Config: ledger.Config,
	}
	if result.Gap != nil {
		p.Sections = append(p.Sections, result.Gap.Section())
	}
	p.Sections = append(p.Sections, report.Section{Title: "The data", Prose: []string{
		fmt.Sprintf("The minute bars that the bot read from its broker at each stage, as recorded in the journal %s.", ledger.Config.State),
	}})
	if result.Stages == 0 {
		return p
	}
	curves := &ledger.Curves
	value := books.ValueChart(curves)
	if account := ledger.Account.Points(); len(account) > 0 {
		value.Note += " The account is scaled to the first book's capital."
		value.Series = append(value.Series, chart.Series{Name: "the account", Color: chart.Ink, Style: chart.Dashed, Points: account})
	}
	p.Charts = []chart.Chart{value}
	if len(result.Differences) > 0 {
		names := result.Differences[0].Books
		p.Charts = append(p.Charts, books.OverTime(curves, fmt.Sprintf("Gain of %s less %s", names[0], names[1]),
			"As a share of capital. While the band spans zero, it may be chance.", chart.Percent,
			chart.Series{Name: "95% interval, valid at every look", Color: chart.Muted, Style: chart.Band, Points: ledger.LeadLow.Points(), Upper: ledger.LeadHigh.Points()},
			books.Level("", 0, curves.Stages),
			chart.Series{Name: "difference", Color: chart.Ink, Style: chart.Line, Points: ledger.Lead.Points()}))
	}
	p.Charts = append(p.Charts, books.RiskCharts(curves, result.Symbols, ledger.Config.Risk.MaxLeverage)...)
	return p
}

// Dashboard is the live page of a bot.
func Dashboard(view View) page.Page {
	p := Comparison(view.Ledger, view.Comparison)
	p.Live, p.Config, p.State = true, nil, &page.State{}
	p.State.Word, p.State.Detail = view.Status.Headline()
	p.State.LastStage, p.State.NextStage = view.Status.Schedule()
	if view.Status.Stages == 0 {
		p.Sections = []report.Section{{Title: "What happens next", Prose: []string{
			"The bot records its first prices as soon as the market is open. " + live.FirstStageNote,
			fmt.Sprintf("After that it takes a stage on the schedule %q. The next is due: %s. Then the charts appear here; the page updates itself.", view.Ledger.Config.Schedule, p.State.NextStage),
			"Expect the verdict to stay at too early to tell for months: that is the honest answer while the difference is within chance.",
		}}, view.Status.PositionsSection()}
		return p
	}
	orders := report.Section{Title: "Recent orders", Table: report.Table{Header: []string{"New York time", "Order", "Status", "Price"}}}
	for _, o := range view.Orders {
		price := ""
		if !o.Filled.IsZero() {
			price = report.Dollars(o.Price.InexactFloat64())
		}
		orders.Table.Rows = append(orders.Table.Rows, []string{o.Time.Format("Jan 2 15:04"), fmt.Sprintf("%s %s %s", o.Side, o.Qty.Round(3), o.Symbol), o.Status, price})
	}
	if len(view.Orders) == 0 {
		orders.Prose = []string{"None yet."}
	}
	p.Sections = append([]report.Section{view.Status.PositionsSection(), orders}, p.Sections[:len(p.Sections)-1]...)
	return p
}
