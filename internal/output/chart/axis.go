package chart

import (
	"math"
	"strconv"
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
	sign, size := "", math.Abs(value)
	if value < 0 {
		sign = "-"
	}
	switch u {
	case Dollars:
		return sign + "$" + digits(size)
	case Percent:
		return sign + digits(100*size) + "%"
	case Times:
		return sign + digits(size) + "×"
	}
	return sign + digits(size)
}

// exact writes a value for the readout: dollars to the cent, and others to at least three digits.
func (u Unit) exact(value float64) string {
	switch {
	case !finite(value):
		return "n/a"
	case u == Dollars:
		return report.Dollars(value)
	case math.Abs(value) < 1e-9: // left by rounding
		value = 0
	}
	return u.write(value, func(size float64) string {
		if size == 0 || u == Plain && size == math.Trunc(size) {
			return report.Fixed(size, 0)
		}
		return report.Fixed(size, max(2, decimalsOf(size)+2))
	})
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
