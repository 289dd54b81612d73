package chart

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

func TestThinningKeepsTheExtremesAndTheEnds(t *testing.T) {
	special := map[int]float64{0: 0.5, 123_457: 9, 123_458: -7, 800_001: 3, 999_999: 0.25}
	var trace Trace
	for i := range 1_000_000 {
		y, ok := special[i]
		if !ok {
			y = math.Sin(float64(i))
		}
		trace.Add(float64(i), y)
	}
	points := trace.Points()
	if len(points) > 2*maxBuckets+2 || !slices.IsSortedFunc(points, func(a, b Point) int { return int(a.X - b.X) }) {
		t.Errorf("%d points, or out of order", len(points))
	}
	for x, y := range special {
		if !slices.Contains(points, Point{float64(x), y}) {
			t.Errorf("lost %v at %d", y, x)
		}
	}
}

func TestAxesHaveDatesAndUnits(t *testing.T) {
	every := func(step time.Duration) Axis {
		return Axis{Time: func(i int) time.Time {
			return time.Date(2020, 1, 6, 10, 0, 0, 0, time.UTC).Add(time.Duration(i) * step)
		}}
	}
	for want, ticks := range map[string]string{
		"[{20 Jan 6 10:20}]":                                fmt.Sprint(every(time.Minute).dateTicks(19, 20)),
		"[{361 2021} {726 2022} {1091 2023}]":               fmt.Sprint(every(24*time.Hour).dateTicks(0, 1400)),
		"[{-20000 -$20k} {0 $0} {20000 $20k} {40000 $40k}]": fmt.Sprint(Axis{Unit: Dollars}.numberTicks(-25_000, 41_000)),
		"[{0 0.0%} {0.005 0.5%} {0.01 1.0%}]":               fmt.Sprint(Axis{Unit: Percent}.numberTicks(0, 0.014)),
	} {
		if ticks != want {
			t.Errorf("got %s, want %s", ticks, want)
		}
	}
}
