package chart

import (
	"math"
	"slices"
)

// scale maps an axis's values onto the plot.
type scale struct {
	low, high float64
	log       bool
}

// tick is a labelled value of an axis.
type tick struct {
	value float64
	label string
}

// margin is the share of a range that is left free at each end, so that nothing sits on the frame.
const margin = 0.03

// linearScale fits values, with a margin if padded.
func linearScale(axis Axis, values []float64, padded bool) scale {
	if axis.Max > 0 {
		return scale{low: 0, high: axis.Max}
	}
	if len(values) == 0 {
		return scale{low: 0, high: 1}
	}
	low, high := slices.Min(values), slices.Max(values)
	room := 0.0
	if high-low <= 1e-9*math.Abs(high)+1/huge { // flat
		room = max(math.Abs(high)/100, 0.01)
	} else if padded {
		room = margin * (high - low)
	}
	return scale{low: low - room, high: high + room}
}

// logScale fits the values above zero, if there are two that differ.
func logScale(values []float64) (s scale, ok bool) {
	positive := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return v < 1/huge })
	if len(positive) == 0 {
		return scale{}, false
	}
	low, high := slices.Min(positive), slices.Max(positive)
	room := math.Exp(margin * (math.Log(high) - math.Log(low)))
	return scale{low: low / room, high: high * room, log: true}, high-low > 1e-9*high
}

// at returns how far along the axis a value lies, from 0 to 1. Values beyond an end lie on it,
// and so do those that a log scale cannot show.
func (s scale) at(value float64) float64 {
	value = min(max(value, s.low), s.high)
	if s.log {
		return (math.Log(value) - math.Log(s.low)) / (math.Log(s.high) - math.Log(s.low))
	}
	return (value - s.low) / (s.high - s.low)
}

func (s scale) holds(value float64) bool { return s.low <= value && value <= s.high }

// ticks returns at most so many round values.
func (s scale) ticks(unit Unit, most int) []tick {
	if s.log && s.high/s.low > 10 {
		return s.logTicks(unit, most)
	}
	least := (s.high - s.low) / (float64(most) - 0.5)
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{2, 2.5, 2} { // 1, 2, 5, 10
		if step < least {
			step *= factor
		}
	}
	var ticks []tick
	first := math.Ceil(s.low/step - 1e-9)
	for i := range most {
		if value := (first + float64(i)) * step; value-s.high <= 1e-9*step {
			ticks = append(ticks, tick{value, unit.brief(value, step)})
		}
	}
	return ticks
}

// logTicks marks 1, 2 and 5 in each power of ten, or as few of the powers as fit.
func (s scale) logTicks(unit Unit, most int) []tick {
	first, last := -decimalsOf(s.low), -decimalsOf(s.high)
	every := func(powers int, multiples ...float64) (ticks []tick) {
		for power := first; power <= last; power++ {
			for _, multiple := range multiples {
				if value := multiple * math.Pow10(power); power%powers == 0 && s.holds(value) {
					ticks = append(ticks, tick{value, unit.brief(value, value)})
				}
			}
		}
		return ticks
	}
	ticks := every(1, 1, 2, 5)
	if len(ticks) > most {
		ticks = every(1, 1, 3)
	}
	for powers := 1; len(ticks) > most; powers++ {
		ticks = every(powers, 1)
	}
	return ticks
}
