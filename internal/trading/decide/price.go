package decide

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
)

const (
	// largestStep is the most that two prices of about the same time differ by without a doubt.
	largestStep = 0.05
	// Neighbourhood is how far back bars count as witnesses to the latest.
	Neighbourhood = 30 * time.Minute
)

// distance is the size of the move from one price to the other, the same in either direction.
func distance(a, b float64) float64 { return math.Abs(math.Log(a / b)) }

func near(a, b float64) bool { return distance(a, b) <= largestStep }

// weighPrice holds the latest bar against the bars before it and against the broker's mark.
func (j *judge) weighPrice(stock int) {
	view := &j.stocks[stock]
	view.price = j.State.Stocks[stock].Price
	bar, err := j.freshBar(stock)
	if err != nil {
		j.withoutBar(stock, err)
		return
	}
	if from, jumped := j.unconfirmedJump(stock); jumped {
		if j.doubt(stock, Jump, 0, fmt.Sprintf("%s jumped from %s to %s in one bar, which may be a bad print", j.symbol(stock), report.Dollars(from), report.Dollars(bar.Close))) {
			view.outvoted = bar.Close
			view.price = leastNews(view.price, from, bar.Close) // either bar may be the bad one
			j.valueByMark(stock)                                // a mark that agrees is no proof: it may come from the same bad trade
			return
		}
	} else if view.mark > 0 && !near(view.mark, bar.Close) && j.markDisagrees(stock, bar) {
		return
	} else if j.lostItsWitness(stock, bar) {
		j.keep(stock, WrongMark)
		return
	}
	view.bar, view.price = bar, bar.Close
}

// lostItsWitness reports whether the position, whose mark spoke against this bar's news, can no longer be read.
func (j *judge) lostItsWitness(stock int, bar broker.Bar) bool {
	view := j.stocks[stock]
	d, lasts := j.earlier(stock, WrongMark)
	lost := view.mark == 0 && !Agrees(j.State.Stocks[stock], view.position)
	return lost && lasts && !d.Accepted && !near(bar.Close, view.price) && leastNews(view.price, bar.Close, d.Size) == d.Size
}

// markDisagrees doubts a price that the broker's mark contradicts, and chooses one of the two to
// value the position by: the one that reports the least news, unless it has plainly gone stale.
func (j *judge) markDisagrees(stock int, bar broker.Bar) (doubted bool) {
	const staleBar = 16 * time.Minute
	view := &j.stocks[stock]
	if !j.doubt(stock, WrongMark, view.mark, fmt.Sprintf("the bars have %s at %s, but the broker values it at %s", j.symbol(stock), report.Dollars(bar.Close), report.Dollars(view.mark))) {
		return false
	}
	d, _ := find(j.State.Doubts, stock, WrongMark)
	frozenMark := d.Stopped && view.mark == d.Size && keepMoving(j.ByStock[stock].Bars)
	if !frozenMark && leastNews(view.price, bar.Close, view.mark) == view.mark {
		view.price, view.outvoted = view.mark, bar.Close
		return true
	}
	view.price = bar.Close
	if j.Now.Sub(bar.Time) > staleBar {
		j.valueByMark(stock)
	}
	return true
}

// leastNews returns the one of two prices that is nearer to the known one, or the first if none is known.
func leastNews(known, first, second float64) float64 {
	if known > 0 && distance(second, known) < distance(first, known) {
		return second
	}
	return first
}

// keepMoving reports whether the last bars show live trading, with a new price in most of them.
func keepMoving(bars []broker.Bar) bool {
	const looked, needed = 8, 4
	prices := map[float64]bool{}
	for _, bar := range bars[max(len(bars)-looked, 0):] {
		prices[bar.Close] = true
	}
	return len(prices) >= needed
}

func (j *judge) withoutBar(stock int, why error) {
	j.keep(stock, WrongMark)
	_, delisted := find(j.State.Doubts, stock, Delisted)
	switch {
	case j.BarsFailure != nil: // one doubt says it for all stocks
	case j.ByStock[stock].Failure != nil:
		j.doubt(stock, Unread, 0, why.Error())
	case InAny(j.Config, j.due, stock) && !delisted && (j.before.Halt == nil || LiftsItself(j.before.Halt)):
		j.doubt(stock, Silent, 0, why.Error())
	}
	j.valueByMark(stock)
}

