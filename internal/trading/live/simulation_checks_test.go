package live_test

import (
	"math"
	"net/http"
	"path"
	"regexp"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
)

func (w *world) assert(holds bool, format string, args ...any) {
	w.T.Helper()
	if !holds {
		w.T.Fatalf("%s: "+format, append([]any{w.Sim.Now().In(broker.NewYork())}, args...)...)
	}
}

func (w *world) marketOpen(at time.Time) bool {
	return slices.ContainsFunc(w.Sessions, func(s broker.Session) bool { return !at.Before(s.Open) && at.Before(s.Close) })
}

func (w *world) latestSlot(at time.Time) (latest time.Time) {
	for _, slot := range w.slots {
		if !slot.After(at) {
			latest = slot
		}
	}
	return latest
}

// checkRequest holds each order, as it leaves the bot, against the journal and the broker's truth.
func (w *world) checkRequest(request *http.Request) {
	if request.Method == http.MethodDelete {
		for _, o := range w.Sim.Orders() {
			w.assert(o.ID != path.Base(request.URL.Path) || o.Symbol != "OTHER", "an order that is not ours was canceled")
		}
	}
	if request.Method != http.MethodPost {
		return
	}
	post, s := rig.ReadPost(request), w.snapshot()
	stock := slices.Index(w.Config.Symbols[:], post.Symbol)
	w.assert(stock >= 0, "an order in %s, which is not ours", post.Symbol)
	w.assert(slices.ContainsFunc(s.Orders, func(o *journal.Order) bool { return o.ClientID == post.ClientID && o.Qty.Equal(post.Qty) }),
		"%s was sent before it was committed", post.ClientID)
	w.assert(s.Halt == nil || s.Halt.Closes, "%s was sent while halted", post.ClientID)
	w.assert(w.slept || w.marketOpen(w.Sim.Now()) || w.marketOpen(w.Sim.Now().Add(-5*time.Second)), "%s was sent to a closed market", post.ClientID)
	accepted := w.Sim.Orders()
	for _, late := range w.delayed {
		isCopy := late.post.ClientID == post.ClientID || slices.ContainsFunc(accepted, func(o broker.Order) bool { return o.ClientID == late.post.ClientID })
		w.assert(late.post.Symbol != post.Symbol || isCopy, "%s was sent while %s was on its way", post.ClientID, late.post.ClientID)
	}
	for _, o := range accepted {
		if o.ClientID == post.ClientID {
			return // the broker will refuse the copy
		}
		w.assert(o.Symbol != post.Symbol || o.Final, "%s was sent while %s was open", post.ClientID, o.ClientID)
	}
	held, target := w.Sim.Held(post.Symbol), decimal.Zero
	if s.Halt == nil {
		target = s.Last.Stocks[stock].Shares
	}
	after := held.Add(post.Qty)
	w.assert(after.GreaterThanOrEqual(decimal.Min(held, target)) && after.LessThanOrEqual(decimal.Max(held, target)),
		"%s takes %s shares to %s, with a target of %s", post.ClientID, held, after, target)
}

var earlierFault = regexp.MustCompile("no fresh price|price of 0|short selling needs")

// checkTick demands of a tick that no fault touched that it loses no stage.
func (w *world) checkTick(began time.Time, outcome live.Outcome, err error) {
	if err != nil {
		w.assert(earlierFault.MatchString(err.Error()) && !w.calm, "a tick failed with no fault: %v", err)
		return
	}
	if slot := w.latestSlot(began); w.marketOpen(began) && outcome.Halted == nil && !slot.IsZero() {
		last := w.snapshot().Last
		w.assert(last != nil && last.Slot.Equal(slot), "the slot of %s has no stage", slot)
	}
}

// checkHalt demands a cause of each halt that faults alone must not bring about.
func (w *world) checkHalt(kind string) {
	switch kind {
	case "unexplained_position":
		w.assert(w.byHand || w.counts["machine: sleeps during a tick"] > 0, "halted for a position that the bot's own orders explain")
	case "split":
		w.assert(w.counts["market: split"] > 0, "halted for a split that never was")
	}
}

func (w *world) checkTheEnd() {
	s := w.snapshot()
	w.counts["total: stages"] += s.StageNumber()
	w.assert(s.Halt == nil || s.Halt.Kind == "max_drawdown", "still halted: %+v", s.Halt)
	for stock, symbol := range w.Config.Symbols {
		held, k := w.Sim.Held(symbol), s.Last.Stocks[stock]
		if s.Halt != nil {
			k.Shares = decimal.Zero
		}
		w.assert(held.Equal(s.State.Held[stock]), "%s: the journal has %s shares and the broker %s", symbol, s.State.Held[stock], held)
		w.assert(held.Sub(k.Shares).Abs().InexactFloat64()*k.Price <= max(w.Config.Broker.MinOrderUSD, 1.1),
			"%s: %s shares, with a target of %s: %v", symbol, held, k.Shares, s.Pulse.Notes)
	}
	w.assert(w.Sim.Held("OTHER").Equal(decimal.NewFromInt(otherShares)), "a position that is not ours has changed")
	w.counts["total: orders"] += len(w.Sim.Orders())
	for _, refusal := range w.Sim.Refusals() {
		// Buying power can shrink between a stage and its order; no other refusal has an excuse.
		excused := []string{scriptedRefusal, "client_order_id must be unique", "insufficient buying power", "account is not authorized to trade"}
		w.assert(slices.Contains(excused, refusal), "an illegal request: %s", refusal)
		if refusal != scriptedRefusal {
			w.counts["refusals met: "+refusal]++
		}
	}
	w.checkReplay(s)
	gap := audited(w.Rig)
	w.assert(w.byHand || math.Abs(float64(gap.Items.Remainder)-w.deposited) < 0.02, "the gap leaves $%v unexplained", gap.Items.Remainder)
}

// checkReplay rebuilds the returns from the true prices, and the books from those.
func (w *world) checkReplay(s journal.Snapshot) {
	var stages []backtest.Stage
	var before *journal.Stage
	quote := func(stage *journal.Stage) (q backtest.Quote) {
		for stock, k := range stage.Stocks {
			q.Time, q.Prices[stock] = stage.Time, w.indexAt[stock][k.Bar.Unix()]
			age := stage.Time.Sub(k.Bar.Add(time.Minute))
			w.assert(age >= 0 && age <= w.Config.Broker.MaxBarAge, "stage %d used a bar %v old", stage.Number, age)
		}
		return q
	}
	for entry, err := range w.reader.Entries(0, s.StageNumber(), false) {
		w.Check(err)
		beforeAnySlot := entry.Number == 0 && w.latestSlot(entry.Time).IsZero()
		w.assert(w.marketOpen(entry.Time) && (beforeAnySlot || entry.Slot.Equal(w.latestSlot(entry.Time))), "stage %d at %s has the slot %s", entry.Number, entry.Time, entry.Slot)
		if before != nil {
			w.assert(entry.Slot.After(before.Slot), "the slot of %s has two stages", entry.Slot)
			stages = append(stages, backtest.Between(quote(before), quote(entry.Stage)))
		}
		before = entry.Stage
	}
	for i, spec := range w.Config.Specs() {
		result, err := backtest.Replay(spec, stages, 252)
		w.Check(err)
		stored := s.Last.Books[i].State.Value
		w.assert(math.Abs(result.Value-stored) < 0.005, "%s is worth %v, and %v in a replay", spec.Name, stored, result.Value)
	}
}
