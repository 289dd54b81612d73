package chart

import (
	"math"
	"slices"
	"testing"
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
	if len(points) > 3*maxBuckets+1 || !slices.IsSortedFunc(points, func(a, b Point) int { return int(a.X - b.X) }) {
		t.Errorf("%d points, or out of order", len(points))
	}
	for x, y := range special {
		if !slices.Contains(points, Point{float64(x), y}) {
			t.Errorf("lost %v at %d", y, x)
		}
	}
}

func TestALateValueReplacesThatOfItsStage(t *testing.T) {
	var trace Trace
	for _, p := range []Point{{0, 1}, {1, 9}, {1, 2}, {2, 3}} {
		trace.Add(p.X, p.Y)
	}
	if got := trace.Points(); !slices.Equal(got, []Point{{0, 1}, {1, 2}, {2, 3}}) {
		t.Error(got)
	}
}
