package report

import (
	"time"

	"github.com/ccsls/ccsls/broker"
)

// Stamp formats a time for people, in New York.
func Stamp(t time.Time) string { return t.In(broker.NewYork()).Format("Mon 2006-01-02 15:04 MST") }
