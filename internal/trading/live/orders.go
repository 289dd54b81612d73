package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// track brings every open order up to date.
func (t *tick) track(ctx context.Context) error {
	unknown := t.lookUpAll(ctx)
	var errs []error
	for _, o := range t.Orders {
		errs = append(errs, unknown[o])
	}
	return errors.Join(errs...)
}

// lookUpAll looks up every open order, and returns the failures.
func (t *tick) lookUpAll(ctx context.Context) map[*journal.Order]error {
	failures := map[*journal.Order]error{}
	for _, o := range t.Orders {
		if !o.Final && !t.outOfTime() { // the next tick looks up the rest
			failures[o] = t.lookUp(ctx, o)
		}
	}
	return failures
}

func (t *tick) current(o *journal.Order) bool { return decide.Current(t.Snapshot, o, t.clock.Now) }

// lookUp asks the broker about an order. A failed look-up leaves it unknown, never absent.
func (t *tick) lookUp(ctx context.Context, o *journal.Order) error {
	seen, err := t.Broker.Order(ctx, o.ClientID)
	absent := errors.Is(err, broker.ErrNotFound) && o.Status == journal.Sending
	t.attempts[o.ClientID] = decide.Attempt{Sends: t.attempts[o.ClientID].Sends, Absent: absent}
	overdue := t.now().Sub(o.Sent) >= decide.SettleTime
	switch {
	case err == nil:
		return t.book(o, seen)
	case absent && overdue && o.Reason != "":
		return t.end(o, journal.Refused, o.Reason)
	case absent && overdue && !t.current(o):
		return t.end(o, journal.Unsent, "")
	case absent: // it may still be on its way
		return nil
	case errors.Is(err, broker.ErrNotFound) && o.Sent.Before(broker.Day(t.clock.Now)): // its day is over
		return t.end(o, o.Status, "the broker no longer knows it")
	}
	return err
}

// book stores news of an order. Filled is a running total, so only its growth is a new fill.
func (t *tick) book(o *journal.Order, seen broker.Order) error {
	// A client id names its stock, so the symbol, which a rename may change, need not be compared.
	if !seen.Qty.Equal(o.Qty) {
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
		cost := seen.Filled.Mul(seen.Price).Sub(o.Filled.Mul(o.Price))
		fill := journal.Fill{ClientID: o.ClientID, Stage: t.StageNumber(), Time: t.now(), Stock: o.Stock, Qty: more, Cost: cost}
		state := t.State.Clone()
		decide.Fill(&state, fill, decide.MarkOf(t.position(o.Stock)))
		change = journal.Change{State: &state, Fill: &fill}
	}
	return t.update(o, updated, change)
}

const dayIsOver = "its day is over"

// endOrders ends the orders whose statuses are stuck, as the positions show them to have ended.
func (t *tick) endOrders(d decide.Decision) error {
	for _, o := range d.Dead {
		if err := t.end(o, o.Status, dayIsOver); err != nil {
			return err
		}
	}
	for _, o := range d.Filled {
		price := decimal.NewFromFloat(t.State.Stocks[o.Stock].Price) // the true one is not known
		if err := t.book(o, broker.Order{ID: o.BrokerID, Qty: o.Qty, Filled: o.Qty, Price: price, Status: "filled", Final: true}); err != nil {
			return err
		}
	}
	return nil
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

// botPrefix starts the client id of every order that a ccsls bot sends.
const botPrefix = "ccsls-"

func (t *tick) clientIDPrefix() string { return botPrefix + t.journal.Identity.Tag + "-" }

// newOrder gives a trade its client id: the journal's tag, the slot, the stock, and a count of
// the stock's orders within the stage.
func (t *tick) newOrder(trade broker.Trade) *journal.Order {
	slot, count := "start", 1
	if last := t.Last; last != nil {
		slot = last.Slot.UTC().Format("20060102T1504")
		// When pairs catch up, a slot has more than one record, and each counts its orders from 1.
		if slices.ContainsFunc(last.Pairs, func(p journal.Pair) bool { return p.Slot.Equal(last.Slot) && !p.Time.Equal(last.Time) }) {
			slot += fmt.Sprintf("r%d", last.Number)
		}
	}
	for _, o := range t.Orders {
		if o.Stage == t.StageNumber() && o.Stock == trade.Stock {
			count++
		}
	}
	return &journal.Order{
		ClientID: fmt.Sprintf("%s%s-%s-%d", t.clientIDPrefix(), slot, t.symbol(trade.Stock), count),
		Stage:    t.StageNumber(), Halt: decide.HaltID(t.Snapshot), Stock: trade.Stock, Qty: trade.Qty, Reduces: trade.Reduces, Status: journal.Sending,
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
	t.attempts[o.ClientID] = decide.Attempt{Sends: t.attempts[o.ClientID].Sends + 1}
	// A stop waits for the answer, which has its own deadline, rather than leave the fate unknown.
	seen, err := t.Broker.Place(context.WithoutCancel(ctx), o.ClientID, t.symbol(o.Stock), o.Qty)
	if err == nil {
		return t.book(o, seen)
	}
	if !errors.Is(err, broker.ErrRefused) {
		t.sendErr = err
		return nil
	}
	// The refusal may be of a second copy of an order that the broker already has.
	if lookErr := t.lookUp(ctx, o); lookErr != nil || !t.attempts[o.ClientID].Absent {
		t.sendErr = cmp.Or(lookErr, t.sendErr)
		return nil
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
		unwanted := !t.current(o) && (t.closing() || t.now().Sub(o.Sent) >= decide.StuckTime)
		if o.Final || !unwanted || o.BrokerID == "" || o.Status == "pending_cancel" || t.canceled[o] {
			continue
		}
		t.canceled[o] = true
		if t.Broker.Cancel(ctx, o.BrokerID) == nil { // otherwise it stays open, or has just filled
			t.touch(o)
		}
	}
}
