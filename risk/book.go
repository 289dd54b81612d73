// Package risk keeps strategies within their means: a Book runs one on its own capital under a
// leverage cap, with restarts and costs, and Guard fits targets to a real account. It does no I/O.
package risk

import (
	"errors"
	"fmt"
	"math"

	"github.com/ccsls/ccsls/strategy"
)

// Rules say how a Book runs its strategy.
type Rules struct {
	// MaxLeverage caps (|I_1| + |I_2|) / value. math.Inf(1) lifts the cap and lets the book
	// trade on through bankruptcy, as the theorems assume.
	MaxLeverage float64
	// Horizon is the number of stages between restarts. 0 never restarts.
	Horizon int
	Rates   Rates
}

// State is what a Book carries from one stage to the next. Amounts are in dollars.
type State struct {
	Value  float64
	Base   float64       // the value at the last restart
	Gains  strategy.Legs // since the last restart, before costs
	Held   [2]float64    // what each position is worth just before the next trade
	Age    int           // stages since the last restart
	Traded float64       // bought plus sold, since the start
	Costs  Costs         // since the start
}

// Book is one strategy with its own capital. It is a pure function of the returns given to it.
type Book struct {
	strategy strategy.Strategy
	rules    Rules
	state    State
	target   Target
}

// ErrNotFinite means that a book's numbers overflowed, or that a NaN reached it.
var ErrNotFinite = errors.New("the book's value is no longer a finite number")

// ErrPastMissing means that a book cannot be resumed without the gains of earlier stages.
var ErrPastMissing = errors.New("the strategy depends on the gains of earlier stages")

// NewBook starts a book with capital dollars. It takes the strategy for its own.
func NewBook(s strategy.Strategy, capital float64, rules Rules) (*Book, error) {
	if !(capital > 0) || !finite(capital) {
		return nil, fmt.Errorf("capital is %v: it must be a number above 0", capital)
	}
	return ResumeBook(s, State{Value: capital, Base: capital}, rules)
}

// ResumeBook continues a book from a saved State. That is exact for a strategy that remembers
// nothing but its base and the gains. For a strategy.Recaller that needs more, such as CC-SLS
// with a delay or a memory, it returns ErrPastMissing: use ResumeBookWithPast.
func ResumeBook(s strategy.Strategy, state State, rules Rules) (*Book, error) {
	return ResumeBookWithPast(s, state, nil, rules)
}

// ResumeBookWithPast is ResumeBook for a strategy.Recaller too. earlier holds State.Gains after
// each of the stages before the latest, oldest first. The last Lookback of them are enough, and
// any from before the last restart are ignored.
func ResumeBookWithPast(s strategy.Strategy, state State, earlier []strategy.Legs, rules Rules) (*Book, error) {
	switch {
	case s == nil:
		return nil, errors.New("a book needs a strategy")
	case !(rules.MaxLeverage > 0):
		return nil, fmt.Errorf("the leverage cap is %v: it must be above 0", rules.MaxLeverage)
	case rules.Horizon < 0:
		return nil, fmt.Errorf("the horizon is %d: it must be 0 or more", rules.Horizon)
	}
	if err := rules.Rates.validate(); err != nil {
		return nil, err
	}
	b := &Book{strategy: s, rules: rules, state: state}
	s.Restart(state.Base)
	if err := b.recall(earlier); err != nil {
		return nil, err
	}
	if err := b.plan(); err != nil {
		return nil, err
	}
	return b, nil
}

// recall gives the strategy the part of earlier that its next target depends on.
func (b *Book) recall(earlier []strategy.Legs) error {
	recaller, ok := b.strategy.(strategy.Recaller)
	if !ok || b.restartDue() {
		return nil
	}
	sinceRestart := b.state.Age - 1 // the latest stage is in the state
	needed := max(0, min(recaller.Lookback(), sinceRestart))
	if len(earlier) < needed {
		return fmt.Errorf("%w: it needs %d and was given %d", ErrPastMissing, needed, len(earlier))
	}
	recaller.Recall(earlier[len(earlier)-needed:])
	return nil
}

// State returns the book as it stands after its latest stage.
func (b *Book) State() State { return b.state }

// Target returns what the book invests in the coming stage.
func (b *Book) Target() Target { return b.target }

// Step holds the target through one stage of the given returns and length in calendar days,
// then chooses the next target. After an error the book is of no further use.
func (b *Book) Step(returns strategy.Returns, days float64) error {
	if !(returns[0] >= -1 && returns[1] >= -1 && days >= 0) {
		return fmt.Errorf("returns of %v over %v days: a return is at least -1, and time runs forward", returns, days)
	}
	s := &b.state
	if b.restartDue() {
		s.Gains, s.Base, s.Age = strategy.Legs{}, s.Value, 0
	}
	// This runs for every stage of every book, so it avoids copying arrays.
	legs := &b.target.Legs
	r1, r2 := returns[0], returns[1]
	net1, net2 := legs[0]+legs[1], legs[2]+legs[3]
	traded := math.Abs(net1-s.Held[0]) + math.Abs(net2-s.Held[1])
	costs := b.rules.Rates.charge(traded, [2]float64{net1, net2}, s.Value, days)
	s.Gains[0] += legs[0] * r1
	s.Gains[1] += legs[1] * r1
	s.Gains[2] += legs[2] * r2
	s.Gains[3] += legs[3] * r2
	s.Value += net1*r1 + net2*r2 - costs.Total()
	s.Held[0], s.Held[1] = net1*(1+r1), net2*(1+r2)
	s.Age++
	s.Traded += traded
	s.Costs = Costs{s.Costs.Trade + costs.Trade, s.Costs.Borrow + costs.Borrow, s.Costs.Margin + costs.Margin}
	b.strategy.Observe(b.target.Legs, returns)
	return b.plan()
}

func (b *Book) restartDue() bool { return b.rules.Horizon > 0 && b.state.Age >= b.rules.Horizon }

// plan chooses the next target. A due restart reaches the state only with the next Step, so
// that State still shows the gains of the run that just ended.
func (b *Book) plan() error {
	gains := b.state.Gains
	if b.restartDue() {
		gains = strategy.Legs{}
		b.strategy.Restart(b.state.Value)
	}
	wanted := b.strategy.Want(gains)
	if !finite(b.state.Value + wanted[0] + wanted[1] + wanted[2] + wanted[3]) {
		return ErrNotFinite
	}
	b.target.saturate(&wanted, b.state.Value, b.rules.MaxLeverage)
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
