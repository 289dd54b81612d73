package broker

import (
	"sync"
	"time"
	_ "time/tzdata" // minimal machines have no zone files
)

var newYork = sync.OnceValue(func() *time.Location {
	zone, err := time.LoadLocation("America/New_York")
	if err != nil {
		panic(err) // the zone is compiled in
	}
	return zone
})

// NewYork returns the market's time zone.
func NewYork() *time.Location { return newYork() }

// Day returns the midnight in New York that starts t's date there.
func Day(t time.Time) time.Time {
	year, month, day := t.In(newYork()).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, newYork())
}

// Session is one trading day's regular hours.
type Session struct{ Open, Close time.Time }
