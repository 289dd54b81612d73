package fakealpaca

import (
	"time"

	"github.com/shopspring/decimal"
)

// Lie is a way in which a well-formed reply gets a number wrong. The zero value is the truth.
type Lie string

// The kinds of lie.
const (
	Zero    Lie = "zero" // a position of zero is left out of the list
	Null    Lie = "null"
	Stale   Lie = "stale" // the last true reading, over and over
	Doubled Lie = "doubled"
	Huge    Lie = "huge" // a thousand times the truth
)

// EveryLie lists the kinds of lie.
var EveryLie = []Lie{Zero, Null, Stale, Doubled, Huge}

// Lies change only what the API says. Fills, refusals, Held and Truth keep to the truth.
type Lies struct {
	Equity, Cash, BuyingPower Lie
	Qty, Mark                 map[string]Lie // of a position, by its present symbol
	MarksInEquity             bool           // the equity is worked out from the wrong marks, with null as 0
}

// NoLies returns Lies that are ready to be filled in.
func NoLies() Lies { return Lies{Qty: map[string]Lie{}, Mark: map[string]Lie{}} }

// tell returns what the API says of a number. lastTrue is its memory for Stale.
func (l Lie) tell(truth decimal.Decimal, lastTrue *decimal.Decimal) decimal.NullDecimal {
	switch l {
	case Zero:
		return decimal.NewNullDecimal(decimal.Zero)
	case Null:
		return decimal.NullDecimal{}
	case Stale:
		return decimal.NewNullDecimal(*lastTrue)
	case Doubled:
		return decimal.NewNullDecimal(truth.Add(truth))
	case Huge:
		return decimal.NewNullDecimal(truth.Shift(3))
	}
	*lastTrue = truth
	return decimal.NewNullDecimal(truth)
}

// mark is the price that the API gives a position.
func (s *Simulator) mark(k *stock) decimal.NullDecimal {
	return s.conditions.Lies.Mark[k.symbol].tell(s.price(k), &k.toldMark)
}

// markError is what wrong marks add to the equity.
func (s *Simulator) markError() (sum decimal.Decimal) {
	if s.conditions.Lies.MarksInEquity {
		for _, k := range s.stocks {
			sum = sum.Add(k.held.Mul(s.mark(k).Decimal.Sub(s.price(k))))
		}
	}
	return sum
}

// Never is a time that the simulator does not reach.
var Never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// NoBar is the price of a misprint that leaves its bar out.
const NoBar = -1

type misprint struct {
	price float64
	until time.Time
}

// Misprint makes the data API show a wrong price for the bar that starts at start, and the true one
// from until on. Fills and marks use the true one all along.
func (s *Simulator) Misprint(symbol string, start time.Time, price float64, until time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	k := s.bySymbol[symbol]
	if k.misprints == nil {
		k.misprints = map[int64]misprint{}
	}
	k.misprints[start.Unix()] = misprint{price, until}
}
