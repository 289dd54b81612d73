// Package history backtests a config's books on a pair's prices, and asks how far the result can
// be trusted: against the theorem's assumptions, in other orders, from other start dates and out
// of sample.
package history

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
)

// Options choose what a backtest does beyond the replay. The zero value does nothing more.
type Options struct {
	Shuffles int // or AutoShuffles
	Seed     uint64
	Rolling  int   // stages in a window
	Walk     *Walk // trades designed books instead of the config's; not with Shuffles or Rolling

	// Observers see the start and every stage. An error from one ends the backtest.
	Observers []func(Snapshot) error
	// Progress is where long work shows its progress, if that is a terminal.
	Progress io.Writer
}

// Snapshot is the books after a stage, or at the start. It is valid only while an observer runs.
type Snapshot struct {
	Stage int          // 0 at the start
	Quote int          // the index in the pair
	Names []string     // the benchmark comes last
	Books []*risk.Book // likewise
}

// Result is a backtest. Sections lays it out for a reader.
type Result struct {
	books.Standings
	Config      string           `json:"config"`
	Symbols     [2]string        `json:"symbols"`
	Sources     [2]prices.Source `json:"sources"`
	Summary     []string         `json:"summary"`
	From        string           `json:"from"`
	To          string           `json:"to"`
	Diagnostics Diagnostics      `json:"diagnostics"`
	Shuffles    *Shuffles        `json:"shuffles"`
	Rolling     *Rolling         `json:"rolling"`
	WalkForward *WalkForward     `json:"walk_forward"`
	WouldHalt   []limits.Breach  `json:"would_halt"`
	Warnings    []string         `json:"warnings"`

	notShuffled string // why
}

// run is one backtest's books and the stages that they trade.
type run struct {
	cfg    *config.Config
	pair   *prices.Pair
	opts   Options
	specs  []backtest.Spec // the benchmark comes last
	traded []bool          // for each book
	first  int             // the quote that stages start from
	stages []backtest.Stage
}

// Run backtests the config's books on the pair.
func Run(ctx context.Context, cfg *config.Config, pair *prices.Pair, opts Options) (*Result, error) {
	r := &run{cfg: cfg, pair: pair, opts: opts, specs: append(cfg.Specs(), cfg.Benchmark()), stages: pair.Stages()}
	for _, book := range cfg.Books {
		r.traded = append(r.traded, book.Trade)
	}
	if err := r.check(); err != nil {
		return nil, input.Bad(err)
	}
	result := &Result{
		Config: cfg.Origin(), Symbols: pair.Symbols, Sources: pair.Sources, Summary: pair.Summary(),
		Warnings: slices.Clone(pair.Warnings),
	}
	var err error
	books := cfg.Books
	if opts.Walk != nil {
		if result.WalkForward, err = r.walkForward(ctx); err != nil {
			return nil, err
		}
		books = nil
	}
	result.From, result.To = pair.Time(r.first), pair.Time(pair.Len()-1)
	var diagnosing sync.WaitGroup // the replay can use only one core
	diagnosing.Go(func() { result.Diagnostics = diagnose(r.stages, pair.Symbols, books) })
	err = r.replay(ctx, result)
	diagnosing.Wait()
	if err == nil {
		err = r.shuffle(ctx, result)
	}
	if err == nil && opts.Rolling > 0 {
		result.Rolling, err = r.roll(ctx)
	}
	if errors.Is(err, risk.ErrNotFinite) {
		err = input.Bad(fmt.Errorf("%w: look for absurd prices with `bot inspect`", err))
	}
	return result, err
}

// maxSteps bounds the stages that shuffles or rolling windows replay: a minute or two of work.
const maxSteps = 3e9

func (r *run) check() error {
	stages, books := len(r.stages), float64(len(r.specs))
	switch o := r.opts; {
	case o.Shuffles > maxShuffles || float64(o.Shuffles)*float64(stages)*(books-1) > maxSteps:
		return fmt.Errorf("--shuffles is %d, but the limit for %s is %s: give fewer, or thin the bars with --every",
			o.Shuffles, report.Plural(stages, "stage"), report.Count(min(maxShuffles, int(maxSteps/(books-1)/float64(stages)))))
	case o.Rolling > stages:
		return fmt.Errorf("--rolling is %d, but there are only %s: give a shorter window", o.Rolling, report.Plural(stages, "stage"))
	case float64(o.Rolling)*float64(stages-o.Rolling+1)*books > maxSteps:
		return fmt.Errorf("--rolling %d would replay more than %s stages, the limit: thin the bars with --every, or narrow the dates",
			o.Rolling, report.Fixed(maxSteps, 0))
	}
	return nil
}

// replay runs the books side by side, since the drawdown limit watches their sum.
func (r *run) replay(ctx context.Context, result *Result) error {
	now := Snapshot{Quote: r.first}
	var tallies []*backtest.Tally
	var drawdown risk.Drawdown
	for i, spec := range r.specs {
		book, err := spec.NewBook()
		if err != nil {
			return fmt.Errorf("book %q: %w", spec.Name, err)
		}
		now.Names, now.Books = append(now.Names, spec.Name), append(now.Books, book)
		tallies = append(tallies, backtest.NewTally(spec.Name, spec.Capital))
		if i < len(r.traded) && r.traded[i] {
			drawdown.Peak += spec.Capital
		}
	}
	result.WouldHalt = []limits.Breach{}
	note := func(breach limits.Breach, breached bool) {
		if breached {
			breach.Time = r.pair.Time(now.Quote)
			result.WouldHalt = append(result.WouldHalt, breach)
		}
	}
	if err := r.observe(ctx, now); err != nil {
		return err
	}
	for _, stage := range r.stages {
		now.Stage, now.Quote = now.Stage+1, now.Quote+1
		tradedValue := 0.0
		for i, book := range now.Books {
			held := book.Target()
			if err := book.Step(stage.Returns, stage.Days); err != nil {
				return fmt.Errorf("book %q on %s: %w", now.Names[i], r.pair.Time(now.Quote), err)
			}
			state := book.State()
			tallies[i].Add(held, state)
			if i < len(r.traded) && r.traded[i] {
				tradedValue += state.Value
			}
		}
		note(limits.Move(r.cfg.Risk, stage.Returns))
		note(limits.Drawdown(r.cfg.Risk, &drawdown, tradedValue))
		if err := r.observe(ctx, now); err != nil {
			return err
		}
	}
	var results []backtest.Result
	for _, tally := range tallies {
		results = append(results, tally.Result(r.pair.StagesPerYear()))
	}
	benchmark := len(results) - 1
	result.Standings = books.NewStandings(results[:benchmark], results[benchmark], r.pair.StagesPerYear())
	return nil
}

func (r *run) observe(ctx context.Context, now Snapshot) error {
	if now.Stage%4096 == 0 && ctx.Err() != nil {
		return ctx.Err()
	}
	for _, observe := range r.opts.Observers {
		if err := observe(now); err != nil {
			return err
		}
	}
	return nil
}
