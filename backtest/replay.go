// Package backtest replays returns through books and measures the result. The returns may be
// history, geometric Brownian motion or a bootstrap, one path or a Monte Carlo of many.
package backtest

import (
	"errors"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Stage is one step from a pair of prices to the next.
type Stage struct {
	Returns strategy.Returns
	Days    float64 // calendar days, for interest
}

// Quote is the two stocks' prices at one time.
type Quote struct {
	Time   time.Time
	Prices [2]float64
}

// Between returns the stage that leads from one quote to the next. Days are counted on the wall
// clock of each quote's own zone, so a weekend is three days even when the clocks change.
func Between(from, to Quote) Stage {
	return Stage{
		Returns: strategy.Returns{to.Prices[0]/from.Prices[0] - 1, to.Prices[1]/from.Prices[1] - 1},
		Days:    max(float64(wallSeconds(to.Time)-wallSeconds(from.Time))/secondsPerDay, 0),
	}
}

const secondsPerDay = 24 * 60 * 60

func wallSeconds(t time.Time) int64 {
	_, offset := t.Zone()
	return t.Unix() + int64(offset)
}

// Spec is the recipe for a book, so that one can be started afresh for every path.
type Spec struct {
	Name        string
	Capital     float64
	Rules       risk.Rules
	NewStrategy func() (strategy.Strategy, error)
}

// CCSLS returns the Spec.NewStrategy for a CC-SLS design.
func CCSLS(design strategy.Design) func() (strategy.Strategy, error) {
	return func() (strategy.Strategy, error) { return strategy.NewCCSLS(design) }
}

// BuyAndHold returns the benchmark's Spec: half of the capital in each stock, free of costs.
func BuyAndHold(capital float64) Spec {
	return Spec{
		Name:        "buy-and-hold",
		Capital:     capital,
		Rules:       risk.Rules{MaxLeverage: 2}, // never binds: its leverage is 1
		NewStrategy: func() (strategy.Strategy, error) { return strategy.BuyAndHold(), nil },
	}
}

// NewBook starts the book.
func (s Spec) NewBook() (*risk.Book, error) {
	if s.NewStrategy == nil {
		return nil, errors.New("a Spec needs NewStrategy")
	}
	law, err := s.NewStrategy()
	if err != nil {
		return nil, err
	}
	return risk.NewBook(law, s.Capital, s.Rules)
}

// Replay runs a book through the stages. stagesPerYear annualises the result: see StagesPerYear.
func Replay(spec Spec, stages []Stage, stagesPerYear float64) (Result, error) {
	book, err := spec.NewBook()
	if err != nil {
		return Result{}, fmt.Errorf("book %q: %w", spec.Name, err)
	}
	tally := NewTally(spec.Name, spec.Capital)
	for i, stage := range stages {
		held := book.Target()
		if err := book.Step(stage.Returns, stage.Days); err != nil {
			return Result{}, fmt.Errorf("book %q, stage %d: %w", spec.Name, i+1, err)
		}
		tally.Add(held, book.State())
	}
	return tally.Result(stagesPerYear), nil
}
