package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// refusal is an error that trying again will not mend.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// IsRefusal reports whether a tick's error means that the bot must not go on.
func IsRefusal(err error) bool { return errors.As(err, new(refusal)) }

// refuseAtStart makes an error final if the user must mend it, and the bot has not started yet.
// Later the same error counts as an outage: one wrong reply must not end a bot that holds positions.
func (t *tick) refuseAtStart(err error, needsTheUser bool) error {
	if !t.started && needsTheUser {
		return refusal{err}
	}
	return err
}

// admit runs the checks of a start, and creates the journal at the first.
func (t *tick) admit(ctx context.Context) error {
	if err := t.checkShorting(); err != nil && t.Halt == nil && t.account.Blocked == "" {
		if t.journal == nil {
			return refusal{err}
		}
		t.Log.Warn().Msg(err.Error()) // open positions are safer with a bot that can shrink them than with none
	}
	if err := t.checkEquity(); err != nil {
		t.Log.Warn().Msg(err.Error())
	}
	if err := t.checkSchedule(); err != nil && t.clock.sessions != nil {
		t.Log.Warn().Msg(err.Error())
	}
	if t.journal == nil {
		if err := t.firstStart(ctx); err != nil {
			return err
		}
	} else if t.Adopt {
		t.Log.Warn().Msg("--adopt applies only to a first start; `bot resume` adopts positions later")
	}
	t.started = true
	return nil
}

func (t *tick) firstStart(ctx context.Context) (err error) {
	state := journal.State{BooksPeak: t.Config.TradedCapital(), BrokerURL: t.Config.Broker.BaseURL}
	for _, symbol := range t.Config.Stocks {
		asset, err := t.namedAsset(ctx, symbol)
		if errors.Is(err, broker.ErrNotFound) {
			return refusal{input.Bad(err)}
		} else if err != nil {
			return err
		}
		state.Stocks = append(state.Stocks, journal.StockState{Symbol: symbol, AssetID: asset.ID})
	}
	if err := t.readPositions(ctx); err != nil {
		return err
	}
	if err := t.checkNothingHeld(ctx); err != nil && !t.Adopt {
		return refusal{input.Bad(err)}
	}
	for stock := range state.Stocks {
		state.Stocks[stock].Held = t.position(stock).Qty
	}
	t.State = state
	if !t.dryRun {
		if t.journal, err = journal.Create(t.Config.State, journal.NewIdentity(t.Config, t.account.ID, t.Tag), t.State, t.Journal); err != nil {
			return refusal{err}
		}
	}
	return nil
}

// namedAsset looks up a stock that the user has named, and may have misspelt.
func (t *tick) namedAsset(ctx context.Context, symbol string) (broker.Asset, error) {
	asset, err := t.Broker.Asset(ctx, symbol)
	if errors.Is(err, broker.ErrNotFound) {
		err = fmt.Errorf("Alpaca knows no stock %s, so check `symbols` in the config: %w", symbol, err)
	}
	if err == nil {
		t.remember(symbol, asset)
	}
	return asset, err
}

func (t *tick) checkShorting() error {
	if equity := t.account.Equity.InexactFloat64(); equity < decide.MarginFloor {
		return fmt.Errorf("the account has %s of equity, and short selling needs %s: open a paper account with more",
			report.Dollars(equity), report.Dollars(float64(decide.MarginFloor)))
	}
	if !t.account.CanShort {
		return errors.New("the account cannot sell short, which this strategy needs: turn shorting on in the account's settings at Alpaca")
	}
	return nil
}

func (t *tick) checkEquity() error {
	if equity, capital := t.account.Equity.InexactFloat64(), t.Config.TradedCapital(); equity < capital {
		return fmt.Errorf("the traded books have %s of capital and the account only %s of equity, so the guard may scale their orders down: lower `capital`, or set `trade: false` on a book",
			report.Dollars(capital), report.Dollars(equity))
	}
	return nil
}

func (t *tick) checkNothingHeld(ctx context.Context) error {
	for stock, symbol := range t.Config.Stocks {
		held := t.position(stock).Qty
		if held.IsZero() {
			continue
		}
		if rival := t.rivalOrder(ctx, stock, time.Time{}); rival != "" {
			return fmt.Errorf("the account already holds %s shares of %s, which another bot has traded (it sent order %s). Two bots on one stock undo each other: choose other stocks, or stop that bot and start with `bot run --adopt`",
				held, symbol, rival)
		}
		return fmt.Errorf("the account already holds %s shares of %s: close them first, or start with `bot run --adopt`, and the bot will trade them to its own targets, which begin at zero",
			held, symbol)
	}
	return nil
}
