package model

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/ccsls/ccsls/strategy"
)

// Interval holds the least and the greatest value of a parameter, which are equal if it is known.
type Interval [2]float64

func (i Interval) at(share float64) float64 { return min(i[0]+share*(i[1]-i[0]), i[1]) }

// sign is 1 or -1 if the interval lies on that side of 0, and otherwise 0.
func (i Interval) sign() float64 {
	switch {
	case i[0] >= 0 && i[1] > 0:
		return 1
	case i[0] < 0 && i[1] <= 0:
		return -1
	}
	return 0
}

// String writes the interval as a flag takes it.
func (i Interval) String() string {
	if i[0] == i[1] {
		return fmt.Sprintf("%.6g", i[0])
	}
	return fmt.Sprintf("%.6g:%.6g", i[0], i[1])
}

// Range is a set of models, which may hold just one.
type Range struct {
	Mu          [2]Interval `json:"mu"`
	Variance    [2]Interval `json:"variance"`
	Correlation Interval    `json:"correlation"`
}

// Exactly returns the range that holds only m.
func Exactly(m strategy.Model) Range {
	r := Range{Correlation: Interval{m.Correlation(), m.Correlation()}}
	for i := range 2 {
		r.Mu[i], r.Variance[i] = Interval{m.Mu[i], m.Mu[i]}, Interval{m.Variance[i], m.Variance[i]}
	}
	return r
}

// Parameters is the number of a model's parameters.
const Parameters = 5

// At returns the model whose drifts, variances and correlation lie at the given shares, from 0 to
// 1, of the way through their intervals.
func (r Range) At(shares [Parameters]float64) strategy.Model {
	var m strategy.Model
	for i := range 2 {
		m.Mu[i], m.Variance[i] = r.Mu[i].at(shares[i]), r.Variance[i].at(shares[2+i])
	}
	return m.WithCorrelation(r.Correlation.at(shares[4]))
}

// Middle returns the model at the middle of the range.
func (r Range) Middle() strategy.Model { return r.At([Parameters]float64{0.5, 0.5, 0.5, 0.5, 0.5}) }

// Single reports whether the range holds just one model.
func (r Range) Single() bool {
	for _, i := range []Interval{r.Mu[0], r.Mu[1], r.Variance[0], r.Variance[1], r.Correlation} {
		if i[0] != i[1] {
			return false
		}
	}
	return true
}

// DriftSign returns the sign of μ1·μ2, and 0 if that is 0 or the range leaves it open.
func (r Range) DriftSign() float64 { return r.Mu[0].sign() * r.Mu[1].sign() }

// MayNotDrift reports whether the range holds a model whose drifts are both 0.
func (r Range) MayNotDrift() bool {
	return r.Mu[0][0] <= 0 && r.Mu[0][1] >= 0 && r.Mu[1][0] <= 0 && r.Mu[1][1] >= 0
}

// String writes the range as flags.
func (r Range) String() string {
	return fmt.Sprintf("--mu %v,%v --variance %v,%v --correlation %v", r.Mu[0], r.Mu[1], r.Variance[0], r.Variance[1], r.Correlation)
}

// ParseRange reads the flags --mu, --variance and --correlation. Each value is a number or low:high.
func ParseRange(mu, variance, correlation string) (Range, error) {
	var r Range
	for _, flag := range []struct {
		name, text, wanted string
		low, high          float64
		into               []*Interval
	}{
		{"mu", mu, "each stock's mean return in one stage, above -1 and at most 10, such as 0.0004,0.0003 for 0.04% and 0.03%",
			math.Nextafter(-1, 0), 10, []*Interval{&r.Mu[0], &r.Mu[1]}},
		{"variance", variance, "the variance of each stock's return in one stage, from 0 to 100, such as 0.0001,0.0004 for standard deviations of 1% and 2%",
			0, 100, []*Interval{&r.Variance[0], &r.Variance[1]}},
		{"correlation", correlation, "one number from -1 to 1", -1, 1, []*Interval{&r.Correlation}},
	} {
		refusal := fmt.Errorf("--%s is %q: give %s", flag.name, flag.text, flag.wanted)
		values := strings.Split(flag.text, ",")
		if len(values) != len(flag.into) {
			return r, refusal
		}
		for i, value := range values {
			interval, ok := parseInterval(value)
			switch {
			case ok && interval[0] > interval[1]:
				return r, fmt.Errorf("--%s is %q: write a range as low:high, the lower number first", flag.name, flag.text)
			case !ok || !(interval[0] >= flag.low && interval[1] <= flag.high):
				return r, refusal
			}
			*flag.into[i] = interval
		}
	}
	return r, nil
}

func parseInterval(text string) (Interval, bool) {
	first, second, isRange := strings.Cut(text, ":")
	if !isRange {
		second = first
	}
	low, lowErr := strconv.ParseFloat(strings.TrimSpace(first), 64)
	high, highErr := strconv.ParseFloat(strings.TrimSpace(second), 64)
	return Interval{low, high}, lowErr == nil && highErr == nil
}
