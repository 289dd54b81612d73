package montecarlo

import (
	"context"
	"math"

	"github.com/ccsls/ccsls/backtest"
)

// Histogram shows the books' final gains over shared bins.
type Histogram struct {
	Edges []float64 // rising, and one more than the bins
	Books []HistogramBook
}

// HistogramBook is one book's share of the paths in each bin, and beyond either end.
type HistogramBook struct {
	Name         string
	Shares       []float64
	Below, Above float64
}

// Histogram sorts the final gains into equal bins. They span the 5th to 95th percentiles and some
// more, because a few huge gains would otherwise crowd the rest into one bin.
func (r *Result) Histogram(bins int) Histogram {
	low, high := math.Inf(1), math.Inf(-1)
	for _, o := range r.outcomes {
		low, high = min(low, o.Quantiles.Q05), max(high, o.Quantiles.Q95)
	}
	span := max(high-low, 1e-9*max(1, math.Abs(high))) // every path may gain the same
	low, high = low-span/4, high+span/2
	width := (high - low) / float64(bins)
	h := Histogram{Edges: make([]float64, bins+1)}
	for i := range h.Edges {
		h.Edges[i] = low + float64(i)*width
	}
	for _, o := range r.outcomes {
		shares := make([]float64, bins+2) // the first and the last take what lies beyond the edges
		for _, gain := range o.Gains {
			bin := max(0, min((gain-low)/width+1, float64(bins+1)))
			shares[int(bin)] += 1 / float64(r.Paths)
		}
		h.Books = append(h.Books, HistogramBook{Name: o.Name, Below: shares[0], Shares: shares[1 : bins+1], Above: shares[bins+1]})
	}
	return h
}

// Fan shows how a book's value, per dollar of capital, spreads out over the stages.
type Fan struct {
	Name   string
	Paths  int
	Stages []int                // from 0 to the last
	Values []backtest.Quantiles // after each of Stages
}

// Fans runs the first of the paths again, and returns a Fan for each book.
func (r *Result) Fans(ctx context.Context) ([]Fan, error) {
	const maxPaths, maxShown = 10_240, 252
	mc := r.monteCarlo
	mc.Paths = min(mc.Paths, maxPaths)
	stages := make([]int, min(mc.Stages, maxShown)+1)
	for i := range stages {
		stages[i] = int(int64(i) * int64(mc.Stages) / int64(len(stages)-1))
	}
	var fans []Fan
	for _, spec := range r.specs {
		values, err := mc.Fan(ctx, spec, stages)
		if err != nil {
			return nil, err
		}
		fans = append(fans, Fan{Name: spec.Name, Paths: mc.Paths, Stages: stages, Values: values})
	}
	return fans, nil
}
