package history

import (
	"io"
	"testing"

	"github.com/ccsls/ccsls"
	"github.com/ccsls/ccsls/internal/input/config"
)

// BenchmarkRun times a backtest of the example config without the reading of its files.
func BenchmarkRun(b *testing.B) {
	cfg, err := config.Parse("", ccsls.ExampleConfig())
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name string
		bars int
		opts Options
	}{
		{"replay", 40_000, Options{}},
		{"shuffles", 6000, Options{Shuffles: 200, Progress: io.Discard}},
		{"rolling", 6000, Options{Rolling: 252, Progress: io.Discard}},
	} {
		pair := pairOf(b, walk(1, c.bars, -0.9), walk(2, c.bars, -0.9))
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Run(b.Context(), cfg, pair, c.opts); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
