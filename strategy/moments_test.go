package strategy_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccsls/ccsls/internal/testkit/reference"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

func within(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

func TestMomentsMatchTheVectors(t *testing.T) {
	vectors := reference.LoadVectors(t)
	for i, v := range append(vectors.Moments, vectors.DelayMoments...) {
		model := strategy.Model{Mu: v.Mu, Variance: v.Variance, Covariance: v.Covariance}
		design := v.Design()
		closed, err := model.ExpectedGain(design, v.Stages)
		if err != nil || !within(closed, v.Mean, 1e-9) {
			t.Errorf("vector %d: ExpectedGain gives %v, %v; want %v", i, closed, err, v.Mean)
		}
		got, err := model.Moments(design, v.Stages)
		if err != nil || !within(got.Mean, v.Mean, 1e-9) || !within(got.Std, v.Std, 1e-9) {
			t.Errorf("vector %d: Moments gives %+v, %v; want %v and %v", i, got, err, v.Mean, v.Std)
		}
	}
}

// drawModel gives drifts of either sign from 1e-12 to 0.1, or 0.
func drawModel(t *rapid.T) strategy.Model {
	var m strategy.Model
	for i := range 2 {
		sign := rapid.SampledFrom([]float64{1, -1, 1, -1, 0}).Draw(t, "sign")
		m.Mu[i] = sign * math.Pow(10, rapid.Float64Range(-12, -1).Draw(t, "drift"))
		m.Variance[i] = math.Pow(10, rapid.Float64Range(-4, -2).Draw(t, "variance"))
	}
	return m.WithCorrelation(rapid.Float64Range(-1, 1).Draw(t, "correlation"))
}

func TestClosedFormAndRecursionAgree(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, model, stages := reference.DrawDesign(t), drawModel(t), rapid.IntRange(0, 500).Draw(t, "stages")
		design.Delay, design.Memory = 0, 0
		closed, err1 := model.ExpectedGain(design, stages)
		moments, err2 := model.Moments(design, stages)
		if err1 != nil || err2 != nil || !within(closed, moments.Mean, 1e-9) {
			t.Fatalf("closed form %v, %v; recursion %v, %v", closed, err1, moments.Mean, err2)
		}
	})
}

// A memory as long as the run forgets nothing, so the code for lags must give the paper's moments.
func TestALongMemoryIsThePapersLaw(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, model, stages := reference.DrawDesign(t), drawModel(t), rapid.IntRange(1, 300).Draw(t, "stages")
		design.Delay, design.Memory = 0, 0
		want, err1 := model.Moments(design, stages)
		design.Memory = stages
		got, err2 := model.Moments(design, stages)
		if err1 != nil || err2 != nil || !within(got.Mean, want.Mean, 1e-9) || !within(got.Std, want.Std, 1e-9) {
			t.Fatalf("got %+v, %v; want %+v, %v", got, err2, want, err1)
		}
	})
}

func TestNoExactMeanIsNegative(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, model := reference.DrawDesign(t), drawModel(t)
		design.Gamma = math.Copysign(design.Gamma, model.Mu[0]*model.Mu[1])
		for _, stages := range []int{design.Delay + 1, design.Delay + 2, rapid.IntRange(0, 500).Draw(t, "stages")} {
			positive := model.Mu != [2]float64{} && stages > design.Delay+1
			mean, err := model.ExpectedGain(design, stages)
			claimed := model.RobustlyPositive(design, stages)
			if err != nil || mean < 0 || (mean > 0) != positive || claimed != positive {
				t.Fatalf("after %d stages the mean is %v, %v, and the theorem applies: %v", stages, mean, err, claimed)
			}
		}
	})
}

func TestTheTheoremDoesNotApply(t *testing.T) {
	design := strategy.Design{I0: [2]float64{3, 0.1}, K: [2]float64{1, 1}, Gamma: 0.9}
	opposed := strategy.Model{Mu: [2]float64{0.01, -0.05}}
	if mean, _ := opposed.ExpectedGain(design, 10); mean >= 0 || opposed.RobustlyPositive(design, 10) {
		t.Errorf("with the wrong sign of gamma the mean is %v and the theorem must not apply", mean)
	}
	if (strategy.Model{Mu: [2]float64{0.01, 0.01}}).RobustlyPositive(design, 1) {
		t.Error("one stage invests nothing")
	}
	if (strategy.Model{Mu: [2]float64{1e-200, -1e-200}}).RobustlyPositive(design, 10) {
		t.Error("the sign of a product that underflows was lost")
	}
}

