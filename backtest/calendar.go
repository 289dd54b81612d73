package backtest

import (
	"iter"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	tradingDaysPerYear = 252
	sessionSeconds     = 6.5 * 60 * 60
	daysPerYear        = 365.25
	secondsPerYear     = daysPerYear * secondsPerDay
)

// Years returns the calendar years from one time to a later one, on their wall clocks.
func Years(from, to time.Time) float64 {
	return float64(wallSeconds(to)-wallSeconds(from)) / secondsPerYear
}

// StagesPerYear infers the number of stages in a year from the times of the prices, oldest
// first. Daily bars give 252, or 365 in a market that is open at weekends; weekly bars give 52
// and monthly 12. Intraday bars give the days times the median number of bars in a day, so
// 15-minute bars in market hours give 6,552.
//
// Where the calendar contradicts that figure, as it does when months are missing, the result is
// the number of stages over the calendar years that they span.
func StagesPerYear(times iter.Seq[time.Time]) float64 {
	s := measureSpacing(times)
	stages, years := float64(s.bars-1), float64(s.last-s.first)/secondsPerYear
	if years <= 0 {
		return tradingDaysPerYear
	}
	// Exchanges have 242 to 261 sessions a year, and a short history may hold a week of holidays.
	slack := 0.05*years + 10/daysPerYear
	if usual, ok := s.usualPerYear(); ok && math.Abs(stages/usual-years) <= slack {
		return usual
	}
	return stages / years
}

// spacing is how bars lie on the wall clock. Times and gaps are in seconds.
type spacing struct {
	bars, days  int
	first, last int64
	gaps        histogram
	gapsInDay   histogram
	barsInDay   histogram // but for the first and the last day, which are often cut short
	weekdays    [7]int    // the days that have bars
}

func measureSpacing(times iter.Seq[time.Time]) spacing {
	s := spacing{gaps: histogram{}, gapsInDay: histogram{}, barsInDay: histogram{}}
	var midnight, barsToday int64
	// Equal gaps are counted in runs, since a map is too slow for every bar.
	var gap int64
	run := 0
	endRun := func() {
		s.gaps[gap] += run
		s.gapsInDay[gap] += run
		run = 0
	}
	for t := range times {
		now := wallSeconds(t)
		if s.bars > 0 && now >= midnight && now < midnight+secondsPerDay {
			if now-s.last != gap {
				endRun()
				gap = now - s.last
			}
			run++
		} else {
			if s.bars == 0 {
				s.first = now
			} else {
				s.gaps[now-s.last]++
			}
			if s.days > 1 {
				s.barsInDay[barsToday]++
			}
			day := time.Unix(now, 0).UTC().Truncate(24 * time.Hour)
			midnight, barsToday = day.Unix(), 0
			s.weekdays[day.Weekday()]++
			s.days++
		}
		s.last = now
		s.bars++
		barsToday++
	}
	endRun()
	return s
}

// usualPerYear returns the conventional figure for bars of this spacing, if there is one.
func (s spacing) usualPerYear() (float64, bool) {
	sessions, hours := float64(tradingDaysPerYear), sessionSeconds
	if 10*min(s.weekdays[time.Saturday], s.weekdays[time.Sunday]) >= s.days {
		sessions, hours = 365, secondsPerDay
	}
	gapDays := float64(s.gaps.median()) / secondsPerDay
	switch perDay, gapInDay := s.barsInDay.median(), s.gapsInDay.median(); {
	case perDay > 1:
		return sessions * float64(perDay), true
	case perDay == 0 && gapInDay > 0: // no whole day to count
		return sessions * max(hours/float64(gapInDay), 1), true
	case gapDays < 1.5, s.bars < 5 && gapDays < 4.5: // a few daily bars may be mostly weekend
		return sessions, true
	case gapDays > 6.5 && gapDays < 7.5:
		return 52, true
	case gapDays > 27.5 && gapDays < 31.5:
		return 12, true
	}
	return 0, false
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
		if seen += h[value]; seen > 0 && 2*seen >= total {
			return value
		}
	}
	return 0
}
