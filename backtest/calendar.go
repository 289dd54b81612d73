package backtest

import (
	"iter"
	"maps"
	"slices"
	"time"
)

const (
	tradingDaysPerYear = 252
	sessionSeconds     = 6.5 * 60 * 60
	daysPerYear        = 365.25
)

// StagesPerYear infers the number of stages in a year from the times of the prices, oldest
// first. Daily bars give 252, weekly 52 and monthly 12. Intraday bars give 252 times the median
// number of bars in a day, so 15-minute bars in market hours give 6,552.
func StagesPerYear(times iter.Seq[time.Time]) float64 {
	gaps, barsInDay := histogram{}, histogram{}
	var first, last int64
	var day, gap int64
	repeats := 0 // of gap, not yet counted: a map is too slow for every bar
	count, today, days := 0, int64(0), 0
	for t := range times {
		now := wallSeconds(t)
		switch {
		case count == 0:
			first = now
		case now-last == gap:
			repeats++
		default:
			gaps[gap] += repeats
			gap, repeats = now-last, 1
		}
		if count == 0 || now < day || now >= day+secondsPerDay {
			if days > 1 { // the first day, like the last, is often cut short
				barsInDay[today]++
			}
			day, today = time.Unix(now, 0).Truncate(24*time.Hour).Unix(), 0
			days++
		}
		last = now
		count++
		today++
	}
	gaps[gap] += repeats
	gapDays := float64(gaps.median()) / secondsPerDay
	switch {
	case gapDays <= 0:
		return tradingDaysPerYear
	case gapDays < 0.75 && len(barsInDay) > 0:
		return tradingDaysPerYear * float64(barsInDay.median())
	case gapDays < 0.75: // no whole day to count: assume market hours
		return tradingDaysPerYear * max(sessionSeconds/float64(gaps.median()), 1)
	case gapDays < 1.5, count < 5 && gapDays < 4.5: // a few daily bars may be mostly weekend
		return tradingDaysPerYear
	case gapDays > 6.5 && gapDays < 7.5:
		return 52
	case gapDays > 27.5 && gapDays < 31.5:
		return 12
	default:
		return float64(count-1) * daysPerYear * secondsPerDay / float64(last-first)
	}
}

type histogram map[int64]int

// median returns the lower median, or 0 when there are no values.
func (h histogram) median() int64 {
	total := 0
	for _, n := range h {
		total += n
	}
	seen := 0
	for _, value := range slices.Sorted(maps.Keys(h)) {
		if seen += h[value]; 2*seen >= total {
			return value
		}
	}
	return 0
}
