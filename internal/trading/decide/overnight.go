package decide

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

const (
	// An adjustment larger than this is taken for a split even if none is on record. Dividends are smaller.
	largestDividend = 0.15
	// A split smaller than this is a dividend paid in shares, and is treated as one.
	smallestSplit = 0.04
)

// NeedsPast reports whether a tick must read a stock's Past: at its first check of the day, for its
// stage, and while it is in doubt.
func NeedsPast(s journal.Snapshot, stock int, due bool, now time.Time) bool {
	state, today := s.State.Stocks[stock], broker.Day(now)
	if state.Retired || s.Last == nil || s.Last.Stocks[stock].Price == 0 || !s.Last.Stocks[stock].Bar.Before(today) {
		return false
	}
	return due || !state.Checked.Equal(today) || heldBack(s.State)[stock]
}

// weighOvernight finds the price that the stock's next return counts from. Within a day that is the
// stored price, so that returns chain whatever becomes of its bar. From an earlier day it is that bar
// as adjusted now, so that a split or a dividend is not taken for a move.
func (j *judge) weighOvernight(stock int) {
	view, state := &j.stocks[stock], &j.State.Stocks[stock]
	if last := j.before.Last; last != nil {
		view.base = last.Stocks[stock].Price / cmp.Or(state.Split, 1)
	}
	if past := j.ByStock[stock].Past; past != nil {
		j.weighPast(stock, past)
	} else {
		j.keep(stock, History)
	}
	if !j.looksLikeASplit(stock) && view.bar.Close > 0 {
		state.Price, state.Priced = view.bar.Close, view.bar.Time
		// The first bars of a day have few neighbours, however busy the stock is.
		state.Busy = busy(j.ByStock[stock].Bars) || state.Busy && j.Now.Sub(j.today()) < 10*time.Hour
	}
}

// todaysPrice returns the believed bar's close, or the broker's mark if there is no bar to judge, or 0.
func (j *judge) todaysPrice(stock int) float64 {
	view, reading := j.stocks[stock], j.ByStock[stock]
	if len(reading.Bars) == 0 || reading.Failure != nil {
		return view.mark
	}
	return view.bar.Close
}

// weighPast lets today's price settle between the stored price, the adjusted one and the records.
func (j *judge) weighPast(stock int, past *Past) {
	view, state, last := &j.stocks[stock], &j.State.Stocks[stock], j.before.Last.Stocks[stock]
	stored, adjusted := last.Price, cmp.Or(past.Close, last.Price)
	shown := stored / adjusted
	recorded := j.recordedSplit(stock, past, broker.Day(last.Bar))

	today := j.todaysPrice(stock)
	if today == 0 {
		j.keep(stock, History)
		if !near(shown, 1) || recorded != 1 {
			j.awaitPrice(stock)
			if state.Split == 0 {
				j.discountSplit(stock, recorded)
				j.discountSplit(stock, shown)
			}
		}
		return
	}

	base, split := adjusted, 0.0
	// A true adjustment moves the neighbouring bar too, and today's price follows it.
	oneBarOnly := past.Before > 0 && near(past.Before, stored) && !near(past.Before, adjusted)
	notFollowed := !near(today, adjusted) && distance(today, stored) < distance(today, adjusted)/2
	switch {
	case !near(shown, 1) && (oneBarOnly || notFollowed):
		base = stored
		if j.doubt(stock, History, 0, fmt.Sprintf("the broker has changed the last stage's price of %s from %.2f to %.2f, and no other price shows a cause", state.Symbol, stored, adjusted)) {
			view.bar = broker.Bar{}
		}
	case recorded != 1 && distance(shown, recorded) < distance(shown, 1):
		split = recorded
	case distance(shown, 1) > largestDividend:
		split = shown
	case recorded != 1 && distance(today, adjusted/recorded) < distance(today, adjusted):
		base, split = adjusted/recorded, recorded // the broker has not adjusted its history
	case recorded != 1 && near(today, adjusted):
		state.SplitDay = j.today() // the record is false, and must not be reported as late tomorrow
	}
	if past.Close == 0 && j.doubt(stock, History, 0, fmt.Sprintf("the broker gives no price for %s at its last stage, so a dividend since cannot be seen", state.Symbol)) {
		view.bar = broker.Bar{}
	}
	view.base = base
	j.noteSplit(stock, split, recorded == 1 && slices.ContainsFunc(past.Actions, func(a broker.Action) bool {
		return a.Kind == broker.ActionPayout && a.Date.After(last.Bar) && !a.Date.After(j.Now)
	}))
	if past.Complete && (view.bar.Close > 0 || near(shown, 1) && recorded == 1) {
		state.Checked = j.today()
	}
}

// discountSplit keeps a split that no believed bar can confirm yet from counting toward max_drawdown.
func (j *judge) discountSplit(stock int, ratio float64) {
	if view := &j.stocks[stock]; view.showsSplit(ratio) {
		view.price *= ratio
	}
}

func (v stockView) showsSplit(ratio float64) bool {
	return distance(v.price*ratio, v.base) < distance(v.price, v.base)
}

// awaitPrice holds back a stock whose share targets a split may have made wrong.
func (j *judge) awaitPrice(stock int) {
	if !heldBack(j.State)[stock] {
		j.doubt(stock, Silent, 0, j.symbol(stock)+" may have split, and has no fresh price to show whether it did")
	}
}

