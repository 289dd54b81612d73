package decide

import (
	"fmt"
	"math"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// cashChange is the broker's cash less the bot's, taken apart.
type cashChange struct {
	dollars  float64
	inEquity float64 // what the equity shows of it. A trade leaves the equity as it was, so this is no trade's.
	spent    float64 // on trades that the bot did not make

	ownTraded, othersTraded bool // whether those were in the bot's stocks, and in others
	transferred             bool // the equity shows a transfer, and those trades explain the rest
}

func (j *judge) explainCash(cash, slack float64, own, others count) (c cashChange) {
	c.dollars = cash - j.State.Cash
	c.inEquity = j.Account.Equity.InexactFloat64() - j.State.Cash - own.known - others.known
	if math.Abs(cash-j.cashByEquity(own, others)) <= slack/2 {
		c.inEquity -= own.revalued // the broker's own prices for the bot's stocks are no transfer
	}
	var fits bool
	c.ownTraded, c.othersTraded, fits = guessTrades(c.dollars-c.inEquity, slack/2, own, others)
	if c.ownTraded && math.Abs(c.inEquity-own.sinceBought) < math.Abs(c.inEquity) {
		c.inEquity -= own.sinceBought // nor is what a trade by hand has made since
	}
	cashMoved := math.Abs(c.dollars) > 1 // positions that just vanish leave it alone
	if c.transferred = fits && cashMoved && math.Abs(c.inEquity) > slack; !c.transferred {
		c.ownTraded, c.othersTraded, _ = guessTrades(c.dollars, slack, own, others)
	}
	c.spent = only(c.ownTraded, own.bought) + only(c.othersTraded, others.bought)
	return c
}

// cashByEquity returns what the broker's equity leaves beside the positions that it lists.
func (j *judge) cashByEquity(own, others count) float64 {
	return j.Account.Equity.InexactFloat64() - own.listed - others.listed
}

// guessTrades says which lists have really changed, and are not just wrong, by what their trades
// would have done to the cash. fits is false if no choice explains the change.
func guessTrades(change, slack float64, own, others count) (ownTraded, othersTraded, fits bool) {
	least := math.Abs(change)
	fits = least <= slack
	for _, guess := range [][2]bool{{true, false}, {false, true}, {true, true}} {
		spent := only(guess[0], own.bought) + only(guess[1], others.bought)
		if rest := math.Abs(change + spent); rest < least && rest <= slack+priceDrift*math.Abs(spent) {
			ownTraded, othersTraded, fits, least = guess[0], guess[1], true, rest
		}
	}
	return ownTraded, othersTraded, fits
}

// weighCash explains the change in cash by trades that the bot did not make, or else doubts it.
// It returns the account's equity by the bot's own count.
func (j *judge) weighCash(cash, slack float64, own, others count) (equity float64) {
	c := j.explainCash(cash, slack, own, others)
	rest := c.dollars + c.spent
	if c.othersTraded {
		j.State.Cash -= others.bought
		j.adoptOtherShares(others.shown)
	}
	explained := !c.transferred && math.Abs(rest) <= slack+priceDrift*math.Abs(c.spent)
	allBooked := own.cash == (span{}) && (c.othersTraded || others.bought == 0)
	byEquity := j.cashByEquity(own, others)
	borneOut := math.Abs(cash-byEquity) <= math.Abs(j.State.Cash-byEquity) // or a stale figure would creep in
	if explained && allBooked && borneOut {
		j.State.Cash = cash
	}
	j.weighOthers(own, c.ownTraded, cash, slack)
	equity = j.State.Cash + own.known + worthOf(j.State.Others)

	switch {
	case explained && c.ownTraded:
		return equity + rest
	case explained, math.Abs(c.inEquity) <= slack: // a transfer would show in the equity too
		return equity
	case c.transferred:
	case own.cash.plus(others.cash).holds(c.dollars, slack): // an order may have filled
		return equity
	case math.Abs(cash-byEquity) > slack: // the list of positions is wrong, so it may hide a trade
		rest = c.inEquity
	}
	return j.weighTransfer(rest, slack, equity)
}

// weighTransfer doubts a change in cash that nothing explains, and takes it for a transfer if it
// lasts. It returns the equity, which includes the transfer from then.
func (j *judge) weighTransfer(dollars, slack, equity float64) float64 {
	const whole = journal.WholeAccount
	if d, lasts := j.earlier(whole, Cash); lasts && math.Abs(dollars-d.Size) > slack {
		j.forget(whole, Cash)
	}
	if j.doubt(whole, Cash, dollars, fmt.Sprintf("the account's cash has changed by %s, as in a transfer, which no trade explains", report.Dollars(dollars))) {
		return equity
	}
	j.State.Cash += dollars
	j.State.Transfers += dollars
	j.movePeak("a transfer", dollars, equity)
	return equity + dollars
}

func only(chosen bool, x float64) float64 {
	if chosen {
		return x
	}
	return 0
}
