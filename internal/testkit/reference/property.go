package reference

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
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
