package decide

import (
	"fmt"
	"math"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/strategy"
)

// stockView is what the judge makes of one stock.
type stockView struct {
	position broker.Position
	mark     float64    // the broker's price for the position, or 0
	bar      broker.Bar // the latest, if it is fresh and believed; else its Close is 0
	price    float64    // what a share is counted at, or 0 if that is not known
	base     float64    // the price at its last stage, adjusted for what has happened since; or 0
}

// sinceStage returns the stock's return since its last stage, as far as it is known.
func (v stockView) sinceStage() float64 {
	if v.base == 0 || v.price == 0 {
		return 0
	}
	return v.price/v.base - 1
}

func (j *judge) symbol(stock int) string { return j.State.Stocks[stock].Symbol }

func (j *judge) weighStock(stock int) {
	view, state := &j.stocks[stock], &j.State.Stocks[stock]
	view.position = j.Positions[state.Symbol]
	view.mark = MarkOf(view.position)
	if id := view.position.AssetID; id != "" && state.AssetID == "" {
		state.AssetID = id
	}
	j.keep(stock, Split, LargeMove)
	j.weighListing(stock)
	j.weighBorrowing(stock)
	j.weighPrice(stock)
	j.weighOvernight(stock)
	j.weighMove(stock)
	j.weighPosition(stock)
}

// MarkOf returns the broker's price for one share of a position, or 0 if it gives none.
func MarkOf(p broker.Position) float64 {
	if p.Unpriced || p.Qty.IsZero() {
		return 0
	}
	return max(p.Value.InexactFloat64()/p.Qty.InexactFloat64(), 0)
}

func (j *judge) weighListing(stock int) {
	reading := j.Reading.Stocks[stock]
	switch asset := reading.Asset; {
	case asset == nil:
		j.keep(stock, Delisted)
	case asset.Inactive || !asset.Tradable && len(reading.Bars) == 0:
		j.doubt(stock, Delisted, 0, j.symbol(stock)+" is inactive at the broker: it looks delisted, as after a takeover")
	case j.State.Stocks[stock].AssetID == "":
		j.State.Stocks[stock].AssetID = asset.ID
	}
}

// weighBorrowing keeps one reading from closing a short position until the next stage.
func (j *judge) weighBorrowing(stock int) {
	asset, last := j.Reading.Stocks[stock].Asset, j.before.Last
	if asset == nil || asset.Borrowable || asset.Inactive || !InAny(j.Config, j.due, stock) {
		return
	}
	if last != nil && last.Stocks[stock].Borrowable && j.State.Stocks[stock].Held.IsNegative() {
		j.doubt(stock, Borrow, 0, "the account is short "+j.symbol(stock)+", and the broker now says that it cannot be sold short")
	}
}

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
	view, known := &j.stocks[stock], j.State.Stocks[stock].Price
	view.price = known
	bar, err := j.freshBar(stock)
	if err != nil {
		j.withoutBar(stock, err)
		return
	}
	symbol, price := j.symbol(stock), report.Dollars(bar.Close)
	markAgrees := view.mark > 0 && near(view.mark, bar.Close)
	from, jumped := unconfirmedJump(j.Reading.Stocks[stock].Bars)
	doubted := false
	switch {
	case jumped:
		kind := Jump
		if markAgrees { // no proof, since the broker may have taken its mark from the same bad trade
			kind = LoneMark
		}
		doubted = j.doubt(stock, kind, 0, fmt.Sprintf("%s jumped from %s to %s in one bar, which may be a bad print", symbol, report.Dollars(from), price))
	case view.mark > 0 && !markAgrees:
		doubted = j.doubt(stock, WrongMark, 0, fmt.Sprintf("the bars have %s at %s, but the broker values it at %s", symbol, price, report.Dollars(view.mark)))
		from = bar.Close
		if known > 0 && distance(view.mark, known) < distance(bar.Close, known) {
			from = view.mark // the witness that reports the least news
		}
	}
	if !doubted {
		view.bar, view.price = bar, bar.Close
	} else if known == 0 || !jumped {
		view.price = from
	}
}

// withoutBar goes by the broker's mark, so that a crash is seen in a stock that has stopped trading.
func (j *judge) withoutBar(stock int, why error) {
	view := &j.stocks[stock]
	j.keep(stock, WrongMark)
	_, delisted := find(j.State.Doubts, stock, Delisted)
	switch {
	case j.BarsFailure != nil: // one doubt says it for all stocks
	case j.Reading.Stocks[stock].Failure != nil:
		j.doubt(stock, Unread, 0, why.Error())
	case InAny(j.Config, j.due, stock) && !delisted && (j.before.Halt == nil || LiftsItself(j.before.Halt)):
		j.doubt(stock, Silent, 0, why.Error())
	}
	if view.mark == 0 {
		return
	}
	if view.price == 0 || near(view.mark, view.price) || !j.doubt(stock, LoneMark, 0, fmt.Sprintf(
		"the broker values %s at %s, and its last bar was at %s", j.symbol(stock), report.Dollars(view.mark), report.Dollars(view.price))) {
		view.price = view.mark
	}
}

func (j *judge) freshBar(stock int) (broker.Bar, error) {
	reading := j.Reading.Stocks[stock]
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

// unconfirmedJump reports whether the last bar is the first to show a new price, and the price before it.
func unconfirmedJump(bars []broker.Bar) (from float64, jumped bool) {
	last := bars[len(bars)-1]
	var before []float64 // newest first
	for i := len(bars) - 2; i >= 0 && len(before) < 2; i-- {
		if bars[i].Close > 0 && last.Time.Sub(bars[i].Time) <= Neighbourhood {
			before = append(before, bars[i].Close)
		}
	}
	if len(before) == 0 || near(last.Close, before[0]) {
		return 0, false
	}
	if len(before) == 1 {
		return before[0], true
	}
	undoesASpike := near(last.Close, before[1])
	goesOn := !near(before[0], before[1]) && (last.Close > before[0]) == (before[0] > before[1])
	return before[0], !undoesASpike && !goesOn
}

// weighMove stops a stock before a return beyond max_move reaches the books. Once the user has
// resumed, only what it moves from there counts.
func (j *judge) weighMove(stock int) {
	view, state := j.stocks[stock], &j.State.Stocks[stock]
	halted := j.before.Halt != nil && !LiftsItself(j.before.Halt)
	if j.ListBreaches || halted || view.bar.Close == 0 || !InAny(j.Config, j.due, stock) {
		return
	}
	if _, already := find(j.State.Doubts, stock, LargeMove); already {
		return
	}
	move := view.sinceStage()
	unseen := min(math.Abs(move), math.Abs((1+move)/(1+state.HaltedMove)-1))
	if _, beyond := limits.Move(j.Risk, strategy.Returns{unseen}); beyond {
		state.HaltedMove = move
		j.doubt(stock, LargeMove, move, fmt.Sprintf("%s moved %s in one stage, beyond max_move (%s). The stage was not taken and positions were left as they are",
			state.Symbol, report.Percent(move), report.Percent(j.Risk.MaxMove)))
	}
}
