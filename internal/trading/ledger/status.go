package ledger

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// Status is what `bot status` prints.
type Status struct {
	books.Standings
	Symbols    [2]string     `json:"symbols"`
	Halted     *string       `json:"halted"`
	HaltKind   *string       `json:"halt_kind"`
	Running    bool          `json:"running"`
	Overdue    bool          `json:"overdue"`
	Trouble    *string       `json:"trouble"`
	LastTick   *time.Time    `json:"last_tick"`
	LastStage  *time.Time    `json:"last_stage"`
	NextStage  *time.Time    `json:"next_stage"`
	Equity     report.Number `json:"equity"`
	Positions  []Position    `json:"positions"`
	OpenOrders []live.Order  `json:"open_orders"`
	Warnings   []string      `json:"warnings"`

	silence time.Duration // since the last tick
	closing bool          // the halt is to close positions, and some are left
}

// Position is one stock's shares against its target.
type Position struct {
	Symbol string          `json:"symbol"`
	Held   decimal.Decimal `json:"held"`
	Target decimal.Decimal `json:"target"`
	Price  report.Number   `json:"price"`
}

// overdueAfter allows a stage three ticks.
const overdueAfter = 3 * time.Minute

func overdue(pulse journal.Pulse, now time.Time) bool {
	return !pulse.Due.IsZero() && now.Add(pulse.Skew).Sub(pulse.Due) > overdueAfter
}

// Health returns why a running bot needs attention, or nil. now is the machine's time.
func Health(s journal.Snapshot, now time.Time) error {
	switch pulse := s.Pulse; {
	case s.Halt != nil:
		return errors.New("halted: " + s.Halt.Reason)
	case overdue(pulse, now):
		return fmt.Errorf("the stage of %s is overdue. %s", report.Stamp(pulse.Due), report.Sentence(pulse.Trouble))
	case !pulse.Tick.IsZero() && now.Sub(pulse.Tick).Abs() > overdueAfter:
		return errors.New("there has been no tick since " + report.Stamp(pulse.Tick))
	case pulse.Trouble != "" && now.Sub(pulse.TroubleSince) >= live.LastingTrouble:
		return fmt.Errorf("failing since %s: %s", report.Stamp(pulse.TroubleSince), pulse.Trouble)
	}
	return nil
}

func describe(s journal.Snapshot, symbols [2]string, standings books.Standings, running bool, now time.Time) Status {
	status := Status{
		Standings: standings, Symbols: symbols, Running: running, Equity: report.Optional(nil),
		LastTick: optional(s.Pulse.Tick), OpenOrders: []live.Order{}, Warnings: append([]string{}, s.Pulse.Notes...),
		silence: now.Sub(s.Pulse.Tick).Abs(),
	}
	if s.Halt != nil {
		status.Halted, status.HaltKind = &s.Halt.Reason, &s.Halt.Kind
	} else {
		status.NextStage, status.Overdue = optional(s.Pulse.Next), overdue(s.Pulse, now)
	}
	if s.Pulse.Trouble != "" {
		status.Trouble = new(fmt.Sprintf("since %s: %s", report.Stamp(s.Pulse.TroubleSince), s.Pulse.Trouble))
	}
	for stock, symbol := range symbols {
		position := Position{Symbol: symbol, Held: s.State.Held[stock], Price: report.Optional(nil)}
		if !s.State.Unexplained.IsZero() {
			position.Held = s.Pulse.Positions[stock]
		}
		if s.Last != nil {
			position.Price = report.Number(s.Last.Stocks[stock].Price)
			if s.Halt == nil || !s.Halt.Closes {
				position.Target = s.Last.Stocks[stock].Shares
			}
		}
		status.closing = status.closing || s.Halt != nil && s.Halt.Closes && !position.Held.IsZero()
		status.Positions = append(status.Positions, position)
	}
	if s.Last != nil {
		status.LastStage, status.Equity = &s.Last.Time, report.Number(s.Last.Account.Equity)
	}
	for _, order := range s.Orders {
		if !order.Final {
			status.OpenOrders = append(status.OpenOrders, live.ShowOrder(order, symbols))
		}
	}
	return status
}

func optional(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}

// Headline returns the bot's state in a word or two, and a sentence on it.
func (s Status) Headline() (state, detail string) {
	state, detail = "Running", "It has not ticked yet."
	if s.LastTick != nil {
		detail = "Its last tick was on " + report.Stamp(*s.LastTick) + "."
	}
	switch {
	case s.Halted != nil:
		state, detail = "Halted", report.Sentence(*s.Halted)
		if s.closing {
			detail += " The account is not flat yet: a running bot closes the rest while the market is open, and so does `bot flatten`."
		}
		if !s.Running {
			detail += " No bot is running."
		}
	case !s.Running:
		state, detail = "Not running", detail+" Start it with `bot run`."
	case s.Trouble != nil:
		state = "Failing"
	case s.LastTick != nil && s.silence > overdueAfter:
		state = "Stalled"
	}
	if s.Trouble != nil {
		detail += " " + report.Sentence("it has been failing "+*s.Trouble)
	}
	return state, detail
}

// Schedule says when the last stage was and when the next will be.
func (s Status) Schedule() (last, next string) {
	last, next = "none yet", "not known yet"
	if s.LastStage != nil {
		last = report.Stamp(*s.LastStage)
	}
	switch {
	case s.Halted != nil:
		next = "none while halted"
	case s.Overdue:
		next = "overdue: at the next tick while the market is open"
	case s.NextStage != nil:
		next = report.Stamp(*s.NextStage)
	}
	return last, next
}

// PositionsSection returns the positions against their targets, and why they differ.
func (s Status) PositionsSection() report.Section {
	section := report.Section{Title: "Positions against targets", Table: report.Table{Header: []string{"", "Shares held", "Target", "Worth"}}}
	for _, p := range s.Positions {
		section.Table.Rows = append(section.Table.Rows, []string{p.Symbol, p.Held.String(), p.Target.String(), report.Dollars(p.Held.InexactFloat64() * float64(p.Price))})
	}
	for _, order := range s.OpenOrders {
		section.Prose = append(section.Prose, "Open order: "+order.String()+".")
	}
	for _, warning := range s.Warnings {
		section.Prose = append(section.Prose, report.Sentence(warning))
	}
	return section
}

// BooksSection returns the books' main figures beside buy-and-hold.
func (s Status) BooksSection() report.Section {
	return report.Section{Title: fmt.Sprintf("The books after %s; the account's equity is %s", report.Plural(s.Stages, "stage"), report.Dollars(s.Equity)), Table: s.BriefTable()}
}

func (s Status) String() string {
	state, detail := s.Headline()
	last, next := s.Schedule()
	head := fmt.Sprintf("%s\nLast stage: %s\nNext stage: %s", strings.ToUpper(state)+". "+detail, last, next)
	return report.Text(report.Section{Title: head}, s.PositionsSection(), s.BooksSection())
}
