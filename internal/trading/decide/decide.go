// Package decide is the live loop's judgement, as pure functions of the journal and of what the
// broker has just said. It reads no clock and does no I/O, so its rules can be tested as tables.
//
// There are three witnesses: the bot's own fills and last known cash, the broker's account and
// positions, and the market's bars. A reading that the others contradict is in doubt, and nothing
// is stored from it or ordered on it. doubt.go says how each kind of doubt ends.
package decide

import (
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// Reading is what the broker said in one tick of an open market.
type Reading struct {
	Now            time.Time
	Slot           time.Time // the schedule's latest, or zero if there is none
	ClockDoubt     string    // how the broker's clock is contradicted, or ""
	Account        broker.Account
	AccountFailure error // why Account could not be read
	Positions      map[string]broker.Position
	BarsFailure    error          // why no stock's bars could be read
	ByStock        []StockReading // as the config's stocks
}

// StockReading is the part of a Reading that is about one stock.
type StockReading struct {
	Bars    []broker.Bar  // the latest finished minute bars, oldest first
	Past    *Past         // nil unless NeedsPast
	Asset   *broker.Asset // nil if it was not looked up
	Rival   string        // the client id of an order that another bot has sent in this stock
	Failure error         // why something here could not be read
}

// Past is what the broker says today of the time since a stock's last stage.
type Past struct {
	Close   float64 // the last stage's bar as it is adjusted now, or 0 if it is gone
	Before  float64 // the bar before that one, or 0
	Actions []broker.Action
	// Complete is false if the actions or the bars could not be read.
	Complete bool
}

// Decision is what follows from a Reading. All but its messages go into one transaction.
type Decision struct {
	State journal.State
	Stage *journal.Stage // nil if no pair advances
	Halt  *journal.Halt  // takes the place of the one in force
	Lift  bool           // the halt in force has lost its cause
	Ended []journal.Doubt
	// Dead orders can no longer fill, and Filled ones have, whatever their statuses say.
	Dead, Filled []*journal.Order

	Breaches []limits.Breach // when they are only listed
	Alerts   []string        // what the user must hear at once
	Notices  []string        // what the bot has accepted or recovered from
}

// Rules are what a bot decides by.
type Rules struct {
	*config.Config
	// ListBreaches lists each breach of max_drawdown and max_move, as a backtest does, in place of a halt.
	ListBreaches bool
}

// judge is one decision in the making.
type judge struct {
	Rules
	Reading
	Decision
	before journal.Snapshot
	due    []bool // for each pair
	stocks []stockView
	worth  valuation
}

// Tick weighs a reading against the journal. runner must stand at the journal's last stage, and is
// stepped if a stage is taken.
func Tick(rules Rules, before journal.Snapshot, reading Reading, runner *books.Runner) (Decision, error) {
	j := &judge{Rules: rules, Reading: reading, before: before, stocks: make([]stockView, len(reading.ByStock))}
	j.State = before.State.Clone()
	j.State.Doubts, j.State.BrokerURL = nil, rules.Broker.BaseURL
	j.due = DuePairs(rules.Config, before, reading.Slot, reading.Now)

	for stock := range j.stocks {
		if !j.State.Stocks[stock].Retired {
			j.weighStock(stock)
		} else if o := OpenOrder(before.Orders, stock); o != nil && Expired(o, broker.Position{}, j.Now) {
			j.Dead = append(j.Dead, o)
		}
	}
	if reading.BarsFailure != nil {
		j.doubt(journal.WholeAccount, NoData, 0, reading.BarsFailure.Error())
	}
	j.weighAccount()
	j.closeDoubts()
	j.haltOrLift()
	if !j.halted() {
		if err := j.takeStage(runner); err != nil {
			return Decision{}, err
		}
	}
	j.checkDrawdown()
	return j.Decision, nil
}

// halted reports whether a halt is in force once the decision so far is stored.
func (j *judge) halted() bool { return j.Halt != nil || j.before.Halt != nil && !j.Lift }

func (j *judge) today() time.Time { return broker.Day(j.Now) }

// DuePairs says which pairs have yet to take a slot. A pair that was held back may catch up later on
// the day that the others took it. After that it skips the stage.
func DuePairs(c *config.Config, s journal.Snapshot, slot, now time.Time) []bool {
	due := make([]bool, len(c.Pairs))
	if slot.IsZero() {
		return due
	}
	if last := s.Last; last != nil && !slot.After(last.Slot) {
		if slot.Before(last.Slot) || last.Time.Before(broker.Day(now)) {
			return due
		}
	}
	for i, pair := range c.Pairs {
		due[i] = !retired(s.State, pair) && (s.Last == nil || s.Last.Pairs[i].Slot.Before(slot))
	}
	return due
}

// InAny reports whether a stock is in one of the chosen pairs.
func InAny(c *config.Config, chosen []bool, stock int) bool {
	for i, pair := range c.Pairs {
		if chosen[i] && (pair[0] == stock || pair[1] == stock) {
			return true
		}
	}
	return false
}

// AllRetired reports whether the bot has no pair left.
func AllRetired(c *config.Config, state journal.State) bool {
	return state.Stocks != nil && !slices.ContainsFunc(c.Pairs, func(pair [2]int) bool { return !retired(state, pair) })
}

func retired(state journal.State, pair [2]int) bool {
	return state.Stocks[pair[0]].Retired || state.Stocks[pair[1]].Retired
}
