package chart

import (
	"math"
	"sort"
	"time"
)

// period cuts time into numbered stretches, such as months.
type period struct {
	number func(time.Time) int
	sizes  []int // how many of them may lie between two ticks
	layout string
}

func dayNumber(t time.Time) int    { return t.Year()*366 + t.YearDay() }
func minuteNumber(t time.Time) int { return (dayNumber(t)*24+t.Hour())*60 + t.Minute() }
func monthNumber(t time.Time) int  { return t.Year()*12 + int(t.Month()) - 1 }

var periods = []period{
	{minuteNumber, []int{1, 2, 5, 15, 30, 60, 120, 360}, "Jan 2 15:04"},
	{dayNumber, []int{1, 2, 4, 7, 14}, "Jan 2"},
	{monthNumber, []int{1, 2, 3, 6}, "Jan 2006"},
	{time.Time.Year, []int{1, 2, 5, 10, 20, 50, 100, 1000}, "2006"},
}

// dateTicks marks the first stage of each period, taking the shortest period whose labels fit in
// so many letters.
func (a Axis) dateTicks(first, last, letters int) []tick {
	for _, p := range periods {
		most := min(letters/(len(p.layout)+2), 9)
		for _, size := range p.sizes {
			stretch := func(stage int) int { return p.number(a.Time(stage)) / size }
			if stretch(last)-stretch(first) > most {
				continue
			}
			var ticks []tick
			for stage := first; stage <= last; {
				// The first stage is seldom the start of its period, unless each stage has a tick.
				if stage > first || last-first <= most || stretch(first) == stretch(last) {
					ticks = append(ticks, tick{float64(stage), a.Time(stage).Format(p.layout)})
				}
				stage += sort.Search(last+1-stage, func(i int) bool { return stretch(stage+i) > stretch(stage) })
			}
			return ticks
		}
	}
	return nil
}

// dateWriter returns how to write a stage up to last: with its time of day, if stages have one.
func (a Axis) dateWriter(last int) func(x float64) string {
	layout := "Mon 2006-01-02"
	for _, stage := range []int{0, min(1, last), last} {
		hour, minute, second := a.Time(stage).Clock()
		if second > 0 {
			layout = "Mon 2006-01-02 15:04:05"
			break
		} else if hour > 0 || minute > 0 {
			layout = "Mon 2006-01-02 15:04"
		}
	}
	return func(x float64) string {
		stage := min(max(int(math.Round(x)), 0), last)
		return a.Time(stage).Format(layout)
	}
}
