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
	for i, v := range reference.LoadVectors(t).Moments {
		model := strategy.Model{Mu: v.Mu, Variance: v.Variance, Covariance: v.Covariance}
		design := strategy.Design{I0: v.I0, K: v.K, Gamma: v.Gamma}
		closed, err := model.ExpectedGain(design, v.Stages)
		if err != nil || !within(closed, v.Mean, 1e-9) {
			t.Errorf("vector %d: the closed form gives %v, %v; want %v", i, closed, err, v.Mean)
		}
		got, err := model.Moments(design, v.Stages)
		if err != nil || !within(got.Mean, v.Mean, 1e-9) || !within(got.Std, v.Std, 1e-9) {
			t.Errorf("vector %d: the recursion gives %+v, %v; want %v and %v", i, got, err, v.Mean, v.Std)
		}
	}
}

func drawDesign(t *rapid.T) strategy.Design {
	size := rapid.Float64Range(0.01, 3)
	return strategy.Design{
		I0:    [2]float64{size.Draw(t, "i0"), size.Draw(t, "i0")},
		K:     [2]float64{size.Draw(t, "k"), size.Draw(t, "k")},
		Gamma: rapid.Float64Range(-0.999, 0.999).Draw(t, "gamma"),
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
		design, model, stages := drawDesign(t), drawModel(t), rapid.IntRange(0, 500).Draw(t, "stages")
		closed, err1 := model.ExpectedGain(design, stages)
		moments, err2 := model.Moments(design, stages)
		if err1 != nil || err2 != nil || !within(closed, moments.Mean, 1e-9) {
			t.Fatalf("closed form %v, %v; recursion %v, %v", closed, err1, moments.Mean, err2)
		}
	})
}

func TestTheTheoremHolds(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, model, stages := drawDesign(t), drawModel(t), rapid.IntRange(2, 500).Draw(t, "stages")
		design.Gamma = math.Copysign(design.Gamma, model.Mu[0]*model.Mu[1])
		drifts := model.Mu != [2]float64{}
		mean, err := model.ExpectedGain(design, stages)
		if err != nil || (mean > 0) != drifts || model.RobustlyPositive(design, stages) != drifts {
			t.Fatalf("the mean is %v, %v, and the theorem applies: %v", mean, err, model.RobustlyPositive(design, stages))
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

// Only two moments of the returns matter, so four equally likely pairs can stand for a model.
// Running a Book down every path of them gives the exact answer by another road.
func TestMomentsMatchEveryPathOfABook(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, model := drawDesign(t), drawModel(t)
		const stages, paths = 4, 4 * 4 * 4 * 4
		r := model.Correlation()
		var sum, squares float64
		for path := range paths {
			law, _ := strategy.NewCCSLS(design)
			book, _ := risk.NewBook(law, 1, risk.Rules{MaxLeverage: math.Inf(1)})
			for stage := range stages {
				a, b := float64(path>>(2*stage)&1*2-1), float64(path>>(2*stage)&2-1)
				if err := book.Step(strategy.Returns{
					model.Mu[0] + math.Sqrt(model.Variance[0])*a,
					model.Mu[1] + math.Sqrt(model.Variance[1])*(r*a+math.Sqrt(1-r*r)*b),
				}, 1); err != nil {
					t.Fatal(err)
				}
			}
			gain := book.State().Value - 1
			sum, squares = sum+gain/paths, squares+gain*gain/paths
		}
		got, err := model.Moments(design, stages)
		if std := math.Sqrt(squares - sum*sum); err != nil || math.Abs(got.Mean-sum) > 1e-13 || math.Abs(got.Std-std) > 1e-13+1e-9*std {
			t.Fatalf("got %+v, %v; the paths give %v and %v", got, err, sum, std)
		}
	})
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

func TestOverflowIsAnError(t *testing.T) {
	model := strategy.Model{Mu: [2]float64{0.02, 0.03}, Variance: [2]float64{0.01, 0.01}}
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{3, 3}, Gamma: 0.5}
	if got, err := model.ExpectedGain(design, math.MaxInt); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("the closed form gives %v, %v", got, err)
	}
	if got, err := model.Moments(design, math.MaxInt); !errors.Is(err, strategy.ErrOverflow) {
		t.Errorf("the recursion gives %v, %v", got, err)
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
