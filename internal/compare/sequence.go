package compare

import "math"

// errorRate is the chance that any interval on gain ever misses, however often it is read.
const errorRate = 0.05

// sequence is a confidence sequence for the sum of a series' conditional means. It needs neither
// independence nor a constant variance.
//
// With S the sum and V the sum of squares, Robbins' normal mixture gives, for any ρ > 0,
//
//	P(|S| ≥ √((V+ρ)·ln((V+ρ)/(ρ·α²))) at some stage) ≤ α
//
// when each term is symmetric about 0 given the past, and nearly so for other light-tailed terms.
// The bound is tight where ρ is about V/10. V's size is not known in advance, so α is shared
// between a fixed grid of ρ and the narrowest bound is taken.
type sequence struct{ sum, squares float64 }

// The grids span minute bars that barely differ to books that differ by their whole capital.
var (
	gainScales = []float64{1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2, 1}
	riskScales = []float64{1e-24, 1e-21, 1e-18, 1e-15, 1e-12, 1e-9, 1e-6, 1e-3}
)

func (s *sequence) add(x float64) {
	s.sum += x
	s.squares += x * x
}

// radius returns the interval's half-width around the sum.
func (s *sequence) radius(alpha float64, scales []float64) float64 {
	if s.squares == 0 {
		return 0
	}
	share := alpha / float64(len(scales))
	narrowest := math.Inf(1)
	for _, rho := range scales {
		v := s.squares + rho
		narrowest = min(narrowest, v*math.Log(v/(rho*share*share)))
	}
	return math.Sqrt(narrowest)
}
