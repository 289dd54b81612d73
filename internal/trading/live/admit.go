package live

import (
	"context"
	"errors"
	"fmt"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// refusal is an error that trying again will not mend.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// IsRefusal reports whether a tick's error means that the bot must not go on.
func IsRefusal(err error) bool { return errors.As(err, new(refusal)) }

// refuseBadKeys makes wrong keys final at start-up. Later they count as an outage.
func (t *tick) refuseBadKeys(err error) error {
	if !t.started && errors.Is(err, broker.ErrKeys) {
		return refusal{err}
	}
	return err
}

// admit runs the checks of a start, and creates the journal at the first.
func (t *tick) admit(ctx context.Context) error {
	if t.Halt == nil && t.account.Blocked == "" {
		// Open positions are safer with a bot that can shrink them than with none.
		if err := t.checkShorting(); err != nil && t.flat() {
			return refusal{err}
		} else if err != nil {
			t.Log.Warn().Msg(err.Error())
		}
	}
	if err := t.checkEquity(); err != nil {
		t.Log.Warn().Msg(err.Error())
	}
	if err := t.checkSchedule(); err != nil && t.sessions != nil {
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
	for stock := range t.Config.Symbols {
		if _, err := t.asset(ctx, stock); errors.Is(err, broker.ErrNotFound) {
			return refusal{input.Bad(err)}
		} else if err != nil {
			return err
		}
	}
	if err := t.readPositions(ctx, false); err != nil {
		return err
	}
	if err := t.checkNothingHeld(); err != nil && !t.Adopt {
		return refusal{input.Bad(err)}
	}
	t.State = journal.State{BooksPeak: t.Config.TradedCapital()}
	t.State = t.adopted()
	if !t.dryRun {
		if t.journal, err = journal.Create(t.Config.State, journal.NewIdentity(t.Config, t.account.ID, t.Tag), t.State, t.Journal); err != nil {
			return refusal{err}
		}
	}
	return nil
}

const shortingFloorUSD = 2000

func (t *tick) checkShorting() error {
	if equity := t.account.Equity.InexactFloat64(); equity < shortingFloorUSD {
		return fmt.Errorf("the account has %s of equity, and short selling needs %s: open a paper account with more",
			report.Dollars(equity), report.Dollars(float64(shortingFloorUSD)))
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

func (t *tick) checkNothingHeld() error {
	for stock, position := range t.positions {
		if !position.Qty.IsZero() {
			return fmt.Errorf("the account already holds %s shares of %s: close them first, or start with `bot run --adopt`, and the bot will trade them to its own targets, which begin at zero",
				position.Qty, t.Config.Symbols[stock])
		}
	}
	return nil
}
