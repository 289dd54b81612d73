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

// saturate sets the target to the legs, all scaled alike so that leverage is at most maxLeverage.
// It writes number by number, since copies of the arrays would cost more than the arithmetic.
func (t *Target) saturate(legs *strategy.Legs, value, maxLeverage float64) {
	leverage, scale := math.Inf(1), 1.0
	if value > 0 {
		leverage = (math.Abs(legs[0]+legs[1]) + math.Abs(legs[2]+legs[3])) / value
	}
	if leverage > maxLeverage {
		scale = maxLeverage / leverage
	}
	t.WantedLeverage, t.Scale = leverage, scale
	for leg := range legs {
		t.Legs[leg] = legs[leg]*scale + 0 // −0 + 0 is 0
	}
}

func gross(net [2]float64) float64 { return math.Abs(net[0]) + math.Abs(net[1]) }
