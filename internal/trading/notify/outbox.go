package notify

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/ccsls/ccsls/broker"
)

const (
	queueLength = 64
	// The ration lets at most 88 stage messages out in a session, of the 250 a day that ntfy.sh takes.
	routineBurst    = 10
	routineInterval = 5 * time.Minute
	// A message that has waited this long says when it was written.
	lateAfter = time.Minute
)

// retryPauses are the waits after a message's failed tries. The last one repeats.
var retryPauses = []time.Duration{2 * time.Second, 30 * time.Second, 5 * time.Minute}

// letter is a message that waits to be sent.
type letter struct {
	Message
	written time.Time
	tries   int
}

// outbox is the queue of messages for one webhook.
type outbox struct {
	service service
	caller  *caller
	timer   broker.Timer
	added   chan struct{}

	mu        sync.Mutex
	queue     []*letter // by kind, and oldest first within a kind
	ration    *rate.Limiter
	leftOut   int                // stage messages over the ration since the last one within it
	stopPause context.CancelFunc // ends the pause before a retry, if there is one
}

func newOutbox(service service, caller *caller, timer broker.Timer) *outbox {
	return &outbox{
		service: service, caller: caller, timer: timer,
		added:     make(chan struct{}, 1),
		ration:    rate.NewLimiter(rate.Every(routineInterval), routineBurst),
		stopPause: func() {},
	}
}

func (o *outbox) add(message Message) {
	now := o.timer.Now()
	o.mu.Lock()
	defer o.mu.Unlock()
	switch message.Kind {
	case Urgent:
		o.stopPause()
	case Routine:
		if !o.ration.AllowN(now, 1) {
			o.leftOut++
			return
		}
		if o.leftOut > 0 {
			message.Text += fmt.Sprintf("\n(Stage messages left out before this one: %d.)", o.leftOut)
			o.leftOut = 0
		}
	}
	o.queue = append(o.queue, &letter{Message: message, written: now})
	slices.SortStableFunc(o.queue, func(a, b *letter) int { return int(a.Kind - b.Kind) })
	if len(o.queue) > queueLength {
		least := o.queue[len(o.queue)-1].Kind
		oldest := slices.IndexFunc(o.queue, func(l *letter) bool { return l.Kind == least })
		o.queue = slices.Delete(o.queue, oldest, oldest+1)
	}
	signal(o.added)
}

// first returns the letter to send next, or nil. The context ends when an urgent one is added.
func (o *outbox) first(running context.Context) (*letter, context.Context) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stopPause()
	pause, stop := context.WithCancel(running)
	o.stopPause = stop
	if len(o.queue) == 0 {
		return nil, pause
	}
	return o.queue[0], pause
}

func (o *outbox) remove(sent *letter) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue = slices.DeleteFunc(o.queue, func(l *letter) bool { return l == sent })
}

// deliver sends letters until running has ended and the queue is empty, or requests has ended.
func (o *outbox) deliver(running, requests context.Context) {
	for requests.Err() == nil {
		closing := running.Err() != nil
		next, pause := o.first(running)
		if next == nil {
			if closing {
				return
			}
			select {
			case <-o.added:
			case <-running.Done():
			}
			continue
		}
		failed := o.caller.call(requests, o.service(next.dated(o.timer.Now())))
		next.tries++
		retry := failed != nil && next.worthRetrying(failed, closing)
		if !retry {
			o.remove(next)
		}
		// A pause that is cut short needs no handling: the loop looks again at what is to be done.
		switch {
		case failed != nil && failed.retryAfter > 0:
			_ = o.timer.Sleep(requests, failed.retryAfter) // the service would refuse even a halt
		case retry:
			_ = o.timer.Sleep(pause, retryPauses[min(next.tries, len(retryPauses))-1])
		}
	}
}

func (l *letter) worthRetrying(failed *failure, closing bool) bool {
	switch {
	case l.Kind == Routine, closing && failed.retryAfter == 0:
		return false
	case l.Kind == Urgent && failed.temporary:
		return true
	}
	return l.tries <= len(retryPauses)
}

// dated adds the time to a late message, which may arrive after a newer one that overtook it.
func (l *letter) dated(now time.Time) Message {
	if now.Sub(l.written) < lateAfter {
		return l.Message
	}
	written := l.written.In(broker.NewYork()).Format("Jan 2 15:04 MST")
	return Message{fmt.Sprintf("(Delayed, from %s.) %s", written, l.Text), l.Kind}
}
