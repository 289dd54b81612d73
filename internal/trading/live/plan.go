package live

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// note says why a stock is off its target. Trouble that lasts reaches the webhook.
type note struct {
	text    string
	trouble bool
}

// plan returns every trade between the bot's positions and its targets, which are zero when
// closing. It notes what it leaves out.
func (t *tick) plan(ctx context.Context) ([]broker.Trade, error) {
	t.notes = [2]note{}
	if stock, found := t.unexplained(); found {
		t.notes[stock] = note{t.describeUnexplained(stock) + ", so no order goes out", true}
		if t.closing() {
			t.notes[stock].text += "; `bot flatten` closes the positions as they are"
		}
		return nil, nil
	}
	minOrderUSD := t.Config.Broker.MinOrderUSD
	holdings := make([]broker.Holding, 2)
	for stock, symbol := range t.Config.Symbols {
		h := &holdings[stock]
		h.Held = t.State.Held[stock]
		if t.closing() {
			minOrderUSD = 0
		} else {
			k := t.Last.Stocks[stock]
			h.Target, h.Price = k.Shares, k.Price
			if k.Dollars < 0 && !k.Borrowable {
				t.notes[stock].text = symbol + " cannot be borrowed today, so the account stays flat in it"
			}
			if t.State.Split[stock] != 0 {
				h.Target, t.notes[stock].text = h.Held, symbol+" has split since the last stage, so its orders wait for the next"
			}
		}
		if !worthTrading(h.Held, h.Target, h.Price, minOrderUSD) { // so no need to ask about the stock
			continue
		}
		var err error
		if h.Asset, err = t.asset(ctx, stock); err != nil {
			return nil, err
		}
		if !h.Asset.Tradable {
			t.notes[stock] = note{symbol + " is not tradable at the moment", true}
		} else if h.Target.IsNegative() && h.Target.LessThan(h.Held) && !h.Asset.Borrowable {
			t.notes[stock].text = symbol + " cannot be borrowed today, so no more of it is sold short"
		}
	}
	return broker.Plan(holdings, minOrderUSD), nil
}

func worthTrading(held, target decimal.Decimal, price, minOrderUSD float64) bool {
	unrestricted := broker.Asset{Tradable: true, Borrowable: true, Fractional: true}
	return len(broker.Plan([]broker.Holding{{Held: held, Target: target, Price: price, Asset: unrestricted}}, minOrderUSD)) > 0
}

// nextOrders returns the planned orders that can go out now: one a stock at a time, and no entry
// while a reduction is under way, because an exit frees buying power only once it has filled.
func (t *tick) nextOrders(ctx context.Context) ([]*journal.Order, error) {
	trades, err := t.plan(ctx)
	reducing := slices.ContainsFunc(t.touched, func(o *journal.Order) bool { return o.Reduces && !o.Final })
	var orders []*journal.Order
	t.wanting = new([2]bool)
	for _, trade := range trades {
		if t.wanting[trade.Stock] {
			continue
		}
		t.wanting[trade.Stock] = true
		obstacle := t.obstacle(trade)
		if obstacle.text == "" && !trade.Reduces && (reducing || !t.fits(trade)) {
			obstacle.text = "its order waits for the other stock's position to shrink"
		}
		if obstacle.text != "" {
			t.notes[trade.Stock] = note{t.Config.Symbols[trade.Stock] + ": " + obstacle.text, obstacle.trouble}
			continue
		}
		o := t.openOrder(trade.Stock)
		if o == nil {
			o = t.newOrder(trade)
		}
		orders, reducing = append(orders, o), reducing || trade.Reduces
	}
	return orders, err
}

const (
	maxSendsPerTick    = 3  // of one order whose fate stays unknown
	maxOrdersPerTarget = 10 // in one stock and day, however many partly fill
)

// retryPauses[n] is the wait after n+1 orders for one target have failed. Then the day's tries end.
var retryPauses = []time.Duration{0, time.Minute, 5 * time.Minute}

// obstacle says what in its own stock keeps a trade from being sent now, if anything does.
func (t *tick) obstacle(trade broker.Trade) note {
	if o := t.openOrder(trade.Stock); o != nil {
		if t.absent[o] && t.current(o) && o.Qty.Equal(trade.Qty) && o.Reason == "" && t.sends[o] < maxSendsPerTick {
			return note{}
		}
		return note{fmt.Sprintf("order %s is still open (%s), and nothing more is sent until it ends", o.ClientID, o.Status), t.now().Sub(o.Sent) >= stuckTime}
	}
	if position := t.positions[trade.Stock]; trade.Reduces && position.Qty.Abs().Sub(position.Reserved).LessThan(trade.Qty.Abs()) {
		return note{fmt.Sprintf("%s of its shares are held by an open order at the broker", position.Reserved), true}
	}
	var last *journal.Order
	sent, failed := 0, 0
	for _, o := range t.Orders {
		if o.Stock == trade.Stock && t.current(o) {
			if sent, last = sent+1, o; o.Filled.IsZero() {
				failed++
			}
		}
	}
	switch {
	case failed > len(retryPauses) || sent >= maxOrdersPerTarget:
		return note{fmt.Sprintf("%d orders have not reached the target, so it waits for the next stage or day; the last was %s", sent, fate(last)), true}
	case last == nil || !last.Filled.IsZero():
		return note{}
	case t.now().Sub(last.Sent) < retryPauses[failed-1], last.Status == journal.Refused && t.sends[last] > 0:
		return note{"its order will be tried again; the last was " + fate(last), true}
	}
	return note{}
}

func fate(o *journal.Order) string {
	if o.Reason == "" {
		return o.Status
	}
	return o.Status + " (" + o.Reason + ")"
}

// fits reports whether the account can carry an entry while the other stock is still above its
// target. With both at their targets, the stage's guard has already said yes.
func (t *tick) fits(entry broker.Trade) bool {
	other := 1 - entry.Stock
	held := t.State.Held[other]
	if o := t.openOrder(other); o != nil && !o.Reduces {
		held = held.Add(o.Qty).Sub(o.Filled)
	}
	own, k := t.Last.Stocks[entry.Stock], t.Last.Stocks[other]
	if held.Abs().LessThanOrEqual(k.Shares.Abs()) || !worthTrading(held, k.Shares, k.Price, t.Config.Broker.MinOrderUSD) {
		return true
	}
	dollars := [2]float64{own.Shares.InexactFloat64() * own.Price, held.InexactFloat64() * k.Price}
	return risk.Guard(dollars, t.Last.Account, t.Config.Risk.MaxLeverage) == 1
}
