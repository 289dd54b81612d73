package decide

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ccsls/ccsls/internal/trading/journal"
)

// span is a range of dollars.
type span struct{ low, high float64 }

func (s span) plus(t span) span { return span{s.low + t.low, s.high + t.high} }

func (s span) holds(x, slack float64) bool { return x >= s.low-slack && x <= s.high+slack }

func spanOf(values ...float64) span { return span{slices.Min(values), slices.Max(values)} }

// priceDrift allows for a trade that was made at another price than the present one.
const priceDrift = 0.1

// count sums a set of holdings as the bot knows them, and as the broker lists them. Where the two
// differ either may be right, so what the account should show is a span.
type count struct {
	known, gross        float64 // the bot's shares at the believed prices: net, and long plus short
	listed, listedGross float64 // the same by the broker's values
	bought              float64 // the broker's shares less the bot's, at the believed prices
	sinceBought         float64 // what those shares have gained since they were first seen
	revalued            float64 // what the broker's prices add to the shares that it lists
	value               span    // what the holdings may add to the broker's equity
	cash                span    // how far trades that the bot has not booked may have moved the cash
	unpriced            bool
	shown               map[string]journal.Holding // of other holdings only
}

// add counts one holding. ordered is what an open order of the bot's may have filled by now.
func (c *count) add(knownQty, shownQty, ordered, price, listedValue float64) {
	known, shown, unbooked := knownQty*price, shownQty*price, ordered*price
	c.known += known
	c.gross += math.Abs(known)
	c.listed += listedValue
	c.listedGross += math.Abs(listedValue)
	c.bought += shown - known
	c.value = c.value.plus(spanOf(known, shown, known+unbooked, listedValue))
	c.cash = c.cash.plus(spanOf(0, (known-shown)*(1+priceDrift), -unbooked*(1+priceDrift)))
}

// addDifferences counts where the witnesses differ on one of the bot's stocks. firstPrice is its
// price when its position became unexplained, or 0.
func (c *count) addDifferences(view stockView, knownQty, firstPrice float64) {
	shownQty := view.position.Qty.InexactFloat64()
	if view.bar.Close > 0 { // a trade pays the bar's price, also while the count leaves out a likely split
		c.bought += (shownQty - knownQty) * (view.bar.Close - view.price)
	}
	if firstPrice > 0 {
		c.sinceBought += (shownQty - knownQty) * (view.price - firstPrice)
	}
	if view.position.Unreadable == "" {
		counted := knownQty*view.price + (shownQty-knownQty)*cmp.Or(view.bar.Close, view.price)
		c.revalued += view.position.Value.InexactFloat64() - counted
	}
	if view.outvoted > 0 && !near(view.outvoted, view.mark) { // the broker's equity may go by it all the same
		c.value = c.value.plus(spanOf(0, knownQty*(view.outvoted-view.price)))
	}
}

func (j *judge) countOwn() (c count) {
	for stock, view := range j.stocks {
		state := j.State.Stocks[stock]
		if state.Retired {
			continue
		}
		ordered := 0.0
		if o := OpenOrder(j.before.Orders, stock); o != nil {
			ordered = o.Qty.Sub(o.Filled).InexactFloat64()
		}
		position := view.position
		c.add(state.Held.InexactFloat64(), position.Qty.InexactFloat64(), ordered, view.price, position.Value.InexactFloat64())
		c.addDifferences(view, state.Held.InexactFloat64(), priceAtMismatch(j.State, stock))
		if position.Unpriced || position.Unreadable != "" {
			c.value, c.unpriced = c.value.plus(spanOf(0, -state.Held.InexactFloat64()*view.price)), true
		}
	}
	return c
}

// countOthers counts the holdings that are not the bot's. One with no price keeps its last if
// the broker's equity still includes it, and otherwise counts as gone.
func (j *judge) countOthers() (c count) {
	ours := map[string]bool{}
	for _, stock := range j.State.Stocks {
		ours[stock.Symbol] = !stock.Retired
	}
	c.shown = map[string]journal.Holding{}
	for symbol, position := range j.Positions {
		if price := MarkOf(position); !ours[symbol] && price > 0 {
			c.shown[symbol] = journal.Holding{Qty: position.Qty.InexactFloat64(), Price: price}
		} else if !ours[symbol] {
			c.unpriced = true
		}
	}
	maps.Copy(c.shown, j.unpricedInEquity())
	// In a fixed order, so that the sums round alike in every run.
	symbols := slices.Sorted(maps.Keys(c.shown))
	for _, symbol := range slices.Sorted(maps.Keys(j.State.Others)) {
		if _, listed := c.shown[symbol]; !listed {
			symbols = append(symbols, symbol)
		}
	}
	for _, symbol := range symbols {
		was, now := j.State.Others[symbol], c.shown[symbol]
		c.add(was.Qty, now.Qty, 0, countedPrice(was, now), now.Qty*now.Price)
	}
	return c
}

// countedPrice returns the price at which another holding counts until weighOthers has believed a
// new one. A trade in it was at about the present price, unless that is far from the last.
func countedPrice(was, now journal.Holding) float64 {
	const far = 0.25
	if traded := was.Qty != now.Qty; traded && now.Price > 0 && (was.Price == 0 || distance(now.Price, was.Price) < far) {
		return now.Price
	}
	return was.Price
}

// unpricedInEquity returns the other holdings that have lost their prices, at the last ones known,
// if the equity is nearer to cash and positions with them than without.
func (j *judge) unpricedInEquity() map[string]journal.Holding {
	unpriced, unlisted := map[string]journal.Holding{}, j.Account.Equity.Sub(j.Account.Cash.Decimal)
	for symbol, position := range j.Positions {
		if was, known := j.State.Others[symbol]; known && MarkOf(position) == 0 {
			unpriced[symbol] = journal.Holding{Qty: cmp.Or(position.Qty.InexactFloat64(), was.Qty), Price: was.Price}
		} else {
			unlisted = unlisted.Sub(position.Value)
		}
	}
	if rest := unlisted.InexactFloat64(); math.Abs(rest-worthOf(unpriced)) > math.Abs(rest) {
		return nil
	}
	return unpriced
}

func worthOf(holdings map[string]journal.Holding) (dollars float64) {
	for _, symbol := range slices.Sorted(maps.Keys(holdings)) {
		dollars += holdings[symbol].Qty * holdings[symbol].Price
	}
	return dollars
}
