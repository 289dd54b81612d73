package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// stuckTime is how long a market order may stay open before it counts as trouble.
const stuckTime = 5 * time.Minute

func (t *tick) openOrder(stock int) *journal.Order {
	for _, o := range t.Orders {
		if o.Stock == stock && !o.Final {
			return o
		}
	}
	return nil
}

func (t *tick) haltID() int {
	if t.Halt == nil {
		return 0
	}
	return t.Halt.ID
}

// current reports whether an order was made today, for the targets that are still in force.
func (t *tick) current(o *journal.Order) bool {
	return o.Stage == t.StageNumber() && o.Halt == t.haltID() && !o.Sent.Before(broker.Day(t.clock.Now))
}

// track brings every open order up to date.
func (t *tick) track(ctx context.Context) error {
	var errs []error
	for _, o := range t.Orders {
		if !o.Final {
			errs = append(errs, t.lookUp(ctx, o))
		}
	}
	return errors.Join(errs...)
}

// lookUp asks the broker about an order. A failed look-up leaves it unknown, never absent.
func (t *tick) lookUp(ctx context.Context, o *journal.Order) error {
	seen, err := t.Broker.Order(ctx, o.ClientID)
	t.absent[o] = errors.Is(err, broker.ErrNotFound) && o.Status == journal.Sending
	age := t.now().Sub(o.Sent)
	switch {
	case err == nil:
		return t.book(o, seen)
	case t.absent[o] && age >= settleTime && o.Reason != "":
		return t.end(o, journal.Refused, o.Reason)
	case t.absent[o] && age >= settleTime && !t.current(o):
		return t.end(o, journal.Unsent, "")
	case t.absent[o]: // it may still be on its way
		return nil
	case errors.Is(err, broker.ErrNotFound) && o.Sent.Before(broker.Day(t.clock.Now)): // its day is over
		return t.end(o, o.Status, "the broker no longer knows it")
	}
	return err
}

// book stores news of an order. Filled is a running total, so only its growth is a new fill.
func (t *tick) book(o *journal.Order, seen broker.Order) error {
	if seen.Symbol != t.Config.Symbols[o.Stock] || !seen.Qty.Equal(o.Qty) {
		return t.end(o, journal.Refused, "its id was taken by another order, as after a restore from backup")
	}
	more := seen.Filled.Sub(o.Filled)
	if more.Sign() == -o.Qty.Sign() || more.IsZero() && seen.Status == o.Status {
		return nil // old news
	}
	updated := *o
	updated.BrokerID, updated.Status, updated.Final, updated.Reason = seen.ID, seen.Status, seen.Final, ""
	var change journal.Change
	if !more.IsZero() {
		updated.Filled, updated.Price = seen.Filled, seen.Price
		t.filled[o.Stock] = true
		state := t.State
		state.Held[o.Stock] = state.Held[o.Stock].Add(more)
		state.Unconfirmed[o.Stock], state.Unexplained = t.now(), time.Time{}
		cost := seen.Filled.Mul(seen.Price).Sub(o.Filled.Mul(o.Price))
		change = journal.Change{State: &state, Fill: &journal.Fill{
			ClientID: o.ClientID, Stage: t.StageNumber(), Time: t.now(), Stock: o.Stock, Qty: more, Cost: cost,
		}}
	}
	return t.update(o, updated, change)
}

func (t *tick) end(o *journal.Order, status, reason string) error {
	updated := *o
	updated.Status, updated.Reason, updated.Final = status, reason, true
	return t.update(o, updated, journal.Change{})
}

func (t *tick) update(o *journal.Order, updated journal.Order, change journal.Change) error {
	change.Order = &updated
	if err := t.commit(change); err != nil {
		return err
	}
	*o = updated
	t.touch(o)
	return nil
}

func (t *tick) touch(o *journal.Order) {
	if !slices.Contains(t.touched, o) {
		t.touched = append(t.touched, o)
	}
}

// newOrder gives a trade its client id: the journal's tag, the slot, the stock, and a count of
// the stock's orders within the stage.
func (t *tick) newOrder(trade broker.Trade) *journal.Order {
	slot, count := "start", 1
	if t.Last != nil {
		slot = t.Last.Slot.UTC().Format("20060102T1504")
	}
	for _, o := range t.Orders {
		if o.Stage == t.StageNumber() && o.Stock == trade.Stock {
			count++
		}
	}
	return &journal.Order{
		ClientID: fmt.Sprintf("ccsls-%s-%s-%s-%d", t.journal.Identity.Tag, slot, t.Config.Symbols[trade.Stock], count),
		Stage:    t.StageNumber(), Halt: t.haltID(), Stock: trade.Stock, Qty: trade.Qty, Reduces: trade.Reduces, Status: journal.Sending,
	}
}

// send commits an order and then sends it, for the first time or again under the same id. If its
// fate is unknown afterwards, it stays open for lookUp.
func (t *tick) send(ctx context.Context, o *journal.Order) error {
	first := o.Sent.IsZero()
	o.Sent = t.now()
	if err := t.commit(journal.Change{Order: o, UnderHalt: &o.Halt}); err != nil {
		return err
	}
	if first {
		t.Orders = append(t.Orders, o)
	}
	t.touch(o)
	t.sends[o]++
	t.absent[o] = false
	// A stop waits for the answer, which has its own deadline, rather than leave the fate unknown.
	seen, err := t.Broker.Place(context.WithoutCancel(ctx), o.ClientID, t.Config.Symbols[o.Stock], o.Qty)
	if err == nil {
		return t.book(o, seen)
	}
	if !errors.Is(err, broker.ErrRefused) {
		t.sendErr = err
		return nil
	}
	// The refusal may be of a second copy of an order that the broker already has.
	if lookErr := t.lookUp(ctx, o); lookErr != nil || !t.absent[o] {
		return lookErr
	}
	if first {
		return t.end(o, journal.Refused, err.Error())
	}
	updated := *o
	updated.Reason = err.Error() // the first copy may still be on its way, so it stays open a while
	return t.update(o, updated, journal.Change{})
}

// cancelUnwanted asks to cancel the orders that have been overtaken: at once when positions are
// being closed, and otherwise when they are stuck.
func (t *tick) cancelUnwanted(ctx context.Context) {
	for _, o := range t.Orders {
		unwanted := !t.current(o) && (t.closing() || t.now().Sub(o.Sent) >= stuckTime)
		if o.Final || !unwanted || o.BrokerID == "" || o.Status == "pending_cancel" || t.canceled[o] {
			continue
		}
		t.canceled[o] = true
		if t.Broker.Cancel(ctx, o.BrokerID) == nil { // otherwise it stays open, or has just filled
			t.touch(o)
		}
	}
}
