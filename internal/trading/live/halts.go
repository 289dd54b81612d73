package live

import (
	"context"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// The kinds of halt, besides those of package limits.
const (
	haltSplit       = "split"
	haltBlocked     = "blocked"
	haltUnexplained = "unexplained_position"
	haltManual      = "manual"
	haltFlatten     = "flatten"
)

const (
	// settleTime is how long the broker's orders and positions may disagree, or an order be on its way.
	settleTime = 2 * time.Minute
	// longestLag is how long a position that does not show a fill yet is unfit to be a baseline.
	longestLag = 30 * time.Minute
)

func (t *tick) newHalt(kind, reason string) *journal.Halt {
	return &journal.Halt{Time: t.now(), Kind: kind, Reason: reason, Closes: kind == limits.MaxDrawdown || kind == haltFlatten}
}

func (t *tick) halt(kind, reason string) error {
	return t.commit(journal.Change{Halt: t.newHalt(kind, reason)})
}

// listed hands a breach to OnBreach, and reports whether that takes the place of a halt.
func (t *tick) listed(breach limits.Breach) bool {
	if t.OnBreach != nil {
		t.OnBreach(breach)
	}
	return t.OnBreach != nil
}

// checkMove halts before a doubtful price reaches the books. Once resumed, the same move passes.
func (t *tick) checkMove(stage *journal.Stage) error {
	returns := stage.Step().Returns
	unseen := returns
	for stock, halted := range t.State.HaltedMove {
		if since := (1+returns[stock])/(1+halted) - 1; max(since, -since) < max(returns[stock], -returns[stock]) {
			unseen[stock] = since
		}
	}
	breach, found := limits.Move(t.Config.Risk, unseen)
	if !found || t.listed(breach) {
		return nil
	}
	state := t.State
	state.HaltedMove = returns
	return t.commit(journal.Change{State: &state, Halt: t.newHalt(limits.MaxMove, fmt.Sprintf(
		"%s moved %s in one stage, beyond max_move (%s). The stage was not taken and positions were left as they are. Check the price, then run `bot resume` to accept it, or `bot flatten` to get out",
		t.Config.Symbols[breach.Stock], report.Percent(returns[breach.Stock]), report.Percent(t.Config.Risk.MaxMove)))})
}

// checkDrawdown moves the peaks in state, and returns a halt if the traded books or the account
// have fallen too far from theirs.
func (t *tick) checkDrawdown(stage *journal.Stage, state *journal.State) *journal.Halt {
	value := 0.0
	for i, book := range stage.Books {
		if t.Config.Books[i].Trade {
			value += book.State.Value
		}
	}
	books, equity := risk.Drawdown{Peak: state.BooksPeak}, risk.Drawdown{Peak: state.EquityPeak}
	breach, booksFell := limits.Drawdown(t.Config.Risk, &books, value)
	equityBreach, equityFell := limits.Drawdown(t.Config.Risk, &equity, stage.Account.Equity)
	state.BooksPeak, state.EquityPeak = books.Peak, equity.Peak
	if booksFell && t.listed(breach) {
		return nil
	}
	what := "the traded books' value"
	if !booksFell {
		if !equityFell || t.OnBreach != nil { // a list must equal a backtest's, which has no account
			return nil
		}
		what, breach = "the account's equity", equityBreach
	}
	state.BooksPeak, state.EquityPeak = value, stage.Account.Equity // one fall is one halt
	return t.newHalt(limits.MaxDrawdown, fmt.Sprintf(
		"%s fell %s from its peak, beyond max_drawdown (%s), so the bot closes its positions. Run `bot resume` to trade on, with drawdown counted from here",
		what, report.Percent(breach.Size), report.Percent(t.Config.Risk.MaxDrawdown)))
}

// noteSplits stores each split once, and halts if the account holds the stock.
func (t *tick) noteSplits(splits [2]float64) error {
	state := t.State
	change := journal.Change{}
	for stock, ratio := range splits {
		known := state.Split[stock]
		if ratio == 0 || known != 0 && distance(ratio, known) < largestDividend {
			continue
		}
		state.Split[stock], change.State = ratio, &state
		state.EquityPeak = 0 // a split makes a paper account's equity jump, which is no drawdown
		if !state.Held[stock].IsZero() || !t.positions[stock].Qty.IsZero() {
			change.Halt = t.newHalt(haltSplit, fmt.Sprintf(
				"%s had a split of %.4g for 1, and a paper account does not adjust positions, so its gain or loss on the %s shares held is not real. The books are not affected. Run `bot resume` to trade on from the present positions",
				t.Config.Symbols[stock], ratio, t.positions[stock].Qty))
		}
	}
	if change.State == nil {
		return nil
	}
	return t.commit(change)
}

// readPositions reads the account's two positions. If the orders are up to date too, it holds the
// positions against the bot's own fills, and halts when they have differed for settleTime.
func (t *tick) readPositions(ctx context.Context, ordersCurrent bool) error {
	all, err := t.Broker.Positions(ctx)
	if err != nil {
		return err
	}
	t.positions = &[2]broker.Position{all[t.Config.Symbols[0]], all[t.Config.Symbols[1]]}
	if !ordersCurrent {
		return nil
	}
	state := t.State
	for stock, position := range t.positions {
		if position.Qty.Equal(state.Held[stock]) {
			state.Unconfirmed[stock] = time.Time{}
		}
	}
	stock, differs := t.unexplained()
	switch {
	case !differs:
		state.Unexplained = time.Time{}
	case state.Unexplained.IsZero():
		state.Unexplained = t.now()
	case t.now().Sub(state.Unexplained) >= settleTime && t.Halt == nil:
		return t.halt(haltUnexplained, t.describeUnexplained(stock)+". Positions were left as they are. If you traded it yourself, run `bot resume`: the bot takes the present positions as its own and trades them to its targets")
	}
	if state.Unexplained.Equal(t.State.Unexplained) && state.Unconfirmed == t.State.Unconfirmed {
		return nil
	}
	return t.commit(journal.Change{State: &state})
}

// unexplained returns a stock whose position is not what the bot's own fills add up to.
func (t *tick) unexplained() (stock int, found bool) {
	for stock, position := range t.positions {
		if !position.Qty.Equal(t.State.Held[stock]) {
			return stock, true
		}
	}
	return 0, false
}

func (t *tick) describeUnexplained(stock int) string {
	text := fmt.Sprintf("the position in %s is unexplained: the broker shows %s shares, and the bot's own fills add up to %s",
		t.Config.Symbols[stock], t.positions[stock].Qty, t.State.Held[stock])
	if fill := t.State.Unconfirmed[stock]; !fill.IsZero() {
		text += " (the broker may only be late in showing the fill of " + report.Stamp(fill) + ")"
	}
	return text
}

// lagging reports whether a position differs in a way that one of the bot's orders may yet explain.
func (t *tick) lagging() bool {
	for stock, position := range t.positions {
		recentFill := t.now().Sub(t.State.Unconfirmed[stock]) < longestLag
		if !position.Qty.Equal(t.State.Held[stock]) && (recentFill || t.openOrder(stock) != nil) {
			return true
		}
	}
	return false
}

// adopted returns the state with the broker's present positions as the baseline.
func (t *tick) adopted() journal.State {
	state := t.State
	for stock, position := range t.positions {
		if !position.Qty.Equal(state.Held[stock]) {
			state.Held[stock], state.Unconfirmed[stock] = position.Qty, time.Time{}
		}
	}
	state.Unexplained = time.Time{}
	return state
}