// outcome is one of the pairs of returns that a stage can have.
type outcome struct {
	returns strategy.Returns
	chance  float64
}

// enumerate runs a Book down every path of outcomes, which gives exact moments by another road.
func enumerate(t rapid.TB, design strategy.Design, maxLeverage float64, outcomes [4]outcome, stages int) strategy.Moments {
	var mean, square float64
	for path := range 1 << (2 * stages) {
		law, _ := strategy.NewCCSLS(design)
		book, err := risk.NewBook(law, 1, risk.Rules{MaxLeverage: maxLeverage})
		if err != nil {
			t.Fatal(err)
		}
		chance := 1.0
		for stage := range stages {
			next := outcomes[path>>(2*stage)&3]
			chance *= next.chance
			if err := book.Step(next.returns, 1); err != nil {
				t.Fatal(err)
			}
		}
		gain := book.State().Value - 1
		mean += chance * gain
		square += chance * gain * gain
	}
	return strategy.Moments{Mean: mean, Std: math.Sqrt(square - mean*mean)}
}

// Only two moments of the returns matter, so four equally likely pairs can stand for a model.
func TestMomentsMatchEveryPathOfABook(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		const stages = 6
		design, model := reference.DrawDesign(t), drawModel(t)
		design.Delay, design.Memory = design.Delay%3, design.Memory%4
		r := model.Correlation()
		var outcomes [4]outcome
		for i, signs := range [4][2]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			first, second := signs[0], r*signs[0]+math.Sqrt(1-r*r)*signs[1]
			outcomes[i] = outcome{chance: 0.25, returns: strategy.Returns{
				model.Mu[0] + math.Sqrt(model.Variance[0])*first,
				model.Mu[1] + math.Sqrt(model.Variance[1])*second,
			}}
		}
		want := enumerate(t, design, math.Inf(1), outcomes, stages)
		got, err := model.Moments(design, stages)
		if err != nil || !(math.Abs(got.Mean-want.Mean) <= 1e-13 && math.Abs(got.Std-want.Std) <= 1e-13+1e-9*want.Std) {
			t.Fatalf("got %+v, %v; the paths give %+v", got, err, want)
		}
	})
}

// The counterexample of docs/theory.md. The fractions were worked out in exact arithmetic.
func TestTheCapCanBreakTheGuarantee(t *testing.T) {
	const rise, fall = 0.2, -0.04 // with chances of 1/5 and 4/5, so each drift is 0.008
	outcomes := [4]outcome{
		{strategy.Returns{rise, rise}, 1.0 / 25},
		{strategy.Returns{rise, fall}, 4.0 / 25},
		{strategy.Returns{fall, rise}, 4.0 / 25},
		{strategy.Returns{fall, fall}, 16.0 / 25},
	}
	design := strategy.Design{I0: [2]float64{3, 3}, K: [2]float64{3, 3}, Gamma: 0.5}
	if !(strategy.Model{Mu: [2]float64{0.008, 0.008}}).RobustlyPositive(design, 2) {
		t.Error("the theorem must cover the uncapped book")
	}
	for maxLeverage, want := range map[float64]float64{math.Inf(1): 54.0 / 15625, 2: -14.0 / 3125} {
		if got := enumerate(t, design, maxLeverage, outcomes, 2).Mean; !within(got, want, 1e-12) {
			t.Errorf("under a cap of %v the mean is %v, want %v", maxLeverage, got, want)
		}
	}
}

// One stock's SLS has E[g²] = (I0/K)²·E[(P + M − 2)²], where P = Π(1 + Kρ) and M = Π(1 − Kρ).
// The values are that formula in Python's decimal module, at 60 digits.
func TestAMillionStages(t *testing.T) {
	model := strategy.Model{Mu: [2]float64{1e-6, 0}, Variance: [2]float64{1e-6, 0}}
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}}
	const stages, mean, std = 1_000_000, 1.0861597265510219, 3.4153655983045734
	closed, _ := model.ExpectedGain(design, stages)
	got, _ := model.Moments(design, stages)
	if !within(closed, mean, 1e-12) || !within(got.Mean, mean, 1e-10) || !within(got.Std, std, 1e-10) {
		t.Errorf("got %v and %+v, want %v and %v", closed, got, mean, std)
	}
}

