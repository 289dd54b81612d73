package decide

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// The kinds of doubt.
const (
	Unread    = "unread"     // a request about the stock failed
	Silent    = "silent"     // it has no fresh bar
	Jump      = "jump"       // its last bar is far from those before
	LoneMark  = "lone_mark"  // the broker values it at a new price that no two bars show
	WrongMark = "wrong_mark" // the broker's valuation and the bars disagree
	History   = "history"    // the last stage's bar is gone, or has changed with no cause
	SplitLike = "split_like" // it moved overnight as in a split, and none is on record
	Split     = "split"
	LargeMove = limits.MaxMove
	Delisted  = "delisted"
	Borrow    = "borrow" // a stock that is held short can suddenly not be borrowed
	Position  = journal.PositionDoubt
	LateOrder = "late_order" // the position shows a fill that the order does not

	NoData      = "no_data"    // the request for all stocks' bars failed
	NoAccount   = "no_account" // the account cannot be read
	Equity      = "equity"
	Cash        = "cash"
	BuyingPower = "buying_power"
	Others      = "other_holdings"
	Clock       = "clock"
	Blocked     = "blocked"
)

// ending is what becomes of a doubt that outlasts the bot's patience.
type ending int

const (
	waits       ending = iota // it goes on holding back what it touches
	accepted                  // it has a harmless reading, which the bot takes
	stops                     // the user is alerted, and it still ends if the witnesses agree again
	needsResume               // the user is alerted, and only `bot resume` ends it
)

// policy says how a kind of doubt ends, if the witnesses do not come to agree first.
type policy struct {
	patience time.Duration
	ending   ending
	wayOut   string // SYMBOL stands for the stock
	firm     bool   // not even the user can have the reading believed
}

const orRetire = "`bot flatten` gets out, and `bot resume --retire SYMBOL` trades on without it"

var policies = map[string]policy{
	Unread:    {0, waits, "The next tick tries again. Meanwhile " + orRetire, true},
	Silent:    {0, waits, "Its pairs wait for a bar. If none comes, " + orRetire, true},
	Jump:      {0, waits, "Its pairs wait for the next bar; `bot resume` accepts the price now", false},
	LoneMark:  {5 * time.Minute, accepted, "After five minutes with no bar to say otherwise, it counts toward max_drawdown; `bot resume` accepts it now", false},
	WrongMark: {10 * time.Minute, stops, "Its pairs wait until they agree; `bot resume` goes by the bars", false},
	History:   {5 * time.Minute, accepted, "Its pairs wait five minutes, and then the return counts from the stored price; `bot resume` does that now", false},
	SplitLike: {10 * time.Minute, stops, "Its pairs wait for the record. If the move is real, `bot resume` accepts it; `bot flatten` gets out", false},
	Split:     {0, needsResume, "Run `bot resume` to trade on from the present positions", false},
	LargeMove: {0, needsResume, "Check the price, then run `bot resume` to accept it, or `bot flatten` to get out", false},
	Delisted:  {10 * time.Minute, stops, "`bot flatten` closes what can be closed, and `bot resume --retire SYMBOL` ends its pairs at their last value, while any others go on", true},
	Borrow:    {2 * time.Minute, accepted, "Its pairs wait two minutes, and then the bot buys the shares back; `bot resume` does that now", false},
	Position:  {SettleTime, stops, "No order goes out in it until they agree. `bot resume` takes the broker's position as the bot's own and trades it to its target; `bot flatten` closes it", true},
	LateOrder: {10 * time.Minute, accepted, "Its pairs wait ten minutes for the order, and then the position is believed; `bot flatten` gets out", true},

	NoData:      {0, waits, "The next tick tries again; `bot check` looks for the cause, and `bot flatten` gets out", true},
	NoAccount:   {0, waits, "The next tick tries again, and meanwhile the bot watches max_drawdown by its own count; `bot flatten` gets out", true},
	Equity:      {30 * time.Minute, stops, "The bot waits until they agree; `bot resume` trades on by its own count", false},
	Cash:        {30 * time.Minute, accepted, "The bot waits half an hour, and then takes it for a transfer; `bot resume` does that now", false},
	BuyingPower: {5 * time.Minute, accepted, "The bot waits five minutes, and then fits its targets to it; `bot resume` does that now", false},
	Others:      {15 * time.Minute, accepted, "The bot trades on, and counts them at their earlier value for 15 minutes; `bot resume` accepts the new one now", false},
	Clock:       {30 * time.Minute, stops, "The bot waits until they agree; `bot resume` trades on whenever the bars are fresh", false},
	Blocked:     {0, stops, "Positions were left as they are. Lift the block on Alpaca's dashboard, and the bot carries on; `bot resume` checks that it is lifted", true},
}

