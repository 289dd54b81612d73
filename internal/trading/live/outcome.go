package live

import (
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// Outcome is what a tick did, or what a dry run would do.
type Outcome struct {
	DryRun     bool       `json:"dry_run"`
	MarketOpen bool       `json:"market_open"`
	Stage      *int       `json:"stage"` // nil if none was taken
	Orders     []Order    `json:"orders"`
	Notes      []string   `json:"notes"`
	NextStage  *time.Time `json:"next_stage"`
	Halted     *string    `json:"halted"`
}

// Order is an order as commands and pages show it.
type Order struct {
	ClientID string          `json:"client_id,omitempty"`
	Time     time.Time       `json:"time,omitzero"`
	Symbol   string          `json:"symbol"`
	Side     string          `json:"side"`
	Qty      decimal.Decimal `json:"qty"`
	Status   string          `json:"status"`
	Reason   string          `json:"reason,omitempty"`
	Filled   decimal.Decimal `json:"filled"`
	Price    decimal.Decimal `json:"price"`
}

// ShowOrder turns a stored order into a shown one.
func ShowOrder(o *journal.Order, symbols [2]string) Order {
	side := "buy"
	if o.Qty.IsNegative() {
		side = "sell"
	}
	return Order{o.ClientID, o.Sent, symbols[o.Stock], side, o.Qty.Abs(), o.Status, o.Reason, o.Filled.Abs(), o.Price}
}

func (o Order) String() string {
	text := fmt.Sprintf("%s %s %s: %s", o.Side, o.Qty, o.Symbol, o.Status)
	if o.Reason != "" {
		text += " (" + o.Reason + ")"
	}
	if o.Filled.IsZero() {
		return text
	}
	if !o.Filled.Equal(o.Qty) {
		text += fmt.Sprintf(", %s filled", o.Filled)
	}
	return text + " at " + report.Dollars(o.Price.InexactFloat64())
}

// FirstStageNote tells a new user why nothing is traded at first.
const FirstStageNote = "The long and short legs start equal, so the first stage places no order; orders begin with the second."

func (t *tick) outcome() Outcome {
	o := Outcome{DryRun: t.dryRun, MarketOpen: t.clock.Open, Orders: []Order{}, Notes: t.noteTexts()}
	if t.staged {
		o.Stage = &t.Last.Number
	}
	for _, order := range t.touched {
		o.Orders = append(o.Orders, ShowOrder(order, t.Config.Symbols))
	}
	if t.Halt != nil {
		o.Halted = &t.Halt.Reason
	} else if _, next := t.nextStage(); !next.IsZero() {
		o.NextStage = &next
	}
	return o
}

func (t *tick) noteTexts() []string {
	texts := []string{}
	for _, n := range t.notes {
		if n.text != "" {
			texts = append(texts, n.text)
		}
	}
	if t.mayTrade() && !t.closing() && t.Last.GuardScale < 1 {
		texts = append(texts, "the guard scaled the targets down to what the account can carry")
	}
	return texts
}

func (o Outcome) String() string {
	var lines []string
	took := "Took"
	if o.DryRun {
		lines, took = append(lines, "Dry run: nothing was stored or sent."), "Would take"
	}
	switch {
	case o.Stage != nil && *o.Stage == 0:
		lines = append(lines, took+" the first prices. "+FirstStageNote)
	case o.Stage != nil:
		lines = append(lines, fmt.Sprintf("%s stage %d.", took, *o.Stage))
	case !o.MarketOpen:
		lines = append(lines, "The market is closed: no stage and no order.")
	case o.NextStage != nil:
		lines = append(lines, "No stage is due.")
	}
	for _, order := range o.Orders {
		lines = append(lines, "  "+order.String())
	}
	for _, note := range o.Notes {
		lines = append(lines, "Note: "+note+".")
	}
	if o.NextStage != nil {
		lines = append(lines, "Next stage: "+report.Stamp(*o.NextStage)+".")
	}
	if o.Halted != nil {
		lines = append(lines, "The bot is halted.")
	}
	return strings.Join(lines, "\n")
}
