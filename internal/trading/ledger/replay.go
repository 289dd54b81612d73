package ledger

import (
	"fmt"
	"math"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// replay works every stored figure out again. Its books run unbroken from the first stage, where
// the bot's are rebuilt from the journal, and it shares no code with the bot above the runner. So
// it also finds what the bot itself got wrong.
type replay struct {
	config *config.Config
	books  *books.Runner
	pairs  []replayedPair
	stages int
	slot   time.Time // of the latest stage

	mismatch string // the first in the latest record
}

type replayedPair struct {
	priced bool       // it has had its first prices
	growth [2]float64 // of its stocks since it was last priced
	stages int
}

// Processors round differently in the last place, and a journal may move between them.
const dollarTolerance, ratioTolerance, shareTolerance = 1e-4, 1e-9, 2e-6

func newReplay(c *config.Config) (*replay, error) {
	runner, err := books.NewRunner(c.Specs(), len(c.Pairs))
	return &replay{config: c, books: runner, pairs: make([]replayedPair, len(c.Pairs))}, err
}

// expect notes a stored figure that is not the one worked out. owner is called only then.
func (r *replay) expect(owner func() string, figure string, stored, want, tolerance float64) {
	if r.mismatch == "" && !(math.Abs(stored-want) <= tolerance+1e-11*math.Abs(want)) {
		r.mismatch = fmt.Sprintf("stage %d: the %s of %s is stored as %v, but works out as %v", r.stages, figure, owner(), stored, want)
	}
}

func named(name string) func() string { return func() string { return name } }

func (r *replay) pairName(pair int) string {
	stocks := r.config.Pairs[pair]
	return r.config.Stocks[stocks[0]] + "/" + r.config.Stocks[stocks[1]]
}

func (r *replay) partName(pair, book int) func() string {
	return func() string {
		if len(r.pairs) == 1 {
			return r.config.Books[book].Name
		}
		return r.config.Books[book].Name + " on " + r.pairName(pair)
	}
}

// check takes the next record.
func (r *replay) check(stored *journal.Stage) error {
	r.mismatch = ""
	for _, pair := range stored.Pairs {
		if pair.Moved && !stored.Slot.Equal(r.slot) {
			r.stages, r.slot = r.stages+1, stored.Slot
		}
	}
	r.expect(named("the journal"), "count of stages", float64(stored.Count), float64(r.stages), 0)
	if err := r.books.Step(stored.Moves()); err != nil {
		return fmt.Errorf("stage %d: %w", r.stages, err)
	}
	for i, pair := range stored.Pairs {
		if pair.Retired {
			r.books.Retire(i)
		}
		for book := range pair.Books {
			r.checkPart(i, book, &pair.Books[book])
		}
		r.checkReturns(i, stored)
	}
	r.checkTargets(stored)
	return nil
}

// checkReturns holds what a pair took against what its stocks did while it waited.
func (r *replay) checkReturns(pair int, stored *journal.Stage) {
	p, took := &r.pairs[pair], &stored.Pairs[pair]
	owner := func() string { return r.pairName(pair) }
	for i, stock := range r.config.Pairs[pair] {
		p.growth[i] *= 1 + stored.Stocks[stock].Return
		if took.Moved {
			r.expect(owner, "return", took.Returns[i], p.growth[i]-1, ratioTolerance)
		}
	}
	if took.Moved {
		p.stages++
	}
	if took.Moved || !p.priced && !took.Time.IsZero() {
		p.priced, p.growth = true, [2]float64{1, 1}
	}
	r.expect(owner, "count of stages", float64(took.Stages), float64(p.stages), 0)
}

func (r *replay) checkPart(pair, book int, stored *journal.Book) {
	want, target := r.books.Part(pair, book)
	got, owner := &stored.State, r.partName(pair, book)
	r.expect(owner, "value", got.Value, want.Value, dollarTolerance)
	r.expect(owner, "base", got.Base, want.Base, dollarTolerance)
	r.expect(owner, "age", float64(got.Age), float64(want.Age), 0)
	r.expect(owner, "turnover", got.Traded, want.Traded, dollarTolerance)
	r.expect(owner, "cost", got.Costs.Total(), want.Costs.Total(), dollarTolerance)
	r.expect(owner, "leverage", stored.Leverage, target.Leverage(), ratioTolerance)
	for leg, gain := range want.Gains {
		r.expect(owner, "gain of a leg", got.Gains[leg], gain, dollarTolerance)
	}
	for i, dollars := range target.Legs.Net() {
		r.expect(owner, "target", stored.Target[i], dollars, dollarTolerance)
		r.expect(owner, "holding", got.Held[i], want.Held[i], dollarTolerance)
	}
}

// checkTargets follows the books' targets through netting and the guard to shares.
func (r *replay) checkTargets(stored *journal.Stage) {
	net := make([]float64, len(stored.Stocks))
	for pair, stocks := range r.config.Pairs {
		for i, dollars := range tradedTarget(r.config, r.books, pair) {
			net[stocks[i]] += dollars
		}
	}
	gross := 0.0
	for _, dollars := range net {
		gross += math.Abs(dollars)
	}
	scale := risk.Guard([2]float64{gross, 0}, stored.Account, r.config.Risk.MaxLeverage)
	r.expect(named("the guard"), "scale", stored.GuardScale, scale, ratioTolerance)
	for i, stock := range stored.Stocks {
		owner := named(r.config.Stocks[i])
		shares := broker.Shares(net[i]*scale, stock.Price, broker.Asset{Borrowable: stock.Borrowable, Fractional: stock.Fractional})
		r.expect(owner, "dollar target", stock.Dollars, net[i], dollarTolerance)
		r.expect(owner, "share target", stock.Shares.InexactFloat64(), shares.InexactFloat64(), shareTolerance)
	}
}

// checkRestart holds the books that a bot would rebuild from the last record against the unbroken ones.
func (r *replay) checkRestart(j *journal.Journal, last *journal.Stage) error {
	saved, err := j.Saved(last)
	if err != nil {
		return err
	}
	rebuilt, err := books.ResumeRunner(r.config.Specs(), saved)
	if err != nil {
		return j.Damaged(err)
	}
	for pair, stored := range last.Pairs {
		if stored.Retired {
			continue
		}
		for book := range stored.Books {
			_, got := rebuilt.Part(pair, book)
			_, want := r.books.Part(pair, book)
			for leg := range want.Legs {
				r.expect(r.partName(pair, book), "remembered investment", got.Legs[leg], want.Legs[leg], dollarTolerance)
			}
		}
	}
	return nil
}
