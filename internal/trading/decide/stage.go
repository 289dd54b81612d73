package decide

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// takeStage advances every pair that is due and has both of its prices. Missed slots fold into it.
func (j *judge) takeStage(runner *books.Runner) error {
	held := heldBack(j.State)
	ready := func(stock int) bool {
		return !held[stock] && j.stocks[stock].bar.Close > 0 && j.ByStock[stock].Asset != nil
	}
	advances := make([]bool, len(j.Pairs))
	for i, pair := range j.Pairs {
		advances[i] = j.due[i] && ready(pair[0]) && ready(pair[1])
	}
	if !slices.Contains(advances, true) {
		return nil
	}

	stage := j.nextRecord()
	for stock := range stage.Stocks {
		j.recordStock(stage, stock, InAny(j.Config, advances, stock))
	}
	counted := slices.ContainsFunc(stage.Pairs, func(p journal.Pair) bool { return p.Stages > 0 && p.Slot.Equal(j.Slot) })
	for i := range stage.Pairs {
		j.recordPair(stage, i, advances[i])
		if stage.Pairs[i].Moved && !counted {
			stage.Count, counted = stage.Count+1, true
		}
	}
	j.Stage = stage
	return setTargets(j.Config, stage, runner)
}

// nextRecord starts a record from the last, in which nothing has moved yet.
func (j *judge) nextRecord() *journal.Stage {
	stage := &journal.Stage{
		Number: j.before.StageNumber() + 1, Slot: j.Slot, Time: j.Now.Truncate(time.Millisecond), Transfers: j.State.Transfers,
		Account: risk.Account{Equity: j.worth.equity, BuyingPower: j.worth.buyingPower},
		Stocks:  make([]journal.Stock, len(j.stocks)), Pairs: make([]journal.Pair, len(j.Pairs)),
	}
	if last := j.before.Last; last != nil {
		stage.Count = last.Count
		copy(stage.Stocks, last.Stocks)
		copy(stage.Pairs, last.Pairs)
	}
	return stage
}

func (j *judge) recordStock(stage *journal.Stage, stock int, priced bool) {
	record, view, state := &stage.Stocks[stock], &j.stocks[stock], &j.State.Stocks[stock]
	record.Return, record.Split, record.Held = 0, 0, state.Held
	if priced {
		asset := j.ByStock[stock].Asset
		record.Bar, record.Price, record.Return, record.Split = view.bar.Time, view.bar.Close, view.sinceStage(), state.Split
		record.Borrowable, record.Fractional = asset.Borrowable, asset.Fractional
		state.Split, state.HaltedMove, view.base = 0, 0, view.bar.Close
	}
	held := state.Held.InexactFloat64()
	value := held * view.price
	if j.worth.fromBroker {
		value = view.position.Value.InexactFloat64()
	}
	stage.Account.Exposure += math.Abs(value)
	stage.Mark += value - held*record.Price
}

func (j *judge) recordPair(stage *journal.Stage, i int, advances bool) {
	pair := &stage.Pairs[i]
	pair.Moved, pair.Returns, pair.Days = false, strategy.Returns{}, 0
	pair.Retired = retired(j.State, j.Pairs[i])
	started := !pair.Time.IsZero()
	if started && !pair.Retired {
		for side, stock := range j.Pairs[i] {
			pair.Pending[side] = compound(pair.Pending[side], stage.Stocks[stock].Return)
		}
	}
	if !advances {
		return
	}
	if started {
		pair.Moved, pair.Returns, pair.Stages = true, pair.Pending, pair.Stages+1
		pair.Days = backtest.Between(backtest.Quote{Time: pair.Time}, backtest.Quote{Time: stage.Time}).Days
		if breach, beyond := limits.Move(j.Risk, pair.Returns); beyond && j.ListBreaches && len(j.Breaches) == 0 {
			if len(j.Pairs) > 1 {
				breach.Symbol = j.symbol(j.Pairs[i][breach.Stock])
			}
			j.Breaches = append(j.Breaches, breach)
		}
	}
	pair.Slot, pair.Time, pair.Pending = stage.Slot, stage.Time, strategy.Returns{}
}

// compound returns one return followed by another. It is exact if either is 0.
func compound(first, second float64) float64 { return first + second + first*second }

// setTargets fills in all that follows from a record's returns and the account: the books, their
// net targets, the guard's scale and the shares.
func setTargets(c *config.Config, stage *journal.Stage, runner *books.Runner) error {
	for i, pair := range stage.Pairs {
		if pair.Retired {
			runner.Retire(i)
		}
	}
	if err := runner.Step(stage.Moves()); err != nil {
		return err
	}
	dollars := make([]float64, len(stage.Stocks))
	for i, stocks := range c.Pairs {
		parts := make([]journal.Book, len(c.Books))
		for b, book := range c.Books {
			state, target := runner.Part(i, b)
			parts[b] = journal.Book{State: state, Target: target.Legs.Net(), Leverage: target.Leverage()}
			if book.Trade {
				dollars[stocks[0]] += parts[b].Target[0]
				dollars[stocks[1]] += parts[b].Target[1]
			}
		}
		stage.Pairs[i].Books = parts
	}
	gross := 0.0
	for _, target := range dollars {
		gross += math.Abs(target)
	}
	stage.GuardScale = guard(gross, stage.Account, c)
	for stock := range stage.Stocks {
		k := &stage.Stocks[stock]
		k.Dollars = dollars[stock]
		k.Shares = broker.Shares(k.Dollars*stage.GuardScale, k.Price, broker.Asset{Borrowable: k.Borrowable, Fractional: k.Fractional})
	}
	return nil
}

// guard returns the factor that fits dollars, long plus short, to the account.
func guard(gross float64, account risk.Account, c *config.Config) float64 {
	return risk.Guard([2]float64{gross}, account, c.Risk.MaxLeverage)
}

// Verify works a stored record out again with a runner that stands just before it, and leaves the
// runner just after. It keeps the bot from trading on figures that were damaged on disk.
func Verify(c *config.Config, stored *journal.Stage, runner *books.Runner) error {
	again := *stored
	again.Stocks, again.Pairs = slices.Clone(stored.Stocks), slices.Clone(stored.Pairs)
	if err := setTargets(c, &again, runner); err != nil {
		return fmt.Errorf("stage %d: %w", stored.Count, err)
	}
	// Processors round differently in the last place, and a journal may move between them.
	const dollars, shares = 1e-4, 2e-6
	var differences []error
	check := func(figure string, got, want, allowed float64) {
		if differences == nil && !(math.Abs(got-want) <= allowed+1e-11*math.Abs(want)) {
			differences = append(differences, fmt.Errorf("stage %d: %s is stored as %v, but works out as %v", stored.Count, figure, got, want))
		}
	}
	for i, pair := range again.Pairs {
		for b, want := range pair.Books {
			got, name := stored.Pairs[i].Books[b], c.Books[b].Name
			check("the value of "+name, got.State.Value, want.State.Value, dollars)
			for leg, gain := range want.State.Gains {
				check("the gain of a leg of "+name, got.State.Gains[leg], gain, dollars)
			}
		}
	}
	for stock, want := range again.Stocks {
		check("the share target of "+c.Stocks[stock], stored.Stocks[stock].Shares.InexactFloat64(), want.Shares.InexactFloat64(), shares)
	}
	return errors.Join(differences...)
}
