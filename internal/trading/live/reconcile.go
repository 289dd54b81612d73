package live

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/internal/trading/journal"
)

const (
	orderWait = 20 * time.Second // for all of a tick's orders together
	firstPoll = 200 * time.Millisecond
	lastPoll  = 2 * time.Second
)

func (t *tick) closing() bool { return t.Halt != nil && t.Halt.Closes }

func (t *tick) mayTrade() bool {
	return t.closing() && t.account.Blocked == "" || t.Halt == nil && t.Last != nil
}

// reconcile sends what can be sent, waits for it, and repeats, until nothing is left or time is up.
func (t *tick) reconcile(ctx context.Context) error {
	deadline := t.Timer.Now().Add(orderWait)
	for poll := firstPoll; t.mayTrade(); poll = min(2*poll, lastPoll) {
		t.cancelUnwanted(ctx)
		orders, err := t.nextOrders(ctx)
		if err != nil {
			return err
		}
		if len(orders) == 0 && !t.waiting() || !t.Timer.Now().Before(deadline) {
			break
		}
		for _, o := range orders {
			if open, err := t.stillFresh(ctx); err != nil || !open {
				return err
			}
			if err := t.send(ctx, o); err != nil {
				return err
			}
			poll = firstPoll
		}
		if err := t.refresh(ctx, poll); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(t.touched, func(o *journal.Order) bool { return o.Status == journal.Sending }) {
		return t.sendErr
	}
	return nil
}

// refresh waits, then reads the orders and after them the positions.
func (t *tick) refresh(ctx context.Context, wait time.Duration) error {
	if err := t.Timer.Sleep(ctx, wait); err != nil {
		return err
	}
	if err := t.track(ctx); err != nil {
		return err
	}
	return t.readPositions(ctx, true)
}

// waiting reports whether news is likely soon.
func (t *tick) waiting() bool {
	return t.lagging() || slices.ContainsFunc(t.touched, func(o *journal.Order) bool { return !o.Final })
}

// stillFresh asks the broker's clock again, because the market may have closed or the machine
// have slept since the tick began.
func (t *tick) stillFresh(ctx context.Context) (open bool, err error) {
	clock, err := t.Broker.Clock(ctx)
	if err != nil {
		return false, err
	}
	if age := clock.Now.Sub(t.clock.Now); age > settleTime {
		return false, fmt.Errorf("this tick began %v ago, so the machine must have slept: its work is left to the next", age.Round(time.Second))
	}
	return clock.Open, nil
}
