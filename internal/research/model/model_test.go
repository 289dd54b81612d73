package model

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/internal/testkit/reference"
	"github.com/ccsls/ccsls/strategy"
)

func stagesOf(returns ...strategy.Returns) (stages []backtest.Stage) {
	for _, r := range returns {
		stages = append(stages, backtest.Stage{Returns: r})
	}
	return stages
}

// The expected values are from numpy.cov and scipy.stats.multivariate_normal.
func TestEstimate(t *testing.T) {
	e, err := Estimate(stagesOf([]strategy.Returns{{0.01, 0.02}, {-0.02, -0.01}, {0.03, -0.04}, {0.005, 0.01}, {0, -0.015}}...))
	if err != nil || e.DriftSign != -1 || e.Stages != 5 {
		t.Fatalf("got %+v, %v", e, err)
	}
	m := e.Model
	got := []float64{m.Mu[0], m.Mu[1], m.Variance[0], m.Variance[1], m.Covariance, e.MuError[0], e.MuError[1], e.SignConfidence}
	for i, want := range []float64{0.005, -0.007, 0.000325, 0.000545, -0.00014375, 0.00806226, 0.01044031, 0.69318343} {
		if math.Abs(got[i]/want-1) > 1e-6 {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}

// The expected values are from NumPy, the last two by the jackknife. Real returns have fat tails, so the errors of the variances
// and the correlation are far above those of normal returns.
func TestEstimateOnRealReturns(t *testing.T) {
	files := []string{reference.Path(t, "data/pairs/KO.csv"), reference.Path(t, "data/pairs/PEP.csv")}
	pair, err := prices.LoadPair(files, prices.Options{})
	if err != nil {
		t.Fatal(err)
	}
	c, err := FromPrices(pair)
	if err != nil {
		t.Fatal(err)
	}
	e := c.Estimate
	got := []float64{c.Mu[0], c.Variance[1], c.Correlation, e.MuError[1], e.VarianceError[0], e.CorrelationError}
	tolerance := []float64{1e-7, 1e-7, 1e-7, 1e-7, 0.02, 0.02}
	for i, want := range []float64{0.000316488437, 0.000158505378, 0.599238673, 0.000161422137, 7.37037769e-06, 0.0171758626} {
		if !(math.Abs(got[i]/want-1) <= tolerance[i]) {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}

// The expected values are from scipy.stats.multivariate_normal.
func TestSameSign(t *testing.T) {
	for _, c := range [][4]float64{{1, 2, 0.6, 0.85024017}, {0.3, 0.2, -0.8, 0.26067327}, {1.5, 0.5, 0, 0.66588032}, {0.5, 0.6, 0.99, 0.95200887}, {1, 1, 1, 1}} {
		if got := sameSign(c[0], c[1], c[2]); !(math.Abs(got-c[3]) <= 1e-7) {
			t.Errorf("%v gives %v", c, got)
		}
	}
}

// A standard error must match how the estimate scatters over many histories, here skewed ones.
func TestStandardErrorsMatchTheScatter(t *testing.T) {
	truth := strategy.Model{Variance: [2]float64{0.09, 0.04}}.WithCorrelation(0.6)
	var estimates, claimed [3][]float64
	for seed := range uint64(500) {
		path, _ := backtest.GBM(truth, 1500, seed)
		e, _ := Estimate(path)
		for i, pair := range [][2]float64{{e.Model.Mu[1], e.MuError[1]}, {e.Model.Variance[0], e.VarianceError[0]}, {e.Model.Correlation(), e.CorrelationError}} {
			estimates[i], claimed[i] = append(estimates[i], pair[0]), append(claimed[i], pair[1])
		}
	}
	for i, name := range []string{"drift", "variance", "correlation"} {
		if scatter, claim := stat.StdDev(estimates[i], nil), stat.Mean(claimed[i], nil); math.Abs(claim/scatter-1) > 0.1 {
			t.Errorf("the %s scatters by %v, but its standard error is %v", name, scatter, claim)
		}
	}
}

func TestEstimateFromLittle(t *testing.T) {
	if _, err := Estimate(make([]backtest.Stage, 2)); !input.IsBad(err) {
		t.Errorf("two stages gave %v", err)
	}
	if e, err := Estimate(make([]backtest.Stage, 3)); err != nil || e != (Estimated{Stages: 3, SignConfidence: 0.5}) {
		t.Errorf("flat prices gave %+v, %v", e, err)
	}
	steady := strategy.Returns{0.25, 0.5}
	if e, err := Estimate(stagesOf(steady, steady, steady)); err != nil || e.SignConfidence != 1 {
		t.Errorf("steady growth gave %+v, %v", e, err)
	}
}

func TestParseRange(t *testing.T) {
	r, err := ParseRange("-0.02:-0.01, 3e-2", "0,0.25:0.75", "-1:0")
	if want := "--mu -0.02:-0.01,0.03 --variance 0,0.25:0.75 --correlation -1:0"; err != nil || r.String() != want {
		t.Errorf("got %v, %v", r, err)
	}
	if r.Single() || r.DriftSign() != -1 || r.MayNotDrift() || r.Middle().Variance != [2]float64{0, 0.5} {
		t.Errorf("%v is misjudged", r)
	}
	for _, c := range [][4]string{
		{"0.1", "1,1", "0", "--mu"},
		{"0.1,0.1,0.1", "1,1", "0", "--mu"},
		{"-1,0", "1,1", "0", "above -1"},
		{"nan,0", "1,1", "0", "--mu"},
		{"0:nan,0", "1,1", "0", "--mu"},
		{"0.2:0.1,0", "1,1", "0", "lower number first"},
		{"0,0", "-1e-9,1", "0", "--variance"},
		{"0,0", "1,inf", "0", "--variance"},
		{"0,0", "1,1", "1.01", "--correlation"},
		{"0,0", "1,1", "", "--correlation"},
	} {
		if _, err := ParseRange(c[0], c[1], c[2]); err == nil || !strings.Contains(err.Error(), c[3]) {
			t.Errorf("%q gave %v", c, err)
		}
	}
}

func TestSignificant(t *testing.T) {
	for x, want := range map[float64]string{0: "0", 0.000123456: "0.000123", -1.23456: "-1.23", 123456: "123,456", 6.7e-11: "6.70e-11", math.Inf(1): "n/a"} {
		if got := Significant(x, 3); got != want {
			t.Errorf("%v is %s, want %s", x, got, want)
		}
	}
}
