package backtest_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ccsls/ccsls/backtest"
)

// marketBars returns bars of a given length from 9:30 to 16:00, on the weekdays among some days.
func marketBars(year, days int, length time.Duration) []time.Time {
	var times []time.Time
	for day := range days {
		open := time.Date(year, 1, 8+day, 9, 30, 0, 0, time.FixedZone("", -5*3600))
		for at := time.Duration(0); at < 390*time.Minute && open.Weekday()%6 != 0; at += length {
			times = append(times, open.Add(at))
		}
	}
	return times
}

func spacedDates(count, months, days int) []time.Time {
	times := make([]time.Time, count)
	for i := range times {
		times[i] = time.Date(2020, time.Month(1+i*months), 1+i*days, 0, 0, 0, 0, time.UTC)
	}
	return times
}

// A year has 252 sessions of 390 minutes.
func TestStagesPerYear(t *testing.T) {
	for name, c := range map[string]struct {
		times []time.Time
		want  float64
	}{
		"daily":                  {marketBars(2024, 60, 24*time.Hour), 252},
		"Friday and Monday":      {marketBars(2024, 8, 24*time.Hour)[4:], 252},
		"15 minutes":             {marketBars(2024, 30, 15*time.Minute), 6552},
		"15 minutes before 1970": {marketBars(1968, 30, 15*time.Minute), 6552},
		"15 minutes, ends cut":   {marketBars(2024, 3, 15*time.Minute)[20:55], 6552},
		"part of one day":        {marketBars(2024, 1, time.Minute)[:50], 98280},
		"hourly":                 {marketBars(2024, 30, time.Hour), 7 * 252},
		"weekly":                 {spacedDates(30, 0, 7), 52},
		"monthly":                {spacedDates(30, 1, 0), 12},
		"quarterly":              {spacedDates(17, 3, 0), 4},
		"weekends too":           {spacedDates(30, 0, 1), 365},
		"a week of holidays":     {slices.Delete(marketBars(2024, 30, 24*time.Hour), 5, 10), 252},
		"twice a day":            {marketBars(2024, 30, 5*time.Hour), 504},
		"twice a day, cut":       {marketBars(2024, 30, 5*time.Hour)[1:], 504},
		// 261 weekdays less 126 leave 134 stages, from a Monday to the Monday 364 days later.
		"half a year missing": {slices.Delete(marketBars(2024, 365, 24*time.Hour), 60, 186), 134 * 365.25 / 364},
		"no times":            {nil, 252},
	} {
		if got := backtest.StagesPerYear(slices.Values(c.times)); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("%s: %v stages a year, want %v", name, got, c.want)
		}
	}
}

func TestAWeekendIsThreeDaysWhenTheClocksChange(t *testing.T) {
	friday := backtest.Quote{Time: time.Date(2024, 3, 8, 16, 0, 0, 0, time.FixedZone("", -5*3600)), Prices: [2]float64{100, 40}}
	monday := backtest.Quote{Time: time.Date(2024, 3, 11, 16, 0, 0, 0, time.FixedZone("", -4*3600)), Prices: [2]float64{125, 30}}
	if got := backtest.Between(friday, monday); got != (backtest.Stage{Returns: [2]float64{0.25, -0.25}, Days: 3}) {
		t.Errorf("the stage is %+v", got)
	}
}
