package backtest

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/ccsls/ccsls/internal/testkit/reference"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

var (
	paperModel  = strategy.Model{Mu: [2]float64{0.023374, 0.031014}, Variance: [2]float64{0.0083333, 0.016333}}
	paperDesign = strategy.Design{I0: [2]float64{3, 2.58}, K: [2]float64{0.339, 0.234}, Gamma: 0.99}
	paperBook   = Spec{Name: "cc-sls", Capital: 1, Rules: risk.Rules{MaxLeverage: 2}, NewStrategy: CCSLS(paperDesign)}

	uncappedBook = Spec{Name: "cc-sls", Capital: 1, Rules: risk.Rules{MaxLeverage: math.Inf(1)}, NewStrategy: CCSLS(paperDesign)}
)

func monteCarlo(t testing.TB, model strategy.Model, paths, stages int) MonteCarlo {
	source, err := Lognormal(model, TradingDay)
	if err != nil {
		t.Fatal(err)
	}
	return MonteCarlo{Source: source, Paths: paths, Stages: stages, Seed: 1}
}

func runOne(t *testing.T, mc MonteCarlo, spec Spec) Outcome {
	t.Helper()
	outcomes, err := mc.Run(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	return outcomes[0]
}

// Each form of the block step is held to risk.Book, path by path and stage by stage.
func TestTheBlockStepEqualsBook(t *testing.T) {
	chosen := advance
	defer func() { advance = chosen }()
	for name, form := range map[string]func(*ccslsFleet, *batch){"portable": advanceGo, "this processor's": chosen} {
		advance = form
		capped, bankrupt := 0, 0
		reference.Check(t, func(t *rapid.T) {
			size := rapid.Float64Range(0.1, 3)
			design := strategy.Design{
				I0:    [2]float64{size.Draw(t, "i0"), size.Draw(t, "i0")},
				K:     [2]float64{size.Draw(t, "k"), size.Draw(t, "k")},
				Gamma: rapid.Float64Range(-0.99, 0.99).Draw(t, "gamma"),
			}
			rules := risk.Rules{
				MaxLeverage: rapid.SampledFrom([]float64{0.5, 2, math.Inf(1)}).Draw(t, "cap"),
				Horizon:     rapid.IntRange(0, 7).Draw(t, "horizon"),
				Rates:       rapid.SampledFrom([]risk.Rates{{}, {TradeBps: 30}, {Borrow: 0.2}, {Margin: 0.5}, {TradeBps: 5, Borrow: 0.1, Margin: 0.3}}).Draw(t, "rates"),
			}
			fast, general := newCCSLSFleet(design, rules), &bookFleet{spec: Spec{Capital: 40000, Rules: rules, NewStrategy: CCSLS(design)}}
			source, _ := Lognormal(strategy.Model{Mu: [2]float64{0.02, -0.01}, Variance: [2]float64{0.05, 0.02}}, 0)
			b := &batch{random: newGenerator(rapid.Uint64().Draw(t, "seed"), 0)}
			for _, b.paths = range []int{lanes, rapid.IntRange(1, lanes).Draw(t, "paths")} {
				if err := errors.Join(fast.start(b.paths), general.start(b.paths)); err != nil {
					t.Fatal(err)
				}
				for stage := range 15 {
					source.draw(b, stage)
					b.days[stage%b.paths] = 3
					if err := errors.Join(fast.step(b), general.step(b)); err != nil {
						t.Fatal(err)
					}
					for i := range b.paths {
						value, peak := general.value[i], general.peak[i]
						if !(math.Abs(fast.value[i]-value) <= 1e-9*(1+math.Abs(value))) || !(math.Abs(1/(1+fast.peak[i])-1/(1+peak)) <= 1e-9) {
							t.Fatalf("%s, path %d, stage %d: value %v and peak %v, want %v and %v", name, i, stage, fast.value[i], fast.peak[i], value, peak)
						}
						capped += count(peak > rules.MaxLeverage)
						bankrupt += count(math.IsInf(peak, 1))
					}
				}
			}
		})
		if capped == 0 || bankrupt == 0 {
			t.Errorf("the paths met the cap %d times and bankruptcy %d times", capped, bankrupt)
		}
	}
}

// The figures come from an independent simulation of 40 million paths, and the tolerances are
// about four standard errors of this one.
func TestThePapersSaturatedBook(t *testing.T) {
	got := runOne(t, monteCarlo(t, paperModel, 200_000, 30), paperBook)
	if math.Abs(got.Mean-1.874) > 0.02 || math.Abs(got.Std-2.164) > 0.04 || math.Abs(got.MeanError-2.164/math.Sqrt(200_000)) > 1e-4 {
		t.Errorf("mean %v ± %v and std %v, want 1.874 and 2.164", got.Mean, got.MeanError, got.Std)
	}
}

func TestAnUncappedBookHasTheExactMoments(t *testing.T) {
	model := paperModel.WithCorrelation(0.7)
	got := runOne(t, monteCarlo(t, model, 200_000, 30), uncappedBook)
	want, _ := model.Moments(paperDesign, 30)
	if math.Abs(got.Mean-want.Mean) > 4*got.MeanError || math.Abs(got.Std/want.Std-1) > 0.025 {
		t.Errorf("mean %v and std %v, want %+v", got.Mean, got.Std, want)
	}
}

func TestTheSeedAloneDecides(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	mc := monteCarlo(t, paperModel, 5003, 30)
	want := runOne(t, mc, paperBook)
	runtime.GOMAXPROCS(7)
	both, err := mc.Run(t.Context(), BuyAndHold(1), paperBook)
	if err != nil || !reflect.DeepEqual(both[1], want) {
		t.Errorf("7 cores and a second book give a mean of %v, not %v: %v", both[1].Mean, want.Mean, err)
	}
	if mc.Seed++; runOne(t, mc, paperBook).Mean == want.Mean {
		t.Error("another seed gave the same mean")
	}
}

// A history of one block has two paths, worked by hand. Both begin with no position. After +50%
// the book wants 3 times its value, and -60% then ruins it. After -60% it wants 3.6 times, short,
// and +50% ruins it. The cap makes the losses 2.5 × 60% and 2.5 × 50%.
func TestBankruptcyAtTheLastStageCounts(t *testing.T) {
	source, _ := Bootstrap([]Stage{{Returns: strategy.Returns{0.5, 0}}, {Returns: strategy.Returns{-0.6, 0}}}, 2)
	spec := Spec{Capital: 1, Rules: risk.Rules{MaxLeverage: 2.5}, NewStrategy: CCSLS(strategy.Design{I0: [2]float64{3, 3}, K: [2]float64{1, 1}})}
	got := runOne(t, MonteCarlo{Source: source, Paths: 200, Stages: 2}, spec)
	if got.Bankruptcies != 200 || got.LossProbability != 1 || !math.IsInf(got.LeverageQ95, 1) ||
		math.Abs(got.Quantiles.Q05+1.5) > 1e-12 || math.Abs(got.Quantiles.Q95+1.25) > 1e-12 {
		t.Errorf("got %d bankruptcies, a chance of loss of %v, leverage %v and %+v", got.Bankruptcies, got.LossProbability, got.LeverageQ95, got.Quantiles)
	}
}

func TestAFanEndsOnTheOutcome(t *testing.T) {
	mc := monteCarlo(t, paperModel, 1000, 30)
	fan, err := mc.Fan(t.Context(), paperBook, []int{0, 1, 10, 30})
	if err != nil {
		t.Fatal(err)
	}
	end := runOne(t, mc, paperBook).Quantiles
	if flat := (Quantiles{1, 1, 1, 1, 1}); fan[0] != flat || fan[1] != flat || fan[2].Q95 <= fan[2].Q05 ||
		math.Abs(fan[3].Q05-1-end.Q05) > 1e-12 || math.Abs(fan[3].Median-1-end.Median) > 1e-12 {
		t.Errorf("the fan is %+v, and the gains are %+v", fan, end)
	}
	if _, err := mc.Fan(t.Context(), paperBook, []int{5, 5}); err == nil {
		t.Error("stages that do not rise were accepted")
	}
}

func TestProgressAndCancellation(t *testing.T) {
	mc := monteCarlo(t, paperModel, 300, 1500)
	var total atomic.Int64
	mc.Progress = func(done int) { total.Add(int64(done)) }
	if runOne(t, mc, paperBook); total.Load() != 300*1500 {
		t.Errorf("progress adds up to %d", total.Load())
	}

	ctx, cancel := context.WithCancel(t.Context())
	mc.Paths, mc.Stages, mc.Progress = 100_000, maxStages, func(int) { cancel() }
	if _, err := mc.Run(ctx, paperBook); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for _, size := range [][2]int{{0, 30}, {math.MaxInt, 30}, {10, 0}, {10, math.MaxInt}, {maxResults, maxStages}} {
		if _, err := monteCarlo(t, paperModel, size[0], size[1]).Run(t.Context(), paperBook); err == nil {
			t.Errorf("%d paths of %d stages were accepted", size[0], size[1])
		}
	}
	if _, err := monteCarlo(t, paperModel, 10, 10).Run(t.Context(), Spec{NewStrategy: paperBook.NewStrategy}); err == nil {
		t.Error("a book without capital was accepted")
	}
	for _, spec := range []Spec{uncappedBook, BuyAndHold(1)} {
		if _, err := monteCarlo(t, strategy.Model{Mu: [2]float64{5, 0}}, 10, 2000).Run(t.Context(), spec); !errors.Is(err, risk.ErrNotFinite) {
			t.Errorf("an overflow of %s gave %v", spec.Name, err)
		}
	}
}

func TestSelectionEqualsSorting(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		random := newGenerator(rapid.Uint64().Draw(t, "seed"), 0)
		values := make([]float64, rapid.SampledFrom([]int{1, 2, 64, 500, 5000}).Draw(t, "size"))
		kinds := rapid.SampledFrom([]uint64{1, 2, 5, 1 << 40}).Draw(t, "kinds")
		infinite := rapid.SampledFrom([]float64{0, 0.3, 1}).Draw(t, "infinite")
		for i := range values {
			if values[i] = float64(random.word()%kinds) - 2; random.uniform() <= infinite {
				values[i] = math.Inf(1)
			}
		}
		sorted := slices.Sorted(slices.Values(values))
		s := &selector{values: values}
		for range 20 {
			if rank := int(random.word() % uint64(len(values))); s.ranked(rank) != sorted[rank] {
				t.Fatalf("rank %d is %v, want %v", rank, s.ranked(rank), sorted[rank])
			}
		}
	})
}

func TestSummary(t *testing.T) {
	o := Outcome{Gains: []float64{7, -1, 0, 3, -4, 10}, PeakLeverages: []float64{1, 2, 3, 4, 5, 6}}
	mean, std := stat.MeanStdDev(o.Gains, nil)
	if err := o.summarize(); err != nil {
		t.Fatal(err)
	}
	want := Quantiles{-3.25, -0.75, 1.5, 6, 9.25} // numpy.quantile
	if o.Quantiles != want || o.Mean != mean || math.Abs(o.Std-std) > 1e-14 || o.LossProbability != 2./6 || o.LeverageQ95 != 5.75 {
		t.Errorf("got %+v", o)
	}
}

func BenchmarkMonteCarlo(b *testing.B) {
	mc := monteCarlo(b, paperModel, 1_000_000, 30)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := mc.Run(b.Context(), paperBook); err != nil {
			b.Fatal(err)
		}
	}
}
