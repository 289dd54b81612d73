package chart

import (
	"math"
	"sort"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"

	"github.com/ccsls/ccsls/internal/output/report"
)

// Unit says how an axis writes its numbers.
type Unit int

// The units. Percent takes fractions.
const (
	Plain Unit = iota
	Dollars
	Percent
	Times
)

// Axis is one side of a chart.
type Axis struct {
	Label string
	Unit  Unit
	// Time, if set, gives the time of each stage, and the axis shows dates. Stages are spaced
	// evenly, so nights and weekends take no room.
	Time func(stage int) time.Time
	// Max, if above 0, crops the axis to run from 0 to Max.
	Max float64
	// Log lets the reader switch a Y axis to a log scale, which is the default over long ranges.
	Log bool
}

func (a Axis) apply(axis *plot.Axis) {
	text := font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font = a.Label, text, text
	axis.Label.TextStyle.Color, axis.Tick.Label.Color = Muted.solid(), Muted.solid()
	axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Label.Padding = grid.solid(), grid.solid(), 4, 4
	axis.Width, axis.Tick.Width = 0.8, 0.8
	if a.Max > 0 {
		axis.Min, axis.Max = 0, a.Max
	}
	if a.Time != nil {
		axis.Tick.Marker = plot.TickerFunc(a.dateTicks)
		return
	}
	if !(axis.Max-axis.Min > 1e-9*math.Abs(axis.Max)) { // flat, or empty
		middle := axis.Max
		if math.IsInf(middle, 0) {
			middle = 0
		}
		spread := max(math.Abs(middle)/100, 0.01)
		axis.Min, axis.Max = middle-spread, middle+spread
	}
	axis.Tick.Marker = plot.TickerFunc(a.numberTicks)
}

const mostTicks = 7

func (a Axis) numberTicks(low, high float64) (ticks []plot.Tick) {
	least := (high - low) / (mostTicks - 0.5)
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} { // 1, 2, 5, 10
		if step < least {
			step *= factor
		}
	}
	first := math.Ceil(low/step - 1e-9)
	for i := range mostTicks {
		if value := (first + float64(i)) * step; value <= high+1e-9*step {
			ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: a.format(value, step)})
		}
	}
	return ticks
}

func (a Axis) format(value, step float64) string {
	fixed := func(scale float64) string {
		return report.Fixed(value*scale, max(0, int(math.Ceil(-math.Log10(step*scale)-1e-9))))
	}
	switch a.Unit {
	case Percent:
		return fixed(100) + "%"
	case Times:
		return fixed(1) + "×"
	case Dollars:
		sign := ""
		if value < 0 {
			sign, value = "-", -value
		}
		switch {
		case value != 0 && step >= 1e6:
			return sign + "$" + fixed(1e-6) + "M"
		case value != 0 && step >= 1e3:
			return sign + "$" + fixed(1e-3) + "k"
		}
		return sign + "$" + fixed(1)
	}
	return fixed(1)
}

// period cuts time into numbered stretches.
type period struct {
	number func(time.Time) int
	sizes  []int
	layout string
}

func dayNumber(t time.Time) int { return t.Year()*366 + t.YearDay() }

var periods = []period{
	{func(t time.Time) int { return (dayNumber(t)*24+t.Hour())*60 + t.Minute() }, []int{1, 2, 5, 15, 30, 60, 120, 360}, "Jan 2 15:04"},
	{dayNumber, []int{1, 2, 4, 7, 14}, "Jan 2"},
	{func(t time.Time) int { return t.Year()*12 + int(t.Month()) - 1 }, []int{1, 2, 3, 6}, "Jan 2006"},
	{time.Time.Year, []int{1, 2, 5, 10, 20, 50, 100, 1000}, "2006"},
}

// dateTicks marks the first stage of each period, with the shortest period whose labels fit.
func (a Axis) dateTicks(low, high float64) (ticks []plot.Tick) {
	const roomInLetters = 54
	first, last := int(low), int(high)
	for _, p := range periods {
		most := min(roomInLetters/(len(p.layout)+2), mostTicks-1)
		for _, size := range p.sizes {
			stretch := func(stage int) int { return p.number(a.Time(stage)) / size }
			if stretch(last)-stretch(first) > most {
				continue
			}
			for stage := first; ; {
				from := stage
				if stage += sort.Search(last+1-from, func(i int) bool { return stretch(from+i) > stretch(from) }); stage > last {
					return ticks
				}
				// Stretches that fall mostly in a night or a weekend hold few stages.
				if n := len(ticks); n == 0 || float64(stage)-ticks[n-1].Value >= (high-low)/float64(most+1) {
					ticks = append(ticks, plot.Tick{Value: float64(stage), Label: a.Time(stage).Format(p.layout)})
				}
			}
		}
	}
	return nil
}
