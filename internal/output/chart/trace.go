package chart

import "math"

// Point is one value to draw.
type Point struct{ X, Y float64 }

// maxBuckets is more than half of a chart's width in pixels, so thinning cannot be seen.
const maxBuckets = 300

// Trace collects a series of any length in bounded memory. It keeps the first and the last point,
// and the lowest and the highest of each stretch. The zero value is ready for use.
type Trace struct {
	first, last Point
	buckets     []bucket
	doublings   int // a bucket holds 1 << doublings points
	count       int
}

type bucket struct{ low, high Point }

func (b bucket) merge(other bucket) bucket {
	if other.low.Y < b.low.Y {
		b.low = other.low
	}
	if other.high.Y > b.high.Y {
		b.high = other.high
	}
	return b
}

// Add appends a point. One that is not finite is left out.
func (t *Trace) Add(x, y float64) {
	if math.IsNaN(y) || math.IsInf(y, 0) {
		return
	}
	t.last = Point{x, y}
	if t.count == 0 {
		t.first = t.last
	}
	if t.count>>t.doublings == maxBuckets {
		for i := range maxBuckets / 2 {
			t.buckets[i] = t.buckets[2*i].merge(t.buckets[2*i+1])
		}
		t.buckets = t.buckets[:maxBuckets/2]
		t.doublings++
	}
	if i := t.count >> t.doublings; i < len(t.buckets) {
		t.buckets[i] = t.buckets[i].merge(bucket{t.last, t.last})
	} else {
		t.buckets = append(t.buckets, bucket{t.last, t.last})
	}
	t.count++
}

// Points returns what was kept, in order.
func (t *Trace) Points() []Point {
	if t.count == 0 {
		return nil
	}
	points := []Point{t.first}
	add := func(p Point) {
		if p.X > points[len(points)-1].X {
			points = append(points, p)
		}
	}
	for _, b := range t.buckets {
		if b.high.X < b.low.X {
			b.low, b.high = b.high, b.low
		}
		add(b.low)
		add(b.high)
	}
	add(t.last)
	return points
}
