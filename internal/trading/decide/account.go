package decide

import (
	"fmt"
	"math"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// valuation is what the judge makes of the account.
type valuation struct {
	equity, buyingPower float64
	known               bool // equity is more than a guess
	settled             bool // nothing that it rests on is in doubt, so it may become a peak
	fromBroker          bool // it is the broker's own figure, and not the bot's count
}

const (
	// tolerance is the share of the account by which two witnesses may differ, since prices move
	// between one request and the next.
	tolerance = 0.02
	// suddenChange is the share of the account by which other holdings may change from tick to tick.
	suddenChange = 0.05
	// MarginFloor is the equity that margin and short sales need, in dollars.
	MarginFloor = 2000
)

// weighAccount holds the broker's equity, cash and buying power against the bot's own count.
func (j *judge) weighAccount() {
	const whole = journal.WholeAccount
	if j.Account.Blocked != "" {
		j.doubt(whole, Blocked, 0, j.Account.Blocked)
	}
	if j.ClockDoubt != "" {
		j.doubt(whole, Clock, 0, j.ClockDoubt)
	}

	own, others := j.countOwn(), j.countOthers()
	if j.AccountFailure != nil {
		j.keep(whole, Equity, Cash, Others, Blocked)
		j.doubt(whole, NoAccount, 0, j.AccountFailure.Error())
		j.value(valuation{equity: j.State.Cash + own.known + others.known, known: j.State.CashKnown})
		return
	}
	equity := j.Account.Equity.InexactFloat64()
	cash := j.cashByEquity(own, others)
	if j.Account.Cash.Valid {
		cash = j.Account.Cash.Decimal.InexactFloat64()
	}
	expectedCash := cash
	if j.State.CashKnown {
		expectedCash = j.State.Cash
	}
	count := expectedCash + own.known + others.known
	slack := max(tolerance*max(math.Abs(count), own.gross), 10)

	addsUp := own.value.plus(others.value).holds(equity-cash, slack)
	if own.unpriced || others.unpriced { // the broker may count such a holding at any price
		addsUp = addsUp || equity > count/2 && equity < 2*count
	}
	if wipedOut := equity <= 0 && (count > slack || !j.State.CashKnown); wipedOut || !addsUp {
		j.keep(whole, Others)
		standing := j.doubt(whole, Equity, 0, fmt.Sprintf("the broker gives the account's equity as %s, but its cash and positions come to %s, and the bot's own count to %s",
			report.Dollars(equity), report.Dollars(cash+own.listed+others.listed), report.Dollars(count)))
		if standing || j.State.CashKnown {
			j.value(valuation{equity: count, known: j.State.CashKnown, buyingPower: max(2*count-own.gross-others.gross, 0)})
			return
		}
	}
	if !j.State.CashKnown {
		j.State.Cash, j.State.CashKnown, j.State.Others = cash, true, others.shown
		others = j.countOthers()
	}

	if change := cash - j.State.Cash; math.Abs(change+j.State.Disputed) < math.Abs(change) {
		j.State.Cash -= j.State.Disputed // the cash bears the fills' prices out
	}
	j.State.Disputed = 0

	count = j.weighCash(cash, slack, own, others)
	v := valuation{equity: count, known: true, settled: j.allSettled()}
	if v.fromBroker = v.settled && math.Abs(equity-count) <= slack; v.fromBroker {
		v.equity = equity
	}
	v.buyingPower = j.weighBuyingPower(v, min(equity, cash+own.listed+others.listed), own, others)
	j.value(v)
}

func (j *judge) value(v valuation) {
	j.worth = v
	if v.known {
		j.State.Equity, j.State.Valued = v.equity, j.Now
	}
}

// movePeak follows money that came or went through no trade of the bot's, so that the drawdown stays what it was.
func (j *judge) movePeak(what string, dollars, equityBefore float64) {
	if equityBefore > 0 {
		j.State.EquityPeak *= max(1+dollars/equityBefore, 0)
	} else {
		j.State.EquityPeak = 0
	}
	if j.State.EquityPeak > 0 {
		j.Notices = append(j.Notices, fmt.Sprintf("%s of %s is no gain or loss of the bot's, so max_drawdown now counts from a peak of %s",
			what, report.Dollars(dollars), report.Dollars(j.State.EquityPeak)))
	}
}

// adoptOtherShares takes the share counts of the other holdings, and leaves their prices to weighOthers.
func (j *judge) adoptOtherShares(shown map[string]journal.Holding) {
	adopted := make(map[string]journal.Holding, len(shown))
	for symbol, now := range shown {
		adopted[symbol] = journal.Holding{Qty: now.Qty, Price: countedPrice(j.State.Others[symbol], now)}
	}
	j.State.Others = adopted
}

// weighOthers follows the holdings that are not the bot's. Only the equity bears witness to them,
// so a sudden change is believed once that has shown it for a while. It may still be wrong, so it
// is never a reason to close the bot's positions.
func (j *judge) weighOthers(own count, ownTraded bool, cash, slack float64) {
	others := j.countOthers()
	change := worthOf(others.shown) - others.known
	left := j.Account.Equity.InexactFloat64() - cash - others.listed
	if min(math.Abs(left-own.known-only(ownTraded, own.bought)), math.Abs(left-own.listed)) > min(slack, math.Abs(change))/2 {
		return // the equity does not bear the list out
	}
	equity := j.State.Cash + own.known + others.known
	if math.Abs(change) <= suddenChange*math.Abs(equity) {
		if math.Abs(others.bought) <= tolerance/2*math.Abs(equity) { // or the cash of a trade may be yet to show
			j.State.Others = others.shown
			return
		}
	}
	if j.doubt(journal.WholeAccount, Others, 0, fmt.Sprintf("the account's other holdings have changed by %s at once", report.Dollars(change))) {
		return
	}
	j.State.Others = others.shown
	j.movePeak("a sudden change in other holdings", change, equity)
}

// allSettled reports whether the account and every position in it are free of doubt about their worth.
func (j *judge) allSettled() bool {
	for _, d := range j.State.Doubts {
		switch d.Kind {
		case Cash, Others:
			if !d.Accepted {
				return false
			}
		case Equity, Position, LateOrder:
			return false
		case Jump, LoneMark, WrongMark, SplitLike:
			if !j.State.Stocks[d.Stock].Held.IsZero() && (!d.Accepted || j.stocks[d.Stock].bar.Close == 0) {
				return false
			}
		}
	}
	return true
}

// weighBuyingPower doubts a buying power of less than half of what the arithmetic leaves, and
// returns the figure for the guard. A margin account may hold twice its equity overnight.
func (j *judge) weighBuyingPower(v valuation, brokersEquity float64, own, others count) float64 {
	given := j.Account.BuyingPower.InexactFloat64()
	byBroker := 2*brokersEquity - max(own.listedGross, own.gross) - max(others.listedGross, others.gross)
	byCount := 2*v.equity - own.gross - others.gross
	if room := min(byBroker, byCount); v.equity >= MarginFloor && room-given > v.equity/4 && given < room/2 {
		j.doubt(journal.WholeAccount, BuyingPower, 0, fmt.Sprintf("the broker gives a buying power of %s, where equity and positions leave %s, less what open orders hold", report.Dollars(given), report.Dollars(room)))
	}
	if overdraft := max(byBroker, byCount); given <= 0 && overdraft < 0 { // which the broker shows as 0
		return overdraft
	}
	if v.fromBroker {
		return given
	}
	heldByOrders := max(min(byBroker, byCount)-given, 0)
	return max(byCount-heldByOrders, 0)
}
