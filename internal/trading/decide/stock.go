package decide

import (
	"fmt"
	"math"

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
	outvoted float64    // the latest bar's close, if the mark or the bar before speaks against it; else 0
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
	if orphan(j.Config, j.State, stock) && state.Held.IsZero() && Agrees(*state, view.position) && OpenOrder(j.before.Orders, stock) == nil {
		return // nothing rests on it any more
	}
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
	reading := j.ByStock[stock]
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
	asset, last := j.ByStock[stock].Asset, j.before.Last
	if asset == nil || asset.Borrowable || asset.Inactive || !InAny(j.Config, j.due, stock) {
		return
	}
	if last != nil && last.Stocks[stock].Borrowable && j.State.Stocks[stock].Held.IsNegative() {
		j.doubt(stock, Borrow, 0, "the account is short "+j.symbol(stock)+", and the broker now says that it cannot be sold short")
	}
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
