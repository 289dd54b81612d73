package reference

import (
	"flag"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccsls/ccsls/strategy"
)

// Property tests are seeded, so a failure repeats. The flag -rapid.seed tries another.
func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

// Check runs a seeded property test.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, property)
}

// DrawDesign draws an admissible design. Its delay and its memory are each often 0.
func DrawDesign(t *rapid.T) strategy.Design {
	size := rapid.Float64Range(0.01, 3)
	lag := rapid.OneOf(rapid.Just(0), rapid.IntRange(1, 12))
	return strategy.Design{
		I0:     [2]float64{size.Draw(t, "i0"), size.Draw(t, "i0")},
		K:      [2]float64{size.Draw(t, "k"), size.Draw(t, "k")},
		Gamma:  rapid.Float64Range(-0.999, 0.999).Draw(t, "gamma"),
		Delay:  lag.Draw(t, "delay"),
		Memory: lag.Draw(t, "memory"),
	}
}