// valueByMark goes by the broker's mark where no bar can be believed, so that a crash is seen in a
// stock that has stopped trading. A mark that is news must last first. No stage is taken on it.
func (j *judge) valueByMark(stock int) {
	view := &j.stocks[stock]
	if view.mark == 0 {
		return
	}
	if view.price > 0 && !near(view.mark, view.price) {
		unwatched := j.Now.Sub(j.before.State.Valued) > SettleTime
		if d, lasts := j.earlier(stock, LoneMark); lasts && unwatched && !near(view.mark, d.Size) {
			j.forget(stock, LoneMark)
		}
		if j.doubt(stock, LoneMark, view.mark, fmt.Sprintf("the broker values %s at %s, and the last price that its bars confirmed is %s",
			j.symbol(stock), report.Dollars(view.mark), report.Dollars(view.price))) {
			return
		}
	}
	view.price = view.mark
}

func (j *judge) freshBar(stock int) (broker.Bar, error) {
	reading := j.ByStock[stock]
	if reading.Failure != nil {
		return broker.Bar{}, reading.Failure
	}
	bar, err := FreshBar(j.symbol(stock), reading.Bars, j.Now, j.Broker.MaxBarAge)
	if last := j.before.Last; err == nil && last != nil && bar.Time.Before(last.Stocks[stock].Bar) {
		err = fmt.Errorf("the latest bar of %s is older than the last stage's", j.symbol(stock))
	}
	return bar, err
}

// FreshBar returns the last of a stock's finished bars, if a stage could be taken on it.
func FreshBar(symbol string, bars []broker.Bar, now time.Time, maxAge time.Duration) (broker.Bar, error) {
	if len(bars) == 0 || now.Sub(bars[len(bars)-1].Time) > maxAge+time.Minute {
		return broker.Bar{}, fmt.Errorf("no fresh price for %s: its last minute bar is missing or stale, over %v old. That is usual just after the open; if it lasts, raise broker.max_bar_age or choose a stock that trades more often", symbol, maxAge)
	}
	bar := bars[len(bars)-1]
	if !(bar.Close > 0) {
		return broker.Bar{}, fmt.Errorf("bad data from the broker: the bar of %s at %s closes at a price of %v", symbol, report.Stamp(bar.Time), bar.Close)
	}
	return bar, nil
}

// neighbours returns the closes of the few bars just before the last, newest first.
func neighbours(bars []broker.Bar) (closes []float64) {
	const most = 5
	last := bars[len(bars)-1]
	for i := len(bars) - 2; i >= 0 && len(closes) < most; i-- {
		if bars[i].Close > 0 && last.Time.Sub(bars[i].Time) <= Neighbourhood {
			closes = append(closes, bars[i].Close)
		}
	}
	return closes
}

// busy reports whether a stock trades often enough that the next bar is worth waiting for.
func busy(bars []broker.Bar) bool { return len(neighbours(bars)) >= 4 }

// unconfirmedJump reports whether a stock's last bar is the first to show a new price, and the price before it.
func (j *judge) unconfirmedJump(stock int) (from float64, jumped bool) {
	bars, state := j.ByStock[stock].Bars, j.State.Stocks[stock]
	last, before := bars[len(bars)-1].Close, neighbours(bars)
	switch {
	case len(before) == 0: // the first of the day, or after a silence
		return state.Price, state.Busy && !near(last, state.Price)
	case near(last, before[0]):
		return 0, false
	case len(before) == 1:
		return before[0], true
	}
	usual := slices.Sorted(slices.Values(before[1:]))[(len(before)-1)/2]
	undoesASpike := near(last, before[1]) && near(last, usual)
	goesOn := !near(before[0], before[1]) && (last > before[0]) == (before[0] > before[1])
	return before[0], !undoesASpike && !goesOn
}
