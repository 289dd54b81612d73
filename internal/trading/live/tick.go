package live

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/input/schedule"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

const tickDeadline = 50 * time.Second

// tick is one pass: the journal and the broker as last read, and what has been done so far.
type tick struct {
	*Bot
	journal.Snapshot
	dryRun bool
	byHand bool // a halt from the user takes the place of any other

	clock     broker.Clock // as it was when the tick began
	began     time.Time    // the same moment by the Timer
	sessions  []broker.Session
	account   broker.Account
	assets    [2]*broker.Asset
	positions *[2]broker.Position

	staged   bool
	touched  []*journal.Order        // sent or changed in this tick
	sends    map[*journal.Order]int  // how often each was sent in this tick
	absent   map[*journal.Order]bool // the broker has just said that it has no such order
	canceled map[*journal.Order]bool
	sendErr  error // the latest failure that left an order's fate unknown
	notes    [2]note
	wanting  *[2]bool // whether each stock still needs a trade; nil until that was planned
	filled   [2]bool
}

func (b *Bot) newTick() *tick {
	return &tick{Bot: b, sends: map[*journal.Order]int{}, absent: map[*journal.Order]bool{}, canceled: map[*journal.Order]bool{}}
}

// Tick takes a stage if one is due, and trades toward the targets for a bounded time. Whatever it
// leaves undone, through an error or a crash, is the next tick's work.
func (b *Bot) Tick(ctx context.Context) (Outcome, error) {
	release, err := journal.TakeTurn(ctx, b.Config.State)
	t := b.newTick()
	if err == nil {
		defer release()
		bounded, cancel := context.WithTimeout(ctx, tickDeadline)
		defer cancel()
		if err = t.run(bounded); errors.Is(err, journal.ErrHaltChanged) {
			t.Snapshot, err = t.journal.Snapshot()
		}
	}
	if ctx.Err() == nil && !IsRefusal(err) {
		t.report(err)
	}
	return t.outcome(), err
}

func (t *tick) run(ctx context.Context) error {
	if err := t.begin(ctx); err != nil {
		return err
	}
	var calendarErr error
	t.sessions, calendarErr = t.sessionsAround(ctx, t.clock.Now)
	if !t.started {
		if err := t.admit(ctx); err != nil {
			return err
		}
	}
	trackErr := t.track(ctx)
	if t.account.Blocked != "" && t.Halt == nil {
		return t.halt(haltBlocked, t.account.Blocked+". Positions were left as they are. Lift the block on Alpaca's dashboard, then run `bot resume`")
	}
	if !t.clock.Open {
		return errors.Join(calendarErr, trackErr)
	}
	if err := t.readPositions(ctx, trackErr == nil); err != nil {
		return err
	}
	if t.Halt == nil {
		if calendarErr != nil {
			return calendarErr
		}
		if err := t.takeStage(ctx); err != nil {
			return err
		}
	}
	if trackErr != nil {
		return trackErr
	}
	if t.dryRun && t.mayTrade() {
		return t.rehearse(ctx)
	}
	return t.reconcile(ctx)
}

// begin reads the journal, the broker's clock, and the account if it will be needed.
func (t *tick) begin(ctx context.Context) (err error) {
	if t.journal != nil {
		if t.Snapshot, err = t.journal.Snapshot(); err != nil {
			return err
		}
	}
	if t.clock, err = t.Broker.Clock(ctx); err != nil {
		return t.refuseBadKeys(err)
	}
	t.began = t.Timer.Now()
	if t.started && !t.clock.Open {
		return nil
	}
	if t.account, err = t.Broker.Account(ctx); err != nil {
		return t.refuseBadKeys(err)
	}
	if t.journal != nil {
		if err := t.journal.CheckAccount(t.account.ID); err != nil {
			return refusal{err}
		}
	}
	return nil
}

func (t *tick) flat() bool { return t.State.Held[0].IsZero() && t.State.Held[1].IsZero() }

// now is the broker's time.
func (t *tick) now() time.Time { return t.clock.Now.Add(t.Timer.Now().Sub(t.began)) }

// commit stores a change, and only then lets the tick see it.
func (t *tick) commit(change journal.Change) error {
	if change.Stage != nil || change.Halt != nil && !t.byHand {
		change.UnderHalt = new(t.haltID())
	}
	if !t.dryRun {
		if err := t.journal.Commit(change); err != nil {
			return err
		}
	}
	if change.State != nil {
		t.State = *change.State
	}
	if change.Stage != nil {
		t.Last, t.staged = change.Stage, true
	}
	if change.Halt != nil {
		t.Halt = change.Halt
	}
	return nil
}

// asset looks a stock up once in a tick: whether it can be borrowed changes from day to day.
func (t *tick) asset(ctx context.Context, stock int) (broker.Asset, error) {
	if t.assets[stock] == nil {
		asset, err := t.Broker.Asset(ctx, t.Config.Symbols[stock])
		if errors.Is(err, broker.ErrNotFound) {
			err = fmt.Errorf("Alpaca knows no stock %s, so check `symbols` in the config: %w", t.Config.Symbols[stock], err)
		}
		if err != nil {
			return asset, err
		}
		asset.Borrowable = asset.Borrowable && t.account.CanShort
		asset.Fractional = asset.Fractional && t.account.Fractional
		t.assets[stock] = &asset
	}
	return *t.assets[stock], nil
}

// dueSlot returns the latest slot, if it has no stage yet. The first prices need not wait for one.
func (t *tick) dueSlot() (time.Time, bool) {
	slot, ok := t.Config.Schedule.Latest(t.clock.Now, t.sessions)
	if !ok && t.Last == nil {
		return t.clock.Now.Truncate(time.Minute), t.sessions != nil
	}
	return slot, ok && (t.Last == nil || slot.After(t.Last.Slot))
}

// nextStage returns since when a stage has been, or will be, due, and when it can be taken.
func (t *tick) nextStage() (due, next time.Time) {
	if _, waiting := t.dueSlot(); !waiting {
		next, _ = t.Config.Schedule.Next(t.clock.Now, t.sessions)
		return next, next
	}
	next, _ = schedule.FirstOpen(t.clock.Now, t.sessions)
	if t.Last != nil {
		due, _ = t.Config.Schedule.Next(t.Last.Slot, t.sessions)
		return due, next
	}
	if earlier := t.Bot.Pulse().Due; !earlier.IsZero() && earlier.Before(next) {
		return earlier, next
	}
	return next, next
}
