package books

import (
	"time"

	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/risk"
)

// Curves are books' histories, thinned for drawing. X counts stages.
type Curves struct {
	Books []Curve // the benchmark comes last
	// Time returns the time of a stage, for the axis.
	Time   func(stage int) time.Time
	Stages int
}

// Curve is one book's history.
type Curve struct {
	Name                      string
	Value, Drawdown, Leverage chart.Trace
	Legs                      [4]chart.Trace
	peak                      risk.Drawdown
}

// Add records the books as they stand after a stage, or at the start.
func (c *Curves) Add(stage int, names []string, books []*risk.Book) {
	if c.Books == nil {
		c.Books = make([]Curve, len(books))
	}
	c.Stages = stage
	x := float64(stage)
	for i, book := range books {
		curve, state := &c.Books[i], book.State()
		curve.Name = names[i]
		curve.Value.Add(x, state.Value)
		curve.Drawdown.Add(x, -curve.peak.Observe(state.Value))
		curve.Leverage.Add(x, book.Target().Leverage())
		for leg, gain := range state.Gains {
			curve.Legs[leg].Add(x, gain)
		}
	}
}
