package ledger

import (
	"math"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// Gap explains why the account's gain is not the traded books', from the first stage to the last.
// Amounts are dollars, positive where the account did better.
type Gap struct {
	BooksGain   report.Number `json:"books_gain"`
	AccountGain report.Number `json:"account_gain"`
	Equity      report.Number `json:"equity"`
	Difference  report.Number `json:"difference"`
	Items       Items         `json:"items"`
}

// Items add up to Gap.Difference.
type Items struct {
	Rounding      report.Number `json:"rounding"`
	Slippage      report.Number `json:"slippage"`
	Unfilled      report.Number `json:"unfilled"`
	Guard         report.Number `json:"guard"`
	ModelledCosts report.Number `json:"modelled_costs"`
	Dividends     report.Number `json:"dividends"`
	Splits        report.Number `json:"splits"`
	Valuation     report.Number `json:"valuation"`
	Remainder     report.Number `json:"remainder"`
}

// Meter adds up the gap, stage by stage.
type Meter struct {
	config      *config.Config
	first, last *journal.Stage
	items       Items
}

// NewMeter returns a meter for a journal of the config.
func NewMeter(c *config.Config) *Meter { return &Meter{config: c} }

// Add takes the next stage. It walks from the books' target to the position that the account
// really held, one cause at a time, and prices each step by the return that followed.
func (m *Meter) Add(entry journal.Entry) {
	before := m.last
	if m.last = entry.Stage; before == nil {
		m.first = entry.Stage
		return
	}
	for stock, was := range before.Stocks {
		now, shares := entry.Stocks[stock], was.Held
		for _, fill := range entry.Fills {
			if fill.Stock == stock {
				shares = shares.Add(fill.Qty)
				m.items.Slippage += report.Number(fill.Qty.InexactFloat64()*was.Price - fill.Cost.InexactFloat64())
			}
		}
		guarded := was.Dollars * before.GuardScale
		rounded, held := was.Shares.InexactFloat64()*was.Price, shares.InexactFloat64()*was.Price
		sizing, filling := &m.items.Rounding, &m.items.Unfilled
		if guarded < 0 && !was.Borrowable {
			sizing = &m.items.Unfilled
		}
		if math.Abs(held-rounded) < m.config.Broker.MinOrderUSD {
			filling = &m.items.Rounding
		}
		adjustment := &m.items.Dividends
		if now.Split != 0 {
			adjustment = &m.items.Splits
		}
		m.items.Guard += report.Number((guarded - was.Dollars) * now.Return)
		*sizing += report.Number((rounded - guarded) * now.Return)
		*filling += report.Number((held - rounded) * now.Return)
		*adjustment += report.Number(held * (now.Price/was.Price - 1 - now.Return))
	}
}

// Gap returns the gap so far, given the state of each of the config's books.
func (m *Meter) Gap(books []risk.State) Gap {
	if m.last == nil {
		return Gap{Equity: report.Number(math.NaN())}
	}
	g := Gap{Items: m.items, Equity: report.Number(m.last.Account.Equity), AccountGain: report.Number(m.last.Account.Equity - m.first.Account.Equity)}
	for i, book := range m.config.Books {
		if book.Trade {
			g.BooksGain += report.Number(books[i].Value - book.Capital)
			g.Items.ModelledCosts += report.Number(books[i].Costs.Total())
		}
	}
	g.Difference = g.AccountGain - g.BooksGain
	i := &g.Items
	i.Valuation = report.Number(m.last.Mark - m.first.Mark)
	i.Remainder = g.Difference - (i.Rounding + i.Slippage + i.Unfilled + i.Guard + i.ModelledCosts + i.Dividends + i.Splits + i.Valuation)
	return g
}

// Section lays the gap out from the books' gain down to the account's.
func (g Gap) Section() report.Section {
	s := report.Section{Title: "From the books to the account", Table: report.Table{Header: []string{"", "Dollars"}}}
	add := func(label string, dollars report.Number) {
		s.Table.Rows = append(s.Table.Rows, []string{label, report.Dollars(dollars)})
	}
	add("Gain of the traded books", g.BooksGain)
	add("  rounding and the minimum order", g.Items.Rounding)
	add("  slippage: fills against stage prices", g.Items.Slippage)
	add("  orders unfilled, refused or halted", g.Items.Unfilled)
	add("  the guard scaling targets down", g.Items.Guard)
	add("  modelled costs, not charged on paper", g.Items.ModelledCosts)
	add("  dividends, not paid on paper", g.Items.Dividends)
	add("  splits, not applied on paper", g.Items.Splits)
	add("  the broker's prices against the bars", g.Items.Valuation)
	add("  remainder", g.Items.Remainder)
	add("Gain of the account", g.AccountGain)
	add("Equity at the last stage", g.Equity)
	if math.Abs(float64(g.Items.Remainder)) >= 1 {
		s.Prose = []string{"The remainder is what the bot's own records do not explain: other positions, trades by hand, deposits, or a fill not yet reported."}
	}
	return s
}
