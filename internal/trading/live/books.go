package live

import (
	"errors"
	"fmt"
	"math"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// decide fills in all that follows from a stage's returns and the account: the books, their net
// target, the guard and the shares. previous is nil for stage 0.
func decide(c *config.Config, previous, stage *journal.Stage) error {
	var dollars [2]float64
	stage.Books = make([]journal.Book, len(c.Books))
	for i, spec := range c.Specs() {
		state := risk.State{Value: spec.Capital, Base: spec.Capital}
		if previous != nil {
			state = previous.Books[i].State
		}
		law, err := spec.NewStrategy()
		if err != nil {
			return err
		}
		book, err := risk.ResumeBook(law, state, spec.Rules)
		if step := stage.Step(); err == nil && previous != nil {
			err = book.Step(step.Returns, step.Days)
		}
		if err != nil {
			return fmt.Errorf("book %q: %w", spec.Name, err)
		}
		net := book.Target().Legs.Net()
		stage.Books[i] = journal.Book{State: book.State(), Target: net, Leverage: book.Target().Leverage()}
		if c.Books[i].Trade {
			dollars = [2]float64{dollars[0] + net[0], dollars[1] + net[1]}
		}
	}
	stage.GuardScale = risk.Guard(dollars, stage.Account, c.Risk.MaxLeverage)
	for i := range stage.Stocks {
		k := &stage.Stocks[i]
		k.Dollars = dollars[i]
		k.Shares = broker.Shares(k.Dollars*stage.GuardScale, k.Price, broker.Asset{Borrowable: k.Borrowable, Fractional: k.Fractional})
	}
	return nil
}

// Recompute works a stored stage out again from its returns and the stage before. It returns its
// own result, and a description of the first stored figure that differs from it, if any does.
func Recompute(c *config.Config, previous, stored *journal.Stage) (again *journal.Stage, difference string, err error) {
	again = new(*stored)
	if err := decide(c, previous, again); err != nil {
		return nil, "", fmt.Errorf("stage %d: %w", stored.Number, err)
	}
	// Processors round differently in the last place, and a journal may move between them.
	check := func(owner, figure string, got, want, tolerance float64) {
		if difference == "" && !(math.Abs(got-want) <= tolerance+1e-11*math.Abs(want)) {
			difference = fmt.Sprintf("stage %d: the %s of %s is stored as %v, but works out as %v", stored.Number, figure, owner, got, want)
		}
	}
	const dollars, ratio, shares = 1e-4, 1e-9, 2e-6
	for i, want := range again.Books {
		got, name := stored.Books[i], c.Books[i].Name
		check(name, "value", got.State.Value, want.State.Value, dollars)
		check(name, "base", got.State.Base, want.State.Base, dollars)
		check(name, "age", float64(got.State.Age), float64(want.State.Age), 0)
		check(name, "turnover", got.State.Traded, want.State.Traded, dollars)
		check(name, "cost", got.State.Costs.Total(), want.State.Costs.Total(), dollars)
		check(name, "leverage", got.Leverage, want.Leverage, ratio)
		for leg, gain := range want.State.Gains {
			check(name, "gain of a leg", got.State.Gains[leg], gain, dollars)
		}
		for stock, target := range want.Target {
			check(name, "target", got.Target[stock], target, dollars)
			check(name, "holding", got.State.Held[stock], want.State.Held[stock], dollars)
		}
	}
	check("the guard", "scale", stored.GuardScale, again.GuardScale, ratio)
	for i, want := range again.Stocks {
		check(c.Symbols[i], "dollar target", stored.Stocks[i].Dollars, want.Dollars, dollars)
		check(c.Symbols[i], "share target", stored.Stocks[i].Shares.InexactFloat64(), want.Shares.InexactFloat64(), shares)
	}
	return again, difference, nil
}

// verifyLastStage keeps the bot from trading on figures that were damaged on disk.
func verifyLastStage(j *journal.Journal, c *config.Config) error {
	snapshot, err := j.Snapshot()
	if err != nil || snapshot.Last == nil {
		return err
	}
	var previous *journal.Stage
	for entry, err := range j.Entries(max(snapshot.Last.Number-1, 0), snapshot.Last.Number-1, true) {
		if err != nil {
			return err
		}
		previous = entry.Stage
	}
	_, difference, err := Recompute(c, previous, snapshot.Last)
	if difference != "" {
		err = errors.New(difference)
	}
	if err != nil {
		return j.Damaged(err)
	}
	return nil
}
