package history

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
)

func demeaned(x []float64) []float64 {
	floats.AddConst(-stat.Mean(x, nil), x)
	return x
}

// The running sums must give what the definition's double sums do, across several refreshes.
func TestVarianceRatioAgainstItsDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	x := make([]float64, 3000)
	for i := range x {
		x[i] = random.NormFloat64() * random.ExpFloat64()
	}
	n, squares := float64(len(x)), floats.Dot(demeaned(x), x)
	for _, q := range []int{2, 7, 60} {
		var sums, variance float64
		for k := q; k <= len(x); k++ {
			sums += math.Pow(floats.Sum(x[k-q:k]), 2)
		}
		for j := 1; j < q; j++ {
			for k := j; k < len(x); k++ {
				variance += math.Pow(2*float64(q-j)/float64(q)*x[k]*x[k-j]/squares, 2)
			}
		}
		span := float64(q)
		want := sums / (span * (n - span + 1) * (1 - span/n)) / stat.Variance(x, nil)
		got := varianceRatio(x, q)
		near(t, "ratio and error", []report.Number{got.Ratio, got.Error}, []float64{want, math.Sqrt(variance)}, 1e-10)
	}
}

// Random signs remove all trends and reversals from real returns, and keep their calm and wild
// periods. Two standard errors should then be passed in about 5% of histories.
func TestTheVarianceRatiosErrorHoldsOnRealReturns(t *testing.T) {
	const histories = 400
	random := rand.New(rand.NewPCG(1, 0))
	for _, symbols := range [][2]string{{"KO", "PEP"}, {"XOM", "CVX"}, {"SPY", "TLT"}} {
		stages := realPair(t, symbols).Stages()
		x := make([]float64, len(stages))
		for _, q := range []int{6, 21, 252} {
			alarms := 0
			for history := range histories {
				for i, stage := range stages {
					x[i] = math.Copysign(stage.Returns[history%2], random.Float64()-0.5)
				}
				if v := varianceRatio(demeaned(x), q); evident(v.Ratio-1, v.Error) {
					alarms++
				}
			}
			t.Logf("%v over %d stages: %d alarms in %d", symbols, q, alarms, histories)
			if alarms < histories/50 || alarms > histories*8/100 {
				t.Errorf("%v over %d stages: %d alarms in %d", symbols, q, alarms, histories)
			}
		}
	}
}

func TestHorizonsFollowTheBooks(t *testing.T) {
	for _, c := range []struct {
		book   config.Book
		stages int
		want   []int
	}{
		{config.Book{}, 6000, []int{21, 252}},
		{config.Book{}, 500, []int{21, 50}},
		{config.Book{}, 19, nil},
		{config.Book{Horizon: 30}, 6000, []int{30}},
		{config.Book{Delay: 5}, 6000, []int{6, 21, 252}},
		{config.Book{Delay: 5, Memory: 20, Horizon: 100}, 6000, []int{6, 26}},
		{config.Book{Memory: 200, Horizon: 100}, 6000, []int{100}},
	} {
		if got := horizons([]config.Book{c.book, c.book}, c.stages, 252); !slices.Equal(got, c.want) {
			t.Errorf("%+v on %d stages: got %v, want %v", c.book, c.stages, got, c.want)
		}
	}
}

func TestPlantedMemoryShowsInTheVarianceRatio(t *testing.T) {
	result := backtestOf(t, oneBook, pairOf(t, walk(1, 4000, -0.6), walk(2, 4000, 0.6)), Options{})
	says(t, result, "Over 30 stages the ratio of A is clearly below 1. Over 30 stages the ratio of B is clearly above 1.")
}
