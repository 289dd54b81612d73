package books

import (
	"sort"
	"time"

	"github.com/ccsls/ccsls/internal/output/chart"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
)

// Curves are books' histories, thinned for drawing. X counts stages.
type Curves struct {
	Books []Curve // the benchmark comes last
	// Time returns the time of a stage, for the axis.
	Time   func(stage int) time.Time
	Stages int
	Marks  []chart.Mark // halts and doubts, for every chart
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

// Period returns a mark between two times. A zero to means that it is still going on.
func (c *Curves) Period(kind chart.MarkKind, from, to time.Time, label string) chart.Mark {
	mark := chart.Mark{Kind: kind, Label: label, From: c.position(from), To: c.position(to), When: report.Stamp(from)}
	switch {
	case to.IsZero():
		mark.To, mark.When = float64(c.Stages), "since "+mark.When
	case to.After(from):
		mark.When += " to " + report.Stamp(to)
	}
	return mark
}

// position places a time on the x axis, between the stages on either side of it.
func (c *Curves) position(t time.Time) float64 {
	if c.Books == nil {
		return 0
	}
	next := sort.Search(c.Stages+1, func(stage int) bool { return c.Time(stage).After(t) })
	if next == 0 || next > c.Stages {
		return float64(min(next, c.Stages))
	}
	before, after := c.Time(next-1), c.Time(next)
	return float64(next-1) + t.Sub(before).Seconds()/after.Sub(before).Seconds()
}
