package history

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/output/report"
)

// AutoShuffles is the Options.Shuffles that takes the default number unless the history is long.
const AutoShuffles = -1

const (
	defaultShuffles = 200
	maxAutoStages   = 50_000
	maxShuffles     = 100_000
)

// Distribution sums up a book's gains, in dollars, over many replays.
type Distribution struct {
	Name      string        `json:"name"`
	Mean      report.Number `json:"mean"`
	Min       report.Number `json:"min"`
	Q05       report.Number `json:"q05"`
	Q25       report.Number `json:"q25"`
	Median    report.Number `json:"median"`
	Q75       report.Number `json:"q75"`
	Q95       report.Number `json:"q95"`
	Max       report.Number `json:"max"`
	LossShare report.Number `json:"loss_share"`
	Gains     []float64     `json:"-"` // each replay's, in order
}

func newDistribution(name string, gains []float64) Distribution {
	sorted := slices.Sorted(slices.Values(gains))
	// Linear between neighbours, as NumPy and spreadsheets have it; gonum's rules differ.
	quantile := func(p float64) report.Number {
		whole, fraction := math.Modf(p * float64(len(sorted)-1))
		low, high := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
		return report.Number(low + fraction*(high-low))
	}
	losses, _ := slices.BinarySearch(sorted, 0)
	return Distribution{
		Name: name, Gains: gains, Mean: report.Number(stat.Mean(gains, nil)), LossShare: share(losses, len(gains)),
		Min: quantile(0), Q05: quantile(0.05), Q25: quantile(0.25), Median: quantile(0.5),
		Q75: quantile(0.75), Q95: quantile(0.95), Max: quantile(1),
	}
}

func share(part, whole int) report.Number { return report.Number(part) / report.Number(whole) }

// Shuffles are replays of the same returns in random orders, which is the theorem's world: the
// drifts, the correlation and the fat tails stay, and any trend or reversal is gone.
type Shuffles struct {
	Count int            `json:"count"`
	Seed  uint64         `json:"seed"`
	Books []ShuffledBook `json:"books"`
}

// ShuffledBook places a book's real gain among its shuffled ones.
type ShuffledBook struct {
	Distribution
	Better int `json:"better"` // shuffles that gained more than the real order
	Worse  int `json:"worse"`
}

func (r *run) shuffle(ctx context.Context, result *Result) error {
	count := r.opts.Shuffles
	switch {
	case count == AutoShuffles && len(r.stages) > maxAutoStages:
		result.notShuffled = fmt.Sprintf("Above %s stages the returns are shuffled only on request: --shuffles %d.", report.Count(maxAutoStages), defaultShuffles)
		return nil
	case count == AutoShuffles:
		count = defaultShuffles
	case count == 0:
		return nil
	}
	gains, err := r.gains(ctx, "Shuffling", r.specs[:len(r.specs)-1], count, func(i int, scratch *[]backtest.Stage) []backtest.Stage {
		*scratch = append((*scratch)[:0], r.stages...)
		stages := *scratch
		// Each shuffle has its own stream, so the number of cores changes nothing. Weekends stay put.
		rand.New(rand.NewPCG(r.opts.Seed, uint64(i))).Shuffle(len(stages), func(a, b int) {
			stages[a].Returns, stages[b].Returns = stages[b].Returns, stages[a].Returns
		})
		return stages
	})
	if err != nil {
		return err
	}
	result.Shuffles = &Shuffles{Count: count, Seed: r.opts.Seed}
	for i, book := range result.Books {
		const tie = 0.005 // dollars: sums in another order differ by rounding
		result.Shuffles.Books = append(result.Shuffles.Books, ShuffledBook{
			Distribution: newDistribution(book.Name, gains[i]),
			Better:       floats.Count(func(gain float64) bool { return gain > float64(book.Gain)+tie }, gains[i]),
			Worse:        floats.Count(func(gain float64) bool { return gain < float64(book.Gain)-tie }, gains[i]),
		})
	}
	return nil
}

// Rolling is the result of starting afresh at every stage and trading a window of equal length.
type Rolling struct {
	Stages     int           `json:"stages"`
	Windows    int           `json:"windows"`
	Books      []RollingBook `json:"books"`
	Benchmarks []RollingBook `json:"benchmarks"`
}

// RollingBook is one book over all windows.
type RollingBook struct {
	Distribution
	AheadShare report.Number `json:"ahead_share"` // of windows with a higher return than buy-and-hold's
	WorstFrom  string        `json:"worst_from"`
	BestFrom   string        `json:"best_from"`
}

func (r *run) roll(ctx context.Context) (*Rolling, error) {
	length := r.opts.Rolling
	rolling := &Rolling{Stages: length, Windows: len(r.stages) - length + 1}
	gains, err := r.gains(ctx, "Rolling", r.specs, rolling.Windows, func(i int, _ *[]backtest.Stage) []backtest.Stage {
		return r.stages[i : i+length]
	})
	if err != nil {
		return nil, err
	}
	benchmark := len(r.specs) - 1
	var books []RollingBook
	for i, spec := range r.specs {
		ahead := 0
		for window, gain := range gains[i] {
			if gain/spec.Capital > gains[benchmark][window]/r.specs[benchmark].Capital {
				ahead++
			}
		}
		books = append(books, RollingBook{
			Distribution: newDistribution(spec.Name, gains[i]),
			AheadShare:   share(ahead, rolling.Windows),
			WorstFrom:    r.pair.Time(floats.MinIdx(gains[i])),
			BestFrom:     r.pair.Time(floats.MaxIdx(gains[i])),
		})
	}
	rolling.Books, rolling.Benchmarks = books[:benchmark], books[benchmark:]
	return rolling, nil
}

// gains returns each book's gain on each of count paths. path may keep memory in scratch.
func (r *run) gains(ctx context.Context, label string, specs []backtest.Spec, count int, path func(i int, scratch *[]backtest.Stage) []backtest.Stage) ([][]float64, error) {
	gains := make([][]float64, len(specs))
	for book := range gains {
		gains[book] = make([]float64, count)
	}
	return gains, r.inParallel(ctx, label, count, func(i int, scratch *[]backtest.Stage) error {
		stages := path(i, scratch)
		for b, spec := range specs {
			book, err := spec.NewBook()
			for k := 0; err == nil && k < len(stages); k++ {
				err = book.Step(stages[k].Returns, stages[k].Days)
			}
			if err != nil {
				return fmt.Errorf("book %q: %w", spec.Name, err)
			}
			gains[b][i] = book.State().Value - spec.Capital
		}
		return nil
	})
}

// inParallel does count jobs on all cores, and gives each core a scratch slice of its own.
func (r *run) inParallel(ctx context.Context, label string, count int, job func(i int, scratch *[]backtest.Stage) error) error {
	progress := report.Progress(r.opts.Progress, label, int64(count))
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range runtime.GOMAXPROCS(0) {
		group.Go(func() error {
			var scratch []backtest.Stage
			for i := int(next.Add(1)) - 1; i < count && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				if err := job(i, &scratch); err != nil {
					return err
				}
				_ = progress.Add(1) // a bar that cannot be drawn spoils no result
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	_ = progress.Finish()
	return err
}
