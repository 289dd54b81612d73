package backtest

import (
	"fmt"
	"math"

	"github.com/ccsls/ccsls/strategy"
)

// TradingDay is the mean length of a daily stage in calendar days.
const TradingDay = daysPerYear / tradingDaysPerYear

const maxStages = 10_000_000

// GBM returns one path of geometric Brownian motion whose returns have the model's moments.
// Each stage is a TradingDay long.
func GBM(model strategy.Model, stages int, seed uint64) ([]Stage, error) {
	if stages < 0 || stages > maxStages {
		return nil, fmt.Errorf("stages is %d: it must be from 0 to %d", stages, maxStages)
	}
	law, err := newLognormal(model)
	if err != nil {
		return nil, err
	}
	random := newGenerator(seed, 0)
	path := make([]Stage, stages)
	for i := range path {
		var w [2]float64
		random.normals(w[:])
		path[i] = Stage{Returns: law.returns(w[0], w[1]), Days: TradingDay}
	}
	return path, nil
}

// lognormal makes returns of independent standard normals w1 and w2:
//
//	ln(1+ρ1) = mean1 + spread1·w1
//	ln(1+ρ2) = mean2 + shared·w1 + spread2·w2
type lognormal struct{ mean1, spread1, mean2, shared, spread2 float64 }

// newLognormal matches the model: the logs have covariances ln(1 + σ_ij/((1+μ_i)(1+μ_j))), and
// means ln(1+μ_i) less half their variance.
func newLognormal(m strategy.Model) (lognormal, error) {
	if err := m.Validate(); err != nil {
		return lognormal{}, err
	}
	ofLogs := func(covariance float64, i, j int) float64 {
		return math.Log1p(covariance / (1 + m.Mu[i]) / (1 + m.Mu[j]))
	}
	v1, v2, covariance := ofLogs(m.Variance[0], 0, 0), ofLogs(m.Variance[1], 1, 1), ofLogs(m.Covariance, 0, 1)
	full := math.Sqrt(v1) * math.Sqrt(v2)
	if math.IsInf(v1+v2, 0) {
		return lognormal{}, fmt.Errorf("variance is %v: that is too large to simulate", m.Variance)
	}
	// Two lognormals cannot be perfectly correlated unless they have one shape. Within this slack
	// the nearest pair stands in, so that a correlation of ±1 works for ordinary stocks.
	const slack = 1.005
	if !(math.Abs(covariance) <= full*slack) {
		reach := func(logs float64) float64 {
			m.Covariance = math.Expm1(logs) * (1 + m.Mu[0]) * (1 + m.Mu[1])
			return math.Trunc(m.Correlation()*1000) / 1000
		}
		asked := m.Correlation()
		return lognormal{}, fmt.Errorf("the correlation is %.4g: lognormal returns with these variances allow only %v to %v", asked, reach(-full), reach(full))
	}
	law := lognormal{mean1: math.Log1p(m.Mu[0]) - v1/2, spread1: math.Sqrt(v1), mean2: math.Log1p(m.Mu[1]) - v2/2}
	if v1 > 0 {
		law.shared = max(-full, min(full, covariance)) / law.spread1
	}
	law.spread2 = math.Sqrt(max(v2-law.shared*law.shared, 0))
	return law, nil
}

func (l *lognormal) returns(w1, w2 float64) strategy.Returns {
	return strategy.Returns{math.Expm1(l.mean1 + l.spread1*w1), math.Expm1(l.mean2 + l.shared*w1 + l.spread2*w2)}
}