// With a memory of 1, one stock's two legs and its gain are the whole state. The values are the
// recursion of their second moments in Python's decimal module, at 50 digits.
func TestAMillionStagesWithAMemory(t *testing.T) {
	model := strategy.Model{Mu: [2]float64{1e-6, 0}, Variance: [2]float64{1e-6, 0}}
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Memory: 1}
	const stages, mean, std = 1_000_000, 1.999998000002e-06, 0.00200000299999875
	if got, err := model.Moments(design, stages); err != nil || !within(got.Mean, mean, 1e-9) || !within(got.Std, std, 1e-9) {
		t.Errorf("got %+v, %v; want %v and %v", got, err, mean, std)
	}
}

// The one position is opened in the last stage, on the first stage's return, so the gain is
// 2·ρ(0)·ρ(N−1).
func TestTheLongestDelay(t *testing.T) {
	model := strategy.Model{Mu: [2]float64{0.03, 0}, Variance: [2]float64{0.0016, 0}}
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Delay: strategy.MaxLag, Memory: strategy.MaxLag}
	mean, std := 2*0.03*0.03, 2*math.Sqrt(0.0025*0.0025-0.0009*0.0009)
	if got, err := model.Moments(design, strategy.MaxLag+2); err != nil || !within(got.Mean, mean, 1e-12) || !within(got.Std, std, 1e-12) {
		t.Errorf("got %+v, %v; want %v and %v", got, err, mean, std)
	}
}

func TestMomentsPastTheLimitsAreRefused(t *testing.T) {
	for _, c := range []struct{ delay, memory, stages int }{{1, 0, 1_000_001}, {1, 1000, 10_002}, {50, 50, 500_001}, {9, 9, math.MaxInt}} {
		design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Delay: c.delay, Memory: c.memory}
		if _, err := (strategy.Model{}).Moments(design, c.stages); !errors.Is(err, strategy.ErrTooLarge) {
			t.Errorf("%+v gives %v", c, err)
		}
		if _, err := (strategy.Model{}).ExpectedGain(design, c.stages); errors.Is(err, strategy.ErrTooLarge) != (c.stages == math.MaxInt) {
			t.Errorf("the mean of %+v gives %v", c, err)
		}
	}
}

func TestLagsOutOfRangeAreRefused(t *testing.T) {
	for _, lags := range [][2]int{{-1, 0}, {0, -1}, {10_001, 0}, {0, 10_001}} {
		design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Delay: lags[0], Memory: lags[1]}
		if _, err := strategy.NewCCSLS(design); err == nil {
			t.Errorf("%+v was accepted", design)
		}
	}
}

func TestOverflowIsAnError(t *testing.T) {
	model := strategy.Model{Mu: [2]float64{0.02, 0.03}, Variance: [2]float64{0.01, 0.01}}
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{3, 3}, Gamma: 0.5}
	if got, err := model.ExpectedGain(design, math.MaxInt); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("the closed form gives %v, %v", got, err)
	}
	if got, err := model.Moments(design, math.MaxInt); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("the recursion gives %v, %v", got, err)
	}
	design.Delay = 2
	if got, err := model.ExpectedGain(design, 100_000); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("with a delay the mean is %v, %v", got, err)
	}
	if got, err := model.Moments(design, 100_000); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("with a delay the moments are %v, %v", got, err)
	}
}

func TestImpossibleModelsAreRefused(t *testing.T) {
	for _, model := range []strategy.Model{
		{Mu: [2]float64{-1, 0}},
		{Mu: [2]float64{0, math.NaN()}},
		{Variance: [2]float64{-1e-9, 1}},
		{Variance: [2]float64{1, math.Inf(1)}},
		{Variance: [2]float64{1, 4}, Covariance: -2.001},
	} {
		if _, err := model.Moments(strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}}, 5); err == nil {
			t.Errorf("%+v was accepted", model)
		}
	}
}

func BenchmarkMoments(b *testing.B) {
	model := strategy.Model{Mu: [2]float64{4e-4, 3e-4}, Variance: [2]float64{2e-4, 2e-4}, Covariance: 1e-4}
	for b.Loop() {
		if _, err := model.Moments(strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Gamma: 0.9}, 252); err != nil {
			b.Fatal(err)
		}
	}
}
