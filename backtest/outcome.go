package backtest

import (
	"math"
	"sync"

	"github.com/ccsls/ccsls/internal/books/quantile"
	"github.com/ccsls/ccsls/risk"
)

// Outcome is how a book fared over the paths of a MonteCarlo. Gains are fractions of capital.
type Outcome struct {
	Name            string
	Mean, Std       float64 // of the gain; Std is the sample's, and 0 for a single path
	MeanError       float64 // the standard error of Mean
	Quantiles       Quantiles
	LossProbability float64
	// Bankruptcies counts the paths whose value was 0 or less after any stage.
	Bankruptcies int
	// LeverageQ95 is the 95th percentile of a path's peak leverage, as wanted before the cap.
	// A bankrupt path's peak is +Inf.
	LeverageQ95 float64

	// Gains and PeakLeverages hold a value for each path. Neither is in the order of the paths.
	Gains, PeakLeverages []float64
}

// Quantiles are a sample's 5th to 95th percentiles, interpolated between neighbouring values.
type Quantiles struct{ Q05, Q25, Median, Q75, Q95 float64 }

func (o *Outcome) summarize() error {
	var leverage sync.WaitGroup
	defer leverage.Wait()
	leverage.Go(func() {
		for _, peak := range o.PeakLeverages {
			o.Bankruptcies += count(peak > math.MaxFloat64)
		}
		o.LeverageQ95 = quantile.Select(o.PeakLeverages).At(0.95)
	})

	n := float64(len(o.Gains))
	sum, squares, losses := 0.0, 0.0, 0
	for _, gain := range o.Gains {
		sum += gain
		losses += count(gain < 0)
	}
	mean := sum / n
	for _, gain := range o.Gains {
		squares += (gain - mean) * (gain - mean)
	}
	if !(squares <= math.MaxFloat64) {
		return risk.ErrNotFinite
	}
	o.Mean, o.Std, o.LossProbability = mean, math.Sqrt(squares/max(n-1, 1)), float64(losses)/n
	o.MeanError = o.Std / math.Sqrt(n)
	o.Quantiles = quantilesOf(o.Gains)
	return nil
}

// count compiles to no branch, which matters where the condition is a coin toss.
func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// quantilesOf reorders values.
func quantilesOf(values []float64) Quantiles {
	s := quantile.Select(values)
	return Quantiles{s.At(0.05), s.At(0.25), s.At(0.5), s.At(0.75), s.At(0.95)}
}
