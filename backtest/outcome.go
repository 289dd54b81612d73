package backtest

import (
	"math"
	"slices"
	"sync"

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
		o.LeverageQ95 = (&selector{values: o.PeakLeverages}).quantile(0.95)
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
	s := &selector{values: values}
	return Quantiles{s.quantile(0.05), s.quantile(0.25), s.quantile(0.5), s.quantile(0.75), s.quantile(0.95)}
}

// selector finds values by rank without sorting. It is quickselect that remembers its cuts, so
// each further rank costs less. No value may be NaN.
type selector struct {
	values []float64
	cuts   []int // rising; no value before a cut exceeds one from it on
	random generator
}

func (s *selector) quantile(p float64) float64 {
	rank, fraction := math.Modf(p * float64(len(s.values)-1))
	below := s.ranked(int(rank))
	if fraction == 0 || math.IsInf(below, 0) {
		return below
	}
	return below + fraction*(s.ranked(int(rank)+1)-below)
}

func (s *selector) ranked(rank int) float64 {
	for {
		low, high := 0, len(s.values)
		at, _ := slices.BinarySearch(s.cuts, rank+1)
		if at > 0 {
			low = s.cuts[at-1]
		}
		if at < len(s.cuts) {
			high = s.cuts[at]
		}
		part := s.values[low:high]

		// A pivot at the rank's place in a sample cuts close to the rank.
		var sample [63]float64
		if len(part) <= len(sample) {
			slices.Sort(part)
			return s.values[rank]
		}
		for i := range sample {
			sample[i] = part[s.random.word()%uint64(len(part))]
		}
		slices.Sort(sample[:])
		pivot := sample[(rank-low)*len(sample)/len(part)]
		cut := partition(part, pivot)
		if cut == 0 { // the pivot is the least value: cut after its copies
			if cut = partition(part, math.Nextafter(pivot, math.Inf(1))); cut == 0 || rank < low+cut {
				return pivot
			}
		}
		s.cuts = slices.Insert(s.cuts, at, low+cut)
	}
}

// partition moves the values below pivot to the front, and returns their number.
func partition(values []float64, pivot float64) int {
	below := 0
	for i, value := range values {
		values[i], values[below] = values[below], value
		below += count(value < pivot)
	}
	return below
}
