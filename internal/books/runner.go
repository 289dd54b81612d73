package books

import (
	"errors"
	"fmt"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Runner steps every book on every pair. A book's part on one pair has an equal share of its
// capital, and its own cap, restarts and stages, so it equals a backtest of that pair alone.
type Runner struct {
	specs []backtest.Spec
	pairs []runningPair
}

type runningPair struct {
	parts   []*risk.Book // one for each spec
	retired bool
}

// Move is what one pair did since its last stage. A pair that lacks a price skips the stage and
// keeps its targets.
type Move struct {
	backtest.Stage
	Skip bool
}

// Saved is what a part needs to carry on exactly. Earlier is as risk.ResumeBookWithPast takes it.
type Saved struct {
	State   risk.State
	Earlier []strategy.Legs
}

// NewRunner starts the books on a number of pairs.
func NewRunner(specs []backtest.Spec, pairs int) (*Runner, error) {
	return newRunner(specs, pairs, func(_, book int) (*risk.Book, error) {
		part := specs[book]
		part.Capital /= float64(pairs)
		return part.NewBook()
	})
}

// ResumeRunner continues the books from saved[pair][book].
func ResumeRunner(specs []backtest.Spec, saved [][]Saved) (*Runner, error) {
	return newRunner(specs, len(saved), func(pair, book int) (*risk.Book, error) {
		if len(saved[pair]) != len(specs) {
			return nil, fmt.Errorf("%d books were saved, not %d", len(saved[pair]), len(specs))
		}
		law, err := specs[book].NewStrategy()
		if err != nil {
			return nil, err
		}
		part := saved[pair][book]
		return risk.ResumeBookWithPast(law, part.State, part.Earlier, specs[book].Rules)
	})
}

func newRunner(specs []backtest.Spec, pairs int, start func(pair, book int) (*risk.Book, error)) (*Runner, error) {
	if pairs < 1 {
		return nil, errors.New("books need a pair to run on")
	}
	r := &Runner{specs: specs, pairs: make([]runningPair, pairs)}
	for pair := range r.pairs {
		parts := make([]*risk.Book, len(specs))
		for book := range parts {
			var err error
			if parts[book], err = start(pair, book); err != nil {
				return nil, r.blame(pair, book, err)
			}
		}
		r.pairs[pair].parts = parts
	}
	return r, nil
}

// Step takes one move for each pair. After an error the runner is of no further use.
func (r *Runner) Step(moves []Move) error {
	if len(moves) != len(r.pairs) {
		return fmt.Errorf("%d moves for %d pairs", len(moves), len(r.pairs))
	}
	for pair := range moves {
		if move := &moves[pair]; r.advances(pair, move) {
			if err := r.stepPair(pair, &move.Stage); err != nil {
				return err
			}
		}
	}
	return nil
}

// Replay takes one pair through many stages, while the others wait.
func (r *Runner) Replay(pair int, stages []backtest.Stage) error {
	for k := 0; k < len(stages) && !r.pairs[pair].retired; k++ {
		if err := r.stepPair(pair, &stages[k]); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runner) stepPair(pair int, stage *backtest.Stage) error {
	for book, part := range r.pairs[pair].parts {
		if err := part.Step(stage.Returns, stage.Days); err != nil {
			return r.blame(pair, book, err)
		}
	}
	return nil
}

func (r *Runner) advances(pair int, move *Move) bool { return !move.Skip && !r.pairs[pair].retired }

func (r *Runner) blame(pair, book int, err error) error {
	if len(r.pairs) > 1 {
		return fmt.Errorf("book %q on pair %d: %w", r.specs[book].Name, pair+1, err)
	}
	return fmt.Errorf("book %q: %w", r.specs[book].Name, err)
}

// Retire ends a pair. Its parts keep their values, their targets are 0, and its moves are ignored.
func (r *Runner) Retire(pair int) { r.pairs[pair].retired = true }

// Part returns a book's part on one pair: how it stands, and what it invests in the coming stage.
func (r *Runner) Part(pair, book int) (risk.State, risk.Target) {
	p := &r.pairs[pair]
	if p.retired {
		return p.parts[book].State(), risk.Target{Scale: 1}
	}
	return p.parts[book].State(), p.parts[book].Target()
}

// Value returns a book's value: the sum of its parts'.
func (r *Runner) Value(book int) float64 {
	value := 0.0
	for _, pair := range r.pairs {
		value += pair.parts[book].State().Value
	}
	return value
}