// recordedSplit returns the new shares for each old one that the records give since a day, or 1.
// It tells the user of a record that comes too late for the books.
func (j *judge) recordedSplit(stock int, past *Past, since time.Time) float64 {
	state := &j.State.Stocks[stock]
	if state.SplitDay.IsZero() {
		state.SplitDay = since
	}
	ratio := 1.0
	for _, action := range past.Actions {
		switch {
		case action.Kind != broker.ActionSplit || action.Date.After(j.Now) || distance(action.Ratio, 1) < smallestSplit:
		case action.Date.After(since):
			ratio *= action.Ratio
		case action.Date.After(state.SplitDay):
			state.SplitDay = action.Date
			j.Alerts = append(j.Alerts, fmt.Sprintf(
				"the broker now records a split of %s, %.4g for 1, on %s. It came too late: if the price moved so that day, the books took it for a real return. The bot trades on; to start from clean books, run `bot flatten` and set `state` to a new file name",
				state.Symbol, action.Ratio, action.Date.Format(time.DateOnly)))
		}
	}
	if ratio == 1 { // a record that was found earlier may be out of reach now
		return cmp.Or(state.Split, 1)
	}
	return ratio
}

// noteSplit stores the split found since the last stage, or 0. A new one stops a stock that the
// account holds. So does a very large payout, which a paper account does not receive either.
func (j *judge) noteSplit(stock int, ratio float64, payout bool) {
	state, held := &j.State.Stocks[stock], j.stocks[stock].position.Qty
	known := state.Split
	state.Split = ratio
	if ratio != 0 {
		state.SplitDay = j.today()
	}
	if ratio == 0 || known != 0 && distance(ratio, known) < largestDividend {
		return
	}
	state.HaltedMove = 0
	state.Price = j.stocks[stock].base
	j.stocks[stock].price = cmp.Or(j.stocks[stock].bar.Close, state.Price)
	j.State.EquityPeak = 0 // a split makes a paper account's equity jump, which is no drawdown
	if _, told := find(j.State.Doubts, stock, Split); !told && (!held.IsZero() || !state.Held.IsZero()) {
		event := fmt.Sprintf("had a split of %.4g for 1, and a paper account does not adjust positions", ratio)
		if payout {
			event = fmt.Sprintf("paid out %s of its price, as a special dividend or a spin-off, which a paper account does not receive", report.Percent(1-1/ratio))
		}
		j.doubt(stock, Split, ratio, fmt.Sprintf("%s %s, so its gain or loss on the %s shares held is not real. The books are not affected", state.Symbol, event, held))
	}
}

// usualSplits are new shares for each old one. Smaller splits than these cannot be told from ordinary moves.
var usualSplits = []float64{1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50,
	1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 8, 1. / 10, 1. / 12, 1. / 15, 1. / 20, 1. / 25, 1. / 30, 1. / 50}

// looksLikeASplit doubts a day's first price if it stands to the one before as after a split. The
// books leave that much of the move out. The account's equity takes it in once the bot has waited
// for a record in vain, since a paper account loses the money either way.
func (j *judge) looksLikeASplit(stock int) (doubted bool) {
	view, state := &j.stocks[stock], &j.State.Stocks[stock]
	if view.base == 0 || state.SplitDay.Equal(j.today()) || !state.Priced.Before(j.today()) {
		return false
	}
	yesterday := cmp.Or(state.Price, view.base) // a journal of format 1 has only the last stage's price
	today := j.todaysPrice(stock)
	if today == 0 {
		j.keep(stock, SplitLike)
		ratio := cmp.Or(j.likelySplit(stock, yesterday/view.price), j.likelySplit(stock, yesterday/view.mark), 1)
		if d, _ := find(j.State.Doubts, stock, SplitLike); !d.Stopped {
			j.discountSplit(stock, ratio)
		} else if !d.Accepted && view.showsSplit(ratio) {
			view.base /= ratio
		}
		return false
	}
	ratio := j.likelySplit(stock, yesterday/today)
	openedAsBefore := slices.ContainsFunc(j.ByStock[stock].Bars, func(bar broker.Bar) bool {
		return !bar.Time.Before(j.today()) && near(bar.Close, yesterday)
	})
	if ratio == 0 || openedAsBefore {
		return false
	}
	if !j.doubt(stock, SplitLike, ratio, fmt.Sprintf("%s moved overnight as in a split of %.4g for 1, and the broker has none on record", state.Symbol, ratio)) {
		state.HaltedMove = yesterday/ratio/view.base - 1 // the user has said that it is real, so max_move need not ask again
		return false
	}
	d, _ := find(j.State.Doubts, stock, SplitLike)
	held, shown := state.Held.InexactFloat64(), view.position.Qty.InexactFloat64()
	if sharesSplitToo := held != 0 && near(shown/held, ratio); sharesSplitToo || !d.Stopped {
		view.price = today * ratio
	} else if view.showsSplit(ratio) {
		view.base /= ratio
	}
	return true
}

// likelySplit returns the usual split that would change a price by the factor, or 0. Once one is
// suspected, it stays so while the price drifts.
func (j *judge) likelySplit(stock int, factor float64) float64 {
	const ordinaryMove = 0.035 // that may come on top of the split
	if d, lasts := j.earlier(stock, SplitLike); lasts && distance(factor, d.Size) < distance(factor, 1) {
		return d.Size
	}
	for _, usual := range usualSplits {
		if distance(factor, usual) < ordinaryMove {
			return usual
		}
	}
	return 0
}
