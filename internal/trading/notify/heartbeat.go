package notify

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/ccsls/ccsls/broker"
)

const heartbeatInterval = time.Minute

// heartbeat pings a monitor, which raises the alarm when the pings stop.
type heartbeat struct {
	address *url.URL
	caller  *caller
	timer   broker.Timer
	due     chan struct{}
}

func newHeartbeat(address *url.URL, caller *caller, timer broker.Timer) *heartbeat {
	return &heartbeat{address, caller, timer, make(chan struct{}, 1)}
}

// deliver pings after each beat. A beat that comes too soon is put off and not dropped: ticks are
// about a minute apart, so dropping would lose every one that came a moment early.
func (h *heartbeat) deliver(running, requests context.Context) {
	for {
		select {
		case <-h.due:
		case <-running.Done():
			if len(h.due) == 0 {
				return
			}
		}
		next := h.timer.Now().Add(heartbeatInterval)
		h.caller.call(requests, request{method: http.MethodGet, address: h.address})
		if running.Err() != nil || h.timer.Sleep(running, min(next.Sub(h.timer.Now()), heartbeatInterval)) != nil {
			return
		}
	}
}
