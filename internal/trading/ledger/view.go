package ledger

import (
	"context"
	"errors"
	"time"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// View is all that can be told of a bot from its journal, at one moment.
type View struct {
	Status     Status
	Comparison Result
	Ledger     *Ledger
	Orders     []live.Order // the latest, newest first
}

const ordersShown = 10

// ReadView returns the view of a config's journal. now is the machine's time.
func ReadView(ctx context.Context, c *config.Config, now time.Time) (View, error) {
	j, err := journal.Open(c.State, journal.Options{ReadOnly: true})
	if err != nil {
		return View{}, err
	}
	defer j.Close()
	ledger, err := NewLedger(j.Identity.Config(*c))
	if err != nil {
		return View{}, j.Damaged(err)
	}
	snapshot, err := j.Snapshot()
	if err != nil {
		return View{}, err
	}
	return Follow(ctx, j, snapshot, ledger, j.Claimed(), now)
}

// Follow brings a ledger up to a snapshot, and returns the view. j is nil before a first start.
func Follow(ctx context.Context, j *journal.Journal, snapshot journal.Snapshot, ledger *Ledger, running bool, now time.Time) (View, error) {
	view, symbols := View{Ledger: ledger}, ledger.Config.Symbols
	if j != nil {
		orders, err := j.RecentOrders(ordersShown)
		if err := errors.Join(err, ledger.CatchUp(ctx, j, snapshot.StageNumber())); err != nil {
			return View{}, err
		}
		for _, order := range orders {
			view.Orders = append(view.Orders, live.ShowOrder(order, symbols))
		}
	}
	view.Comparison = ledger.Result()
	view.Status = describe(snapshot, symbols, view.Comparison.Standings, running, now)
	return view, nil
}
