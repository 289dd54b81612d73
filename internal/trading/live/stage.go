package live

import (
	"context"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
)

// takeStage stores the stage of the latest slot, if it has none. Missed slots fold into it. On a
// new day it first looks for a split, which would make the stored share targets wrong.
func (t *tick) takeStage(ctx context.Context) (err error) {
	slot, due := t.dueSlot()
	today := broker.Day(t.clock.Now)
	overnight := t.Last != nil && t.Last.Time.Before(today)
	var base [2]float64
	if t.Last != nil && (due || overnight) {
		if base, err = t.basePrices(ctx); err != nil {
			return err
		}
	}
	if overnight {
		splits, pending := t.findSplits(ctx, base)
		if err := t.noteSplits(splits); err != nil || t.Halt != nil {
			return err
		}
		if pending != nil {
			return pending
		}
	}
	if !due {
		return nil
	}
	stage, err := t.readStage(ctx, slot, base)
	if err != nil {
		return fmt.Errorf("no stage: %w", err)
	}
	// A split that came while the machine slept would be in one reading of prices and not the other.
	if _, err := t.stillFresh(ctx); err != nil {
		return err
	}
	if err := t.checkMove(stage); err != nil || t.Halt != nil {
		return err
	}
	if err := decide(t.Config, t.Last, stage); err != nil {
		return err
	}
	state := t.State
	state.Split, state.HaltedMove = [2]float64{}, [2]float64{}
	halt := t.checkDrawdown(stage, &state)
	return t.commit(journal.Change{Stage: stage, State: &state, Halt: halt})
}

// readStage gathers what a stage is decided from. base holds the last stage's adjusted prices.
func (t *tick) readStage(ctx context.Context, slot time.Time, base [2]float64) (*journal.Stage, error) {
	bars, err := t.latestBars(ctx, t.clock.Now)
	if err != nil {
		return nil, err
	}
	stage := &journal.Stage{
		Number: t.StageNumber() + 1, Slot: slot, Time: t.clock.Now.Truncate(time.Millisecond),
		Account: risk.Account{Equity: t.account.Equity.InexactFloat64(), BuyingPower: t.account.BuyingPower.InexactFloat64()},
	}
	var step backtest.Stage
	if t.Last != nil {
		step = backtest.Between(backtest.Quote{Time: t.Last.Time, Prices: base},
			backtest.Quote{Time: stage.Time, Prices: [2]float64{bars[0].Close, bars[1].Close}})
		stage.Days = step.Days
	}
	for stock, bar := range bars {
		if t.Last != nil && bar.Time.Before(t.Last.Stocks[stock].Bar) {
			return nil, fmt.Errorf("the latest bar of %s is older than the last stage's", t.Config.Symbols[stock])
		}
		asset, err := t.asset(ctx, stock)
		if err != nil {
			return nil, err
		}
		position := t.positions[stock]
		stage.Account.Exposure += position.Value.Abs().InexactFloat64()
		stage.Mark += position.Value.InexactFloat64() - position.Qty.InexactFloat64()*bar.Close
		stage.Stocks[stock] = journal.Stock{
			Bar: bar.Time, Price: bar.Close, Return: step.Returns[stock], Split: t.State.Split[stock],
			Borrowable: asset.Borrowable, Fractional: asset.Fractional, Held: t.State.Held[stock],
		}
	}
	return stage, nil
}
