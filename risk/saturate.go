package risk

import (
	"math"

	"github.com/ccsls/ccsls/strategy"
)

// Target is what a book invests in one stage.
type Target struct {
	Legs strategy.Legs // dollars, after the cap
	// WantedLeverage is (|I_1| + |I_2|) / value before the cap; +Inf when the value is 0 or less.
	WantedLeverage float64
	// Scale is what the cap multiplied the legs by: 1 when it did not bind, 0 when bankrupt.
	Scale float64
}

// Leverage returns the leverage after the cap, and 0 for a book that invests nothing.
func (t Target) Leverage() float64 {
	if t.Scale == 0 {
		return 0
	}
	return t.WantedLeverage * t.Scale
}

// saturate scales all four legs alike, so that leverage is at most maxLeverage.
func saturate(legs strategy.Legs, value, maxLeverage float64) Target {
	if value <= 0 {
		if math.IsInf(maxLeverage, 1) {
			return Target{Legs: legs, WantedLeverage: math.Inf(1), Scale: 1}
		}
		return Target{WantedLeverage: math.Inf(1)}
	}
	leverage := gross(legs.Net()) / value
	if leverage <= maxLeverage {
		return Target{Legs: legs, WantedLeverage: leverage, Scale: 1}
	}
	scale := maxLeverage / leverage
	for leg := range legs {
		legs[leg] *= scale
	}
	return Target{Legs: legs, WantedLeverage: leverage, Scale: scale}
}

func gross(net [2]float64) float64 { return math.Abs(net[0]) + math.Abs(net[1]) }
