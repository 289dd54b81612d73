package live

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// Action is the result of halt, resume or flatten.
type Action struct {
	Message string  `json:"message"`
	Orders  []Order `json:"orders"`
	Halted  *string `json:"halted"`
}

func (a Action) String() string {
	lines := []string{}
	for _, order := range a.Orders {
		lines = append(lines, "  "+order.String())
	}
	return strings.Join(append(lines, a.Message), "\n")
}

func (t *tick) action(message string) Action {
	outcome := t.outcome()
	return Action{message, outcome.Orders, outcome.Halted}
}

// offline returns a tick that knows the journal and guesses the broker's time, so that a halt
// needs neither the broker nor a turn. The journal refuses a running tick's next order.
func (b *Bot) offline() (t *tick, err error) {
	t = b.newTick()
	t.byHand, t.began, t.clock.Now = true, b.Timer.Now(), b.Timer.Now().Add(b.Pulse().Skew)
	t.Snapshot, err = b.journal.Snapshot()
	return t, err
}

// HaltNow stops stages and orders, and leaves positions open.
func (b *Bot) HaltNow() (Action, error) {
	t, err := b.offline()
	if err != nil {
		return Action{}, err
	}
	if t.Halt != nil && (!t.Halt.Closes || t.flat()) {
		return t.action("The bot was already halted: " + t.Halt.Reason + "."), nil
	}
	err = t.halt(haltManual, "stopped by hand, with positions left open. Run `bot resume` to trade on")
	return t.action("Halted: no more stages or orders. Positions stay open. `bot resume` trades on; `bot flatten` closes them."), err
}

// Resume ends a halt, and takes the broker's present positions as the baseline.
func (b *Bot) Resume(ctx context.Context) (Action, error) {
	release, err := journal.TakeTurn(ctx, b.Config.State)
	if err != nil {
		return Action{}, err
	}
	defer release()
	t := b.newTick()
	if err := t.begin(ctx); err != nil {
		return Action{}, err
	}
	if t.Halt == nil {
		return t.action("The bot is not halted."), nil
	}
	if t.account.Blocked != "" {
		return Action{}, fmt.Errorf("cannot resume: %s. Lift the block on Alpaca's dashboard first", t.account.Blocked)
	}
	if err := t.settle(ctx); err != nil {
		return Action{}, fmt.Errorf("cannot resume: %w", err)
	}
	if err := t.commit(journal.Change{State: new(t.adopted()), Resume: &journal.Resumption{Halt: t.Halt.ID, Time: t.now()}}); err != nil {
		return Action{}, err
	}
	t.Halt = nil
	return t.action(fmt.Sprintf("Resumed from %s %s and %s %s. The bot's next tick trades these to its targets.",
		t.State.Held[0], b.Config.Symbols[0], t.State.Held[1], b.Config.Symbols[1])), nil
}

// settle waits until the positions can be trusted as a baseline. Adopting one that lags behind a
// fill would count that fill twice.
func (t *tick) settle(ctx context.Context) error {
	for _, o := range t.Orders {
		// A day order of an earlier day has ended, and the positions will show what it did.
		if !o.Final && o.Sent.Before(broker.Day(t.clock.Now)) && t.lookUp(ctx, o) != nil {
			if err := t.end(o, o.Status, "it could not be looked up"); err != nil {
				return err
			}
		}
	}
	deadline := t.Timer.Now().Add(orderWait)
	err := t.refresh(ctx, 0)
	for err == nil && t.lagging() {
		if !t.Timer.Now().Before(deadline) {
			return fmt.Errorf("the broker's positions and the bot's latest orders do not agree yet. Try again once they do; %.0f minutes after its last order has ended, the positions are taken as they are", longestLag.Minutes())
		}
		err = t.refresh(ctx, lastPoll)
	}
	return err
}

// Flatten halts the bot, cancels its orders and closes the positions in its two stocks. What it
// cannot close now, a running bot closes later.
func (b *Bot) Flatten(ctx context.Context) (Action, error) {
	t, err := b.offline()
	if err == nil {
		err = t.halt(haltFlatten, "told by hand to flatten. Run `bot resume` to trade on")
	}
	if err != nil {
		return Action{}, err
	}
	release, err := journal.TakeTurn(ctx, b.Config.State)
	if err == nil {
		defer release()
		t = b.newTick()
		err = t.closeAll(ctx)
	}
	if err != nil {
		return Action{}, fmt.Errorf("the bot is halted, but not flat yet: %w. A running bot keeps trying; otherwise run `bot flatten` again", err)
	}
	return t.action(fmt.Sprintf("Flat in %s and %s, and halted. `bot resume` trades on.", b.Config.Symbols[0], b.Config.Symbols[1])), nil
}

func (t *tick) closeAll(ctx context.Context) error {
	if err := t.begin(ctx); err != nil {
		return err
	}
	t.cancelUnwanted(ctx)
	if err := t.settle(ctx); err != nil {
		return err
	}
	if err := t.commit(journal.Change{State: new(t.adopted())}); err != nil {
		return err
	}
	if t.clock.Open {
		if err := t.reconcile(ctx); err != nil {
			return err
		}
	}
	for stock, position := range t.positions {
		switch {
		case position.Qty.IsZero() && t.State.Held[stock].IsZero() && t.openOrder(stock) == nil:
		case !t.clock.Open:
			return errors.New("the market is closed, so nothing can be sold or bought back until it opens")
		default:
			left := fmt.Sprintf("%s shares of %s are left", position.Qty, t.Config.Symbols[stock])
			return errors.New(strings.Trim(strings.Join(append([]string{left, t.account.Blocked}, t.noteTexts()...), "; "), "; "))
		}
	}
	return nil
}

// DryRun works out what a tick would do now. It stores nothing and sends nothing.
func DryRun(ctx context.Context, setup Setup) (Outcome, error) {
	setup.Journal.ReadOnly = true
	b, err := inspect(setup)
	if err != nil {
		return Outcome{}, err
	}
	defer b.Close()
	t := b.newTick()
	t.dryRun = true
	err = t.run(ctx)
	outcome := t.outcome()
	if t.Halt != nil && t.Halt.ID == 0 { // it was not stored
		outcome.Halted, outcome.Notes = nil, append(outcome.Notes, "a real run would halt, saying: "+t.Halt.Reason)
	}
	return outcome, err
}

// rehearse lists every planned order, including those that a tick would send only after a fill.
func (t *tick) rehearse(ctx context.Context) error {
	trades, err := t.plan(ctx)
	t.touched = nil
	for _, trade := range trades {
		if o := t.openOrder(trade.Stock); o != nil {
			t.notes[trade.Stock].text = fmt.Sprintf("%s waits for order %s", t.Config.Symbols[trade.Stock], o.ClientID)
		} else {
			t.touch(&journal.Order{Stock: trade.Stock, Qty: trade.Qty, Status: "would be sent"})
		}
	}
	return err
}
