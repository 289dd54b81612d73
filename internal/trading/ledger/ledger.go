// Package ledger runs books over the returns that a journal recorded, sets them beside
// buy-and-hold and the real account, and says whether one really gains more than another.
package ledger

import (
	"context"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// Ledger follows a journal. Catching up costs only the stages that are new.
type Ledger struct {
	Config *config.Config // with the books that are being run
	Curves books.Curves
	// Account is the account's gain on top of the benchmark's capital, in proportion to the traded
	// capital, so that it can be drawn beside the books.
	Account chart.Trace
	// Lead is the first book's gain less the second's, with its interval.
	Lead, LeadLow, LeadHigh chart.Trace

	whatIf      bool // no account traded these books
	otherConfig bool // the config has been changed since the journal began

	names   []string
	books   []*risk.Book // the benchmark comes last
	tallies []*backtest.Tally
	contest *contest
	gains   []float64
	gap     *Meter
	slots   []int64
	first   *journal.Stage
	last    *journal.Stage
	csv     *books.StageCSV
}

// NewLedger follows a journal whose books are those of c.
func NewLedger(c *config.Config) (*Ledger, error) {
	l := &Ledger{Config: c, gap: NewMeter(c), gains: make([]float64, len(c.Books))}
	for _, spec := range append(c.Specs(), c.Benchmark()) {
		book, err := spec.NewBook()
		if err != nil {
			return nil, fmt.Errorf("book %q: %w", spec.Name, err)
		}
		l.names, l.books, l.tallies = append(l.names, spec.Name), append(l.books, book), append(l.tallies, backtest.NewTally(spec.Name, spec.Capital))
	}
	l.contest = newContest(l.names[:len(c.Books)])
	l.Curves.Time = func(stage int) time.Time { return time.Unix(l.slots[stage], 0).In(broker.NewYork()) }
	return l, nil
}

// CatchUp reads the journal's stages up to and including last.
func (l *Ledger) CatchUp(ctx context.Context, j *journal.Journal, last int) error {
	for entry, err := range j.Entries(len(l.slots), last, false) {
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			err = l.Add(entry)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Add takes the next stage.
func (l *Ledger) Add(entry journal.Entry) error {
	if l.first == nil {
		l.first = entry.Stage
	} else if err := l.step(entry.Step()); err != nil {
		return fmt.Errorf("stage %d: %w", entry.Number, err)
	}
	l.last, l.slots = entry.Stage, append(l.slots, entry.Slot.Unix())
	l.gap.Add(entry)

	x := float64(entry.Number)
	l.Curves.Add(entry.Number, l.names, l.books)
	if traded := l.Config.TradedCapital(); traded > 0 && !l.whatIf {
		l.Account.Add(x, l.Config.Benchmark().Capital*(1+(entry.Account.Equity-l.first.Account.Equity)/traded))
	}
	if len(l.contest.pairs) > 0 {
		lead := l.contest.gain(&l.contest.pairs[0])
		l.Lead.Add(x, float64(lead.Estimate))
		l.LeadLow.Add(x, float64(lead.Low))
		l.LeadHigh.Add(x, float64(lead.High))
	}
	if l.csv == nil {
		return nil
	}
	a, b := entry.Stocks[0], entry.Stocks[1]
	return l.csv.Write(books.StageRow{
		Stage: entry.Number, Time: entry.Time.Format(time.RFC3339), Prices: [2]float64{a.Price, b.Price}, Returns: entry.Step().Returns, Books: l.books,
		More: []float64{entry.Account.Equity, entry.GuardScale, a.Held.InexactFloat64(), b.Held.InexactFloat64(), a.Shares.InexactFloat64(), b.Shares.InexactFloat64()},
	})
}

func (l *Ledger) step(stage backtest.Stage) error {
	for i, book := range l.books {
		held, before := book.Target(), book.State().Value
		if err := book.Step(stage.Returns, stage.Days); err != nil {
			return fmt.Errorf("book %q: %w", l.names[i], err)
		}
		l.tallies[i].Add(held, book.State())
		if i < len(l.gains) {
			l.gains[i] = (book.State().Value - before) / l.Config.Books[i].Capital
		}
	}
	l.contest.add(l.gains)
	return nil
}

// Standings returns the books beside buy-and-hold.
func (l *Ledger) Standings() books.Standings {
	stagesPerYear := backtest.StagesPerYear(func(yield func(time.Time) bool) {
		for stage := range l.slots {
			if !yield(l.Curves.Time(stage)) {
				return
			}
		}
	})
	results := make([]backtest.Result, len(l.tallies))
	for i, tally := range l.tallies {
		results[i] = tally.Result(stagesPerYear)
	}
	return books.NewStandings(results[:len(results)-1], results[len(results)-1], stagesPerYear)
}
