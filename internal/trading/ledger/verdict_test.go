package ledger

import (
	"math"
	"strings"
	"testing"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/strategy"
)

const runs, stagesPerRun = 1000, 500

func configured(t *testing.T, second string) *config.Config {
	c, err := config.Parse("c.yaml", `books:
  - {name: coupled, capital: 40000, i0: [0.5, 0.5], k: [1, 1], gamma: 0.9}
  - {name: other, `+second+"}")
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const (
	uncoupled = "capital: 40000, i0: [0.5, 0.5], k: [1, 1], gamma: 0"
	matched   = "capital: 40000, i0: [0.5, 0.5], k: [1.9, 1.9], gamma: 0"
)

func stocks(drift, volatility float64) strategy.Model {
	v := volatility * volatility
	return strategy.Model{Mu: [2]float64{drift, drift}, Variance: [2]float64{v, v}, Covariance: v / 2}
}

// everyLook counts the runs in which look is ever true, when it is asked before and after each stage.
func everyLook(t *testing.T, c *config.Config, model strategy.Model, shape func(stage int) float64, newLook func() func(*Ledger) bool) (count int) {
	for seed := range uint64(runs) {
		path, err := backtest.GBM(model, stagesPerRun, seed)
		if err != nil {
			t.Fatal(err)
		}
		l, err := NewLedger(c)
		if err != nil {
			t.Fatal(err)
		}
		look := newLook()
		for i, stage := range path {
			if look(l) {
				break
			}
			stage.Returns = strategy.Returns{stage.Returns[0] * shape(i), stage.Returns[1] * shape(i)}
			if err := l.step(stage); err != nil {
				t.Fatal(err)
			}
		}
		if look(l) {
			count++
		}
	}
	return count
}

func steady(int) float64 { return 1 }

func names(winner string) func() func(*Ledger) bool {
	return func() func(*Ledger) bool {
		return func(l *Ledger) bool {
			got := l.contest.winner()
			return got != nil && (winner == "" || *got == winner)
		}
	}
}

func TestWithNoEdgeAWinnerIsRarelyEverNamed(t *testing.T) {
	storms := func(stage int) float64 { return []float64{0.5, 0.5, 0.5, 3}[stage/25%4] }
	for name, c := range map[string]struct {
		second     string
		volatility float64
		shape      func(int) float64
	}{
		"daily":               {uncoupled, 0.0126, steady},
		"daily, matched":      {matched, 0.0126, steady},
		"minutes":             {uncoupled, 0.0006, steady},
		"wild":                {uncoupled, 0.06, steady},
		"changing volatility": {uncoupled, 0.0126, storms},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			named := everyLook(t, configured(t, c.second), stocks(0, c.volatility), c.shape, names(""))
			t.Logf("%s: a winner was named in %d of %d runs", name, named, runs)
			if named > runs/20 {
				t.Error("that is more than 5%")
			}
		})
	}
}

// With both stocks drifting up, the coupled book invests more, so it has the edge.
func TestALargeEdgeIsFound(t *testing.T) {
	t.Parallel()
	c := configured(t, uncoupled)
	for _, drift := range []float64{0.0004, 0.002, 0.004} {
		found := everyLook(t, c, stocks(drift, 0.01), steady, names("coupled"))
		t.Logf("at a drift of %v the coupled book was named in %d of %d runs", drift, found, runs)
		if drift == 0.004 && found < runs*8/10 {
			t.Error("that is too few")
		}
	}
}

// A stage's gain has the variance nᵀΣn, for net targets n, so the true difference is known.
func TestTheIntervalOnRiskCoversTheTruth(t *testing.T) {
	t.Parallel()
	model := stocks(0, 0.0126)
	missed := everyLook(t, configured(t, uncoupled), model, steady, func() func(*Ledger) bool {
		truth, through, miss := 0.0, -1, false
		return func(l *Ledger) bool {
			if l.contest.stages == through {
				return miss
			}
			through = l.contest.stages
			interval := l.contest.pairs[0].risk.interval(errorRate, riskTuning)
			miss = truth < float64(interval.Low) || truth > float64(interval.High)
			for i, sign := range []float64{1, -1} {
				n := l.books[i].Target().Legs.Net()
				truth += sign * (n[0]*n[0]*model.Variance[0] + n[1]*n[1]*model.Variance[1] + 2*n[0]*n[1]*model.Covariance) / (40000 * 40000)
			}
			return miss
		}
	})
	t.Logf("the interval missed at some stage in %d of %d runs", missed, runs)
	if missed > runs/20 {
		t.Error("that is more than 5%")
	}
}

func TestTheBoundByHand(t *testing.T) {
	// V = 0.09 and ρ = 0.01: √(0.1·ln(0.1/(0.01·0.05²))) = √(0.1·ln 4000).
	s := sequence{squares: 0.09}
	if got := s.radius(0.05, tuning{scales: []float64{0.01}, inflation: 1}); math.Abs(got-0.9107167) > 1e-7 {
		t.Error(got)
	}
}

func TestOneDesignOnTwoCapitalsIsADraw(t *testing.T) {
	t.Parallel()
	c := configured(t, "capital: 123.45, i0: [0.5, 0.5], k: [1, 1], gamma: 0.9")
	if named := everyLook(t, c, stocks(0.004, 0.01), steady, names("")); named > 0 {
		t.Errorf("a winner in %d runs", named)
	}
}

func TestUnmatchedBooksAreCalledSo(t *testing.T) {
	for second, wantMatched := range map[string]bool{uncoupled: false, matched: true, matched + ", horizon: 20": false} {
		l, err := NewLedger(configured(t, second))
		if err != nil {
			t.Fatal(err)
		}
		r := l.Result()
		if r.Differences[0].Matched != wantMatched || strings.Contains(r.String(), "not matched") == wantMatched || !strings.Contains(r.Verdict.Text, "too early to tell") {
			t.Errorf("%s:\n%s", second, r)
		}
	}
}
