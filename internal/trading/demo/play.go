package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/trading/decide"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// Play plays the rest of the script, with real pauses that add up to about duration.
func (d *Demo) Play(ctx context.Context, duration time.Duration) error {
	pause := min(duration/time.Duration(d.script.Stages()), time.Second)
	for !d.finished.Load() {
		if _, err := d.Step(ctx); err != nil {
			return err
		}
		if err := (broker.SystemTimer{}).Sleep(ctx, pause); err != nil {
			return err
		}
	}
	return nil
}

// Step plays the script's next time, and returns the outcome of its last tick.
func (d *Demo) Step(ctx context.Context) (outcome live.Outcome, err error) {
	if d.script.hasAPair(d.played) {
		if outcome, err = d.takeStage(ctx); err == nil {
			outcome, err = d.finishOrders(ctx, outcome)
		}
	}
	if err != nil {
		return outcome, fmt.Errorf("at %s: %w", d.script.label(d.played), err)
	}
	d.played++
	d.finished.Store(d.played == len(d.script.times))
	return outcome, nil
}

// takeStage ticks at the script's time. The script's prices are true, so it answers each doubt as a
// user who has checked them would, with `bot resume`. The books then equal a backtest's.
func (d *Demo) takeStage(ctx context.Context) (live.Outcome, error) {
	due := d.script.times[d.played]
	if d.Simulator.Now().Sub(due) > d.Config.Broker.MaxBarAge/2 {
		return live.Outcome{}, input.Bad(errors.New("within the broker's rate limit, the orders for so many stocks outlast a stage: add --every 5m, or use `bot backtest`"))
	}
	d.Simulator.AdvanceTo(due)
	const mostResumes = 3 // one doubt may hide another
	staged, doubted := false, map[int]bool{}
	for resumes := 0; ; resumes++ {
		outcome, err := d.Bot.Tick(ctx)
		if err != nil && len(outcome.Doubts) == 0 {
			return outcome, err
		}
		staged = staged || outcome.Stage != nil
		doubts, readErr := d.falseAlarms(outcome)
		switch {
		case readErr != nil:
			return outcome, readErr
		case len(doubts) == 0 && !staged && err == nil:
			return outcome, errors.New("the tick took no stage")
		case len(doubts) == 0:
			return outcome, err
		case resumes == mostResumes:
			return outcome, errors.New("the bot cannot go on: " + doubts[0].Text)
		}
		for _, doubt := range doubts {
			if !doubted[doubt.Stock] { // one price may raise several doubts
				doubted[doubt.Stock] = true
				d.doubted++
			}
		}
		if _, err := d.Bot.Resume(ctx); err != nil {
			return outcome, err
		}
	}
}

// falseAlarms returns what a tick doubted, but for the stocks that really have no price.
func (d *Demo) falseAlarms(outcome live.Outcome) ([]journal.Doubt, error) {
	if len(outcome.Doubts) == 0 {
		return nil, nil
	}
	if d.journal == nil {
		var err error
		if d.journal, err = journal.Open(d.Config.State, journal.Options{ReadOnly: true}); err != nil {
			return nil, err
		}
	}
	snapshot, err := d.journal.Snapshot()
	return slices.DeleteFunc(decide.Standing(snapshot.State), func(doubt journal.Doubt) bool {
		return doubt.Kind == decide.Silent && !d.script.priced(doubt.Stock, d.played)
	}), err
}

// finishOrders gives the bot the ticks of the next minutes, for as long as each is full of orders.
// Under the broker's rate limit, one tick is too short for dozens of stocks.
func (d *Demo) finishOrders(ctx context.Context, outcome live.Outcome) (_ live.Outcome, err error) {
	const fullTick = 40 * time.Second
	tick := d.script.times[d.played]
	deadline := tick.Add(beforeClose)
	if next := d.played + 1; next < len(d.script.times) && d.script.times[next].Before(deadline) {
		deadline = d.script.times[next]
	}
	for err == nil && d.Simulator.Now().Sub(tick) >= fullTick && tick.Add(time.Minute).Before(deadline) {
		tick = tick.Add(time.Minute)
		d.Simulator.AdvanceTo(tick)
		outcome, err = d.Bot.Tick(ctx)
	}
	return outcome, err
}