// SettleTime is how long the broker's orders and positions may disagree, or an order be on its way.
const SettleTime = 2 * time.Minute

// doubt records that a reading is contradicted, for the cause given. It reports whether the reading
// is still to be distrusted, which it is not once the bot or the user has accepted it.
func (j *judge) doubt(stock int, kind string, size float64, cause string) (stands bool) {
	d, lasts := j.earlier(stock, kind)
	if !lasts || d.Since.After(j.Now) {
		d = journal.Doubt{Stock: stock, Kind: kind, Since: j.Now, Size: size}
	}
	rule := policies[kind]
	d.Text = cause + ". " + rule.wayOut
	if stock != journal.WholeAccount {
		d.Text = cause + ". " + strings.ReplaceAll(rule.wayOut, "SYMBOL", j.symbol(stock))
	}
	if lasted := j.Now.Sub(d.Since); lasted >= rule.patience && !d.Accepted {
		switch rule.ending {
		case accepted:
			d.Accepted = true
			j.Notices = append(j.Notices, fmt.Sprintf("accepted after %v: %s", lasted.Round(time.Minute), cause))
		case stops, needsResume:
			d.Stopped = true
		}
	}
	j.State.Doubts = append(j.State.Doubts, d)
	return !d.Accepted
}

// earlier returns the doubt of a kind that the last tick left.
func (j *judge) earlier(stock int, kind string) (journal.Doubt, bool) {
	return find(j.before.State.Doubts, stock, kind)
}

func find(doubts []journal.Doubt, stock int, kind string) (journal.Doubt, bool) {
	for _, d := range doubts {
		if d.Stock == stock && d.Kind == kind {
			return d, true
		}
	}
	return journal.Doubt{}, false
}

// keep carries doubts over from the last tick, when this one has no evidence either way.
func (j *judge) keep(stock int, kinds ...string) {
	for _, kind := range kinds {
		_, raised := find(j.State.Doubts, stock, kind)
		if d, found := j.earlier(stock, kind); found && !raised {
			j.State.Doubts = append(j.State.Doubts, d)
		}
	}
}

// forget drops an earlier doubt, so that a different reading of the same kind is timed afresh.
func (j *judge) forget(stock int, kind string) {
	j.before.State.Doubts = slices.DeleteFunc(slices.Clone(j.before.State.Doubts), func(d journal.Doubt) bool {
		return d.Stock == stock && d.Kind == kind
	})
}

// closeDoubts lists the doubts that stood at the last tick and no longer do.
func (j *judge) closeDoubts() {
	for _, d := range Standing(j.before.State) {
		now, lasts := find(j.State.Doubts, d.Stock, d.Kind)
		if lasts && !now.Accepted {
			continue
		}
		j.Ended = append(j.Ended, d)
		if d.Stopped && !lasts {
			j.Notices = append(j.Notices, "no longer so: "+Cause(d))
		}
	}
}

// Cause returns the first sentence of a doubt's text, which leaves out the way out.
func Cause(d journal.Doubt) string {
	cause, _, _ := strings.Cut(d.Text, ". ")
	return cause
}

// Standing returns the doubts that have not been accepted.
func Standing(state journal.State) []journal.Doubt {
	return slices.DeleteFunc(slices.Clone(state.Doubts), func(d journal.Doubt) bool { return d.Accepted })
}

// Holds reports whether a doubt keeps stages and orders back.
func Holds(d journal.Doubt) bool { return !d.Accepted && d.Kind != Others }

// heldBack says for each stock whether a doubt about it, or about the account, holds it back.
func heldBack(state journal.State) []bool {
	return touched(state, Holds)
}

// touched says for each stock whether one of the chosen doubts is about it, or about the account.
func touched(state journal.State, chosen func(journal.Doubt) bool) []bool {
	stocks := make([]bool, len(state.Stocks))
	for _, d := range state.Doubts {
		for stock := range stocks {
			if (d.Stock == stock || d.Stock == journal.WholeAccount) && chosen(d) {
				stocks[stock] = true
			}
		}
	}
	return stocks
}
