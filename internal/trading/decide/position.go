package decide

import (
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// weighPosition holds the broker's position against the bot's own fills.
func (j *judge) weighPosition(stock int) {
	position, state := j.stocks[stock].position, &j.State.Stocks[stock]
	order := OpenOrder(j.before.Orders, stock)
	if Agrees(*state, position) {
		state.Agreed, state.Unconfirmed = j.Now, time.Time{}
		// A fresh bar shows that the broker's clock is right about the day.
		if order != nil && j.stocks[stock].bar.Close > 0 && Expired(order, position, j.Now) {
			j.Dead = append(j.Dead, order)
			j.Notices = append(j.Notices, fmt.Sprintf("order %s still reads %s, but its day is over and the position agrees, so it counts as dead", order.ClientID, order.Status))
		}
		return
	}
	suspect := slices.Contains(Suspect(j.before.State, j.Positions, j.Account), stock)
	if order != nil && position.Qty.Equal(state.Held.Add(order.Qty).Sub(order.Filled)) && position.Unreadable == "" && !suspect {
		if !j.doubt(stock, LateOrder, 0, fmt.Sprintf("the position in %s shows order %s as filled, but the order reads %s", state.Symbol, order.ClientID, order.Status)) {
			j.Filled = append(j.Filled, order)
		}
		return
	}
	cause := DescribeMismatch(*state, position)
	if rival := j.ByStock[stock].Rival; rival != "" {
		cause += fmt.Sprintf(". Another bot trades %s on this account (it sent order %s), and the two would undo each other: stop one of them first", state.Symbol, rival)
	} else if suspect {
		cause += ". No cash has moved to match, so the broker's list is probably wrong: look at Alpaca's dashboard before you act"
	}
	j.doubt(stock, Position, j.stocks[stock].price, cause)
}

// priceAtMismatch returns a stock's price when its position became unexplained, or 0.
func priceAtMismatch(state journal.State, stock int) float64 {
	d, _ := find(state.Doubts, stock, Position)
	return d.Size
}

// Agrees reports whether the broker's position is what the bot's own fills add up to.
func Agrees(state journal.StockState, position broker.Position) bool {
	return state.Retired || position.Unreadable == "" && position.Qty.Equal(state.Held)
}

// DescribeMismatch says how a position differs from the bot's own fills.
func DescribeMismatch(state journal.StockState, position broker.Position) string {
	if position.Unreadable != "" {
		return fmt.Sprintf("the position in %s cannot be read: %s", state.Symbol, position.Unreadable)
	}
	text := fmt.Sprintf("the position in %s is unexplained: the broker shows %s shares, and the bot's own fills add up to %s", state.Symbol, position.Qty, state.Held)
	if !state.Unconfirmed.IsZero() {
		text += " (the broker may only be late in showing the fill of " + report.Stamp(state.Unconfirmed) + ")"
	}
	return text
}

// Expired reports whether an order that still reads as open can no longer fill. A day order ends at
// the close, and one that was sent after the close fills in the first minutes of the next session.
func Expired(o *journal.Order, position broker.Position, now time.Time) bool {
	const afterTheOpen = 9*time.Hour + 35*time.Minute
	today := broker.Day(now)
	return o.Sent.Before(today) && now.Sub(today) >= afterTheOpen && position.Reserved.IsZero()
}

// OpenOrder returns the bot's open order in a stock, or nil. There is never more than one.
func OpenOrder(orders []*journal.Order, stock int) *journal.Order {
	for _, o := range orders {
		if o.Stock == stock && !o.Final {
			return o
		}
	}
	return nil
}

// LongestLag is how long a position that does not show a fill yet is unfit to be a baseline.
const LongestLag = 30 * time.Minute

// Lagging reports whether a position differs in a way that one of the bot's orders may yet explain.
func Lagging(s journal.Snapshot, stock int, position broker.Position, now time.Time) bool {
	state := s.State.Stocks[stock]
	recentFill := now.Sub(state.Unconfirmed) < LongestLag
	return !Agrees(state, position) && (recentFill || OpenOrder(s.Orders, stock) != nil)
}

// Renamed returns the symbol under which the broker now lists the bot's position in a stock, if that is a new one.
func Renamed(state journal.StockState, positions map[string]broker.Position) (symbol string, found bool) {
	if _, listed := positions[state.Symbol]; listed || state.AssetID == "" {
		return "", false
	}
	for symbol, position := range positions {
		if position.AssetID == state.AssetID && position.Qty.Equal(state.Held) {
			return symbol, true
		}
	}
	return "", false
}
