package live_test

// Orders that stick or are refused, other traders on the account, and a journal that goes missing.

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/ledger"
)

// Alpaca's, and one that it may add.
var (
	openStatuses = strings.Fields(`new accepted pending_new accepted_for_bidding partially_filled pending_cancel
		pending_replace done_for_day calculated stopped suspended held new_in_2027`)
	endStatuses = strings.Fields("canceled expired rejected replaced")
)

func (s *scene) postsInA() int {
	return len(slices.DeleteFunc(slices.Clone(s.Posts), func(p rig.Post) bool { return p.Symbol != "A" }))
}

func TestAnOrderThatEndsUnfilledIsReplaced(t *testing.T) {
	for _, status := range endStatuses {
		t.Run(status, func(t *testing.T) {
			s := newScene(t, sceneRisk)
			scripts(s.Rig, "A", steps(step(1, status, 0.5)))
			s.stage(130, 78)
			s.minutes(1)
			s.wantCleanEnd()
			want(s.Rig, "orders in A", s.postsInA(), 2)
		})
	}
}

// The order really expires at the close, or fills, but its status never says so.
func TestAStatusThatSticksEndsWithItsDay(t *testing.T) {
	for _, status := range append(slices.Clone(openStatuses), "filled") {
		for name, filled := range map[string]float64{"unfilled": 0, "half filled": 0.5} {
			if status == "filled" && filled > 0 {
				continue // that order has ended by its own account
			}
			t.Run(status+" "+name, func(t *testing.T) {
				s := newScene(t, sceneRisk)
				first := step(1, status, filled)
				if status == "filled" {
					first.Status = "new"
				}
				scripts(s.Rig, "A", fakealpaca.Script{Steps: []fakealpaca.Step{first}, StuckCancel: true, StuckAs: status})
				s.stage(130, 78)
				s.minutes(12)
				want(s.Rig, "orders in A on the first day", s.postsInA(), 1)
				s.stage(130, 78)
				s.wantHeld(sceneEnd)
				s.minutes(1)
				s.wantCleanEnd()
				s.Check(s.Flatten())
				s.wantHeld("0 0")
			})
		}
	}
}

func TestAFillThatIsNeverReportedHasAWayOut(t *testing.T) {
	s := newScene(t, sceneRisk)
	scripts(s.Rig, "A", fakealpaca.Script{Steps: []fakealpaca.Step{step(1, "filled", 1)}, StatusLag: 1000 * time.Hour})
	s.stage(130, 78)
	s.minutes(9)
	s.stage(130, 78)
	if s.minutes(3); s.outcome.Halted != nil {
		s.wantSaid("bot resume")
		s.Check(s.Resume())
		s.minutes(1)
	}
	s.wantCleanEnd()
	want(s.Rig, "orders in A", s.postsInA(), 1)
}

func TestARefusalIsRelayedAndRetriedWithoutAStorm(t *testing.T) {
	for _, words := range []string{
		"insufficient buying power", "asset A is halted", "trade denied due to pattern day trading protection", "client_order_id must be unique",
		"order not found", "your subscription does not allow this order", "unauthorized to trade this asset", "¯\\_(ツ)_/¯ %s <b>",
	} {
		t.Run(words, func(t *testing.T) {
			s := newScene(t, sceneRisk)
			scripts(s.Rig, "A", slices.Repeat([]fakealpaca.Script{{Refusal: words}}, 100)...)
			s.stage(130, 78)
			s.minutes(9)
			s.wantHeld("20 -28")
			wantIn(s.Rig, strings.Join(s.Messages, "\n"), words)
			want(s.Rig, "at most four tries", s.postsInA() <= 4, true)
			scripts(s.Rig, "A")
			s.stage(130, 78)
			s.wantCleanEnd()
		})
	}
}

func TestTheUsersRestingOrderIsNamed(t *testing.T) {
	s := newScene(t, sceneRisk)
	s.Sim.Send(fakealpaca.OtherOrder{ClientID: "stop-loss", Symbol: "A", Qty: decimal.NewFromInt(-5), Resting: true})
	s.stage(130, 78)
	s.wantHeld("20 -28")
	wantIn(s.Rig, strings.ToLower(s.said()), "cancel", "open order")
	want(s.Rig, "the user's order is left open", s.Sim.Orders()[2].Final, false)
	s.Sim.Withdraw("stop-loss")
	s.minutes(2)
	s.wantCleanEnd()
}

func TestAnotherBotOnTheAccount(t *testing.T) {
	trade := func(s *scene, symbol string, qty int64) {
		s.slot(130, 78)
		s.Sim.Send(fakealpaca.OtherOrder{ClientID: "ccsls-twin-20260304T2050-" + symbol + "-1", Symbol: symbol, Qty: decimal.NewFromInt(qty)})
		s.tick()
	}
	t.Run("in the same stock", func(t *testing.T) {
		s := newScene(t, sceneRisk)
		trade(s, "A", 7)
		s.minutes(3)
		wantHalt(s.Rig, s.outcome, "Another bot trades A")
		wantPosts(s.Rig, "")
	})
	t.Run("in another", func(t *testing.T) {
		s := newScene(t, sceneRisk)
		trade(s, "OTHER", 500)
		s.wantCleanEnd()
		s.stage(130, 78)
		s.wantCleanEnd()
		want(s.Rig, "transfers", s.Snapshot().State.Transfers, 0)
	})
}

func TestADeletedJournalStopsAllOrders(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows does not let an open file be deleted")
	}
	s := newScene(t, sceneRisk)
	s.Check(os.Remove(s.Config.State))
	s.stage(130, 78)
	s.minutes(2)
	wantPosts(s.Rig, "")
	wantIn(s.Rig, strings.Join(s.Messages, "\n"), "journal", "deleted")
}

func TestAShareThatIsTooDearIsExplained(t *testing.T) {
	s := emptyScene(t, rig.Simple, 10_000)
	s.Sim.Change(func(c *fakealpaca.Conditions) { c.WholeShares["A"] = true })
	s.stage(700_000, 100)
	s.stage(730_000, 100)
	s.wantHeld("0 0")
	view, err := ledger.ReadView(t.Context(), s.Config, s.Sim.Now())
	s.Check(err)
	wantIn(s.Rig, strings.ToLower(fmt.Sprint(check(s.Rig))), "one share of a")
	wantIn(s.Rig, strings.ToLower(view.Status.String()), "one share of a")
}
