package reproduce

import (
	"context"
	"io"
	"math"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
)

// simulated holds a controller's simulated figures.
type simulated struct {
	leverageQ95, cappedMean, cappedStd estimate
	bankrupt, cappedBankrupt           float64 // shares of the paths
}

// simulate runs the published designs, capped and not. It averages over several runs, so that
// memory does not grow with the paths.
func simulate(ctx context.Context, paths int, seed uint64, progress io.Writer) ([2]simulated, error) {
	const pathsInRun = 250_000
	var all [2]simulated
	source, err := backtest.Lognormal(paperModel, 0)
	if err != nil {
		return all, err
	}
	var specs []backtest.Spec
	for _, c := range published {
		for _, limit := range []float64{math.Inf(1), maxLeverage} {
			rules := risk.Rules{MaxLeverage: limit}
			specs = append(specs, backtest.Spec{Name: c.name, Capital: 1, Rules: rules, NewStrategy: backtest.CCSLS(c.design)})
		}
	}
	runs := (paths + pathsInRun - 1) / pathsInRun
	bar := report.Progress(progress, "simulating", int64(runs))
	defer func() { _ = bar.Finish() }()
	for run := range runs {
		share := (paths + run) / runs // these add up to exactly paths
		mc := backtest.MonteCarlo{Source: source, Paths: share, Stages: stages, Seed: seed + uint64(run)<<32}
		outcomes, err := mc.Run(ctx, specs...)
		if err != nil {
			return all, err
		}
		weight := float64(mc.Paths) / float64(paths)
		for i := range all {
			s, free, capped := &all[i], outcomes[2*i], outcomes[2*i+1]
			s.leverageQ95.add(weight, free.LeverageQ95, quantileSpread(free.PeakLeverages, free.LeverageQ95, 0.95))
			s.cappedMean.add(weight, capped.Mean, capped.Std)
			s.cappedStd.add(weight, capped.Std, stdSpread(capped))
			s.bankrupt += float64(free.Bankruptcies) / float64(paths)
			s.cappedBankrupt += float64(capped.Bankruptcies) / float64(paths)
		}
		_ = bar.Add(1) // a bar that fails must not stop the work
	}
	return all, nil
}

func (e *estimate) add(weight, value, spread float64) {
	e.value += weight * value
	e.spread += weight * spread
}

// stdSpread is √(m4 − s⁴)/2s, from the fourth central moment m4. The gains are far from normal.
func stdSpread(o backtest.Outcome) float64 {
	fourth := 0.0
	for _, gain := range o.Gains {
		square := (gain - o.Mean) * (gain - o.Mean)
		fourth += square * square
	}
	return math.Sqrt(fourth/float64(len(o.Gains))-math.Pow(o.Std, 4)) / (2 * o.Std)
}

// quantileSpread is √(p(1−p))/f, where the density f is counted within 10% of the quantile.
func quantileSpread(sample []float64, quantile, p float64) float64 {
	reach, near := quantile/10, 0
	for _, x := range sample {
		if math.Abs(x-quantile) < reach {
			near++
		}
	}
	density := float64(max(near, 1)) / float64(len(sample)) / (2 * reach)
	return math.Sqrt(p*(1-p)) / density
}
