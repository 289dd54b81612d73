package chart

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ccsls/ccsls/internal/output/report"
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

// Unit says how an axis writes its numbers.
type Unit int

// The units. Percent takes fractions.
const (
	Plain Unit = iota
	Dollars
	Percent
	Times
)

// write puts the unit's sign on a value, whose size digits spells.
func (u Unit) write(value float64, digits func(size float64) string) string {
	size := math.Abs(value)
	var text string
	switch u {
	case Dollars:
		text = "$" + digits(size)
	case Percent:
		text = digits(100*size) + "%"
	case Times:
		text = digits(size) + "×"
	default:
		text = digits(size)
	}
	if value < 0 && strings.ContainsAny(text, "123456789") { // never -0.00%
		return "-" + text
	}
	return text
}

// writer returns how to write values to be read: dollars to the cent, and others with two decimals,
// or with as many as give the largest of them three digits.
func (u Unit) writer(values []float64) func(float64) string {
	largest := 0.0
	for _, value := range values {
		largest = max(largest, math.Abs(value))
	}
	if u == Percent {
		largest *= 100
	}
	decimals := 2
	if largest > 1e-9 { // less is left by rounding
		decimals = max(2, decimalsOf(largest)+2)
	}
	return func(value float64) string {
		switch {
		case u == Dollars:
			return report.Dollars(value)
		case u == Plain && value == math.Trunc(value):
			return report.Fixed(value, 0)
		}
		return u.write(value, func(size float64) string { return report.Fixed(size, decimals) })
	}
}

// brief writes a tick's label, with as many digits as tell it from one that is a step away.
func (u Unit) brief(value, step float64) string {
	if u == Percent {
		step *= 100
	}
	return u.write(value, func(size float64) string {
		switch {
		case size == 0:
			return "0"
		case size >= 1e15 || size < 1e-6:
			digits := max(0, decimalsOf(step)-decimalsOf(size))
			return strconv.FormatFloat(size, 'e', digits, 64)
		}
		suffixes := []string{"", "k", "M", "B", "T"}
		thousands := 0
		for u != Percent && step >= 1000 && thousands < len(suffixes)-1 {
			size, step, thousands = size/1000, step/1000, thousands+1
		}
		return report.Fixed(size, max(0, decimalsOf(step))) + suffixes[thousands]
	})
}

// decimalsOf returns the place of a number's first digit: 2 for 0.05, and -1 for 50.
func decimalsOf(x float64) int { return -int(math.Floor(math.Log10(x) + 1e-9)) }
