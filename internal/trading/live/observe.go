package live

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/decide"
)

func (t *tick) readJournalAndClock(ctx context.Context) (err error) {
	if t.journal != nil {
		if t.Snapshot, err = t.journal.Snapshot(); err != nil {
			return err
		}
	}
	t.clock, err = t.readClock(ctx)
	if errors.Is(err, broker.ErrKeys) && t.started && t.Reconnect != nil { // the user may have mended .env
		if mended, connectErr := t.Reconnect(); connectErr == nil {
			t.Broker = mended
			t.clock, err = t.readClock(ctx)
		}
	}
	if err != nil {
		return t.refuseAtStart(err, errors.Is(err, broker.ErrKeys))
	}
	t.began = t.Timer.Now()
	return nil
}

func (t *tick) readAccount(ctx context.Context) (err error) {
	if t.account, err = t.Broker.Account(ctx); err != nil {
		if t.journal != nil && !errors.Is(err, broker.ErrKeys) { // the drawdown must still be watched
			t.accountErr = err
		}
		return t.refuseAtStart(err, errors.Is(err, broker.ErrKeys))
	}
	if t.journal == nil {
		return nil
	}
	err = t.journal.CheckAccount(t.account.ID)
	return t.refuseAtStart(err, err != nil)
}

// observe reads all that the tick decides from. A failure that is about one stock goes into that stock's reading.
func (t *tick) observe(ctx context.Context) (decide.Reading, error) {
	now := t.clock.Now
	if t.Last != nil && now.Before(t.Last.Time.Add(-time.Minute)) && !t.closing() {
		return decide.Reading{}, fmt.Errorf("bad data from the broker: its clock reads %s, before the last stage. The bot waits until it is right; `bot flatten` gets out", report.Stamp(now))
	}
	if len(t.filled) > 0 && t.accountErr == nil { // the account was read before those fills were known
		if err := t.readAccount(ctx); err != nil && t.accountErr == nil {
			return decide.Reading{}, err
		}
	}
	if err := t.readPositions(ctx); err != nil {
		return decide.Reading{}, err
	}
	reading := decide.Reading{
		Now: now, Slot: t.slot(), ClockDoubt: t.clock.doubt,
		Account: t.account, AccountFailure: t.accountErr, Positions: t.positions,
	}
	due := decide.DuePairs(t.Config, t.Snapshot, reading.Slot, now)

	symbols := t.symbols()
	reading.ByStock, reading.BarsFailure = t.readStocks(ctx, due)
	if !slices.Equal(symbols, t.symbols()) { // a look-up has found a new ticker
		reading.ByStock, reading.BarsFailure = t.readStocks(ctx, due)
	}
	// A split that came while the machine slept would be in one reading of prices and not the other.
	if slices.Contains(due, true) || t.Timer.Now().Round(0).Sub(t.began.Round(0)).Abs() > decide.SettleTime {
		if _, err := t.stillFresh(ctx); err != nil {
			return decide.Reading{}, err
		}
	}
	return reading, ctx.Err()
}

// readPositions reads the account's positions, and follows one that has changed its ticker.
func (t *tick) readPositions(ctx context.Context) error {
	positions, err := t.Broker.Positions(ctx)
	if err != nil {
		return err
	}
	t.positions = positions
	for stock, state := range t.State.Stocks {
		if symbol, renamed := decide.Renamed(state, positions); renamed {
			if err := t.rename(stock, symbol); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *tick) position(stock int) broker.Position { return t.positions[t.symbol(stock)] }

func (t *tick) readStocks(ctx context.Context, due []bool) (readings []decide.StockReading, barsErr error) {
	readings = make([]decide.StockReading, len(t.State.Stocks))
	bars, barsErr := t.recentBars(ctx, t.clock.Now)
	var overnight []int
	for stock, state := range t.State.Stocks {
		if state.Retired {
			continue
		}
		r := &readings[stock]
		r.Bars = bars[state.Symbol]
		stageDue := decide.InAny(t.Config, due, stock) && (t.Halt == nil || decide.LiftsItself(t.Halt))
		agrees := decide.Agrees(state, t.position(stock))
		wentSilent := len(r.Bars) == 0 && !state.Held.IsZero()
		if barsErr == nil && (stageDue || wentSilent) || t.doubted(stock, decide.Delisted) || !agrees {
			if asset, err := t.asset(ctx, stock); err == nil {
				r.Asset = &asset
			} else if stageDue {
				r.Failure = err
			}
		}
		if !agrees {
			r.Rival = t.rivalOrder(ctx, stock, state.Agreed)
		}
		if decide.NeedsPast(t.Snapshot, stock, stageDue, t.clock.Now) {
			overnight = append(overnight, stock)
		}
	}
	t.readPasts(ctx, overnight, readings)
	return readings, barsErr
}

func (t *tick) doubted(stock int, kind string) bool {
	for _, d := range t.State.Doubts {
		if d.Stock == stock && d.Kind == kind {
			return true
		}
	}
	return false
}

// recentBars returns all stocks' finished minute bars of the time just before at, in one request.
func (t *tick) recentBars(ctx context.Context, at time.Time) (map[string][]broker.Bar, error) {
	var symbols []string
	for stock, symbol := range t.symbols() {
		if t.State.Stocks == nil || !t.State.Stocks[stock].Retired {
			symbols = append(symbols, symbol)
		}
	}
	if symbols == nil {
		return nil, nil
	}
	reach := max(t.Config.Broker.MaxBarAge+time.Minute, decide.Neighbourhood)
	bars, err := t.Broker.Bars(ctx, broker.BarQuery{Symbols: symbols, From: at.Add(-reach), To: at})
	for symbol, series := range bars {
		bars[symbol] = upTo(series, at.Add(-time.Minute))
	}
	return bars, err
}

// upTo returns the bars that start no later than last.
func upTo(bars []broker.Bar, last time.Time) []broker.Bar {
	return slices.DeleteFunc(bars, func(bar broker.Bar) bool { return bar.Time.After(last) })
}

// lateRecordDays is how long after a split its record is still looked for.
const lateRecordDays = 7

// readPasts reads the stocks' corporate actions, and their last stages' bars as they are adjusted now.
// If the broker has withdrawn such a bar, the one before it stands in.
func (t *tick) readPasts(ctx context.Context, stocks []int, readings []decide.StockReading) {
	if len(stocks) == 0 {
		return
	}
	barOf := func(stock int) time.Time { return t.Last.Stocks[stock].Bar }
	slices.SortStableFunc(stocks, func(a, b int) int { return barOf(a).Compare(barOf(b)) })
	actions, actionsErr := t.actions(ctx, t.symbolsOf(stocks), barOf(stocks[0]).AddDate(0, 0, -lateRecordDays))
	if actionsErr != nil { // the prices still show all but the smallest splits
		t.Log.Debug().Err(actionsErr).Msg("looking for splits in the prices alone")
	}
	for len(stocks) > 0 { // a request for each day, and mostly there is one
		count := 1
		for count < len(stocks) && broker.Day(barOf(stocks[count])).Equal(broker.Day(barOf(stocks[0]))) {
			count++
		}
		bars, err := t.Broker.Bars(ctx, broker.BarQuery{
			Symbols: t.symbolsOf(stocks[:count]), From: barOf(stocks[0]).Add(-t.Config.Broker.MaxBarAge), To: barOf(stocks[count-1]).Add(time.Minute),
		})
		for _, stock := range stocks[:count] {
			symbol := t.symbol(stock)
			past := &decide.Past{Complete: actionsErr == nil && err == nil}
			past.Actions = slices.DeleteFunc(slices.Clone(actions), func(a broker.Action) bool { return a.Symbol != symbol })
			earlier := upTo(bars[symbol], barOf(stock))
			if n := len(earlier); n > 0 {
				past.Close = max(earlier[n-1].Close, 0)
			}
			if n := len(earlier); n > 1 {
				past.Before = max(earlier[n-2].Close, 0)
			}
			if err != nil { // no stage is taken, but a split on record must still not pass for a loss
				readings[stock].Failure, past.Close = err, t.Last.Stocks[stock].Price
			}
			readings[stock].Past = past
		}
		stocks = stocks[count:]
	}
}

func (t *tick) symbolsOf(stocks []int) []string {
	all, symbols := t.symbols(), make([]string, len(stocks))
	for i, stock := range stocks {
		symbols[i] = all[stock]
	}
	return symbols
}

// actions returns the corporate actions on record since a time. A broker that knows only splits gives those.
func (t *tick) actions(ctx context.Context, symbols []string, since time.Time) ([]broker.Action, error) {
	if reader, ok := t.Broker.(broker.ActionReader); ok {
		return reader.Actions(ctx, symbols, since, t.clock.Now)
	}
	splits, err := t.Broker.Splits(ctx, symbols, since, t.clock.Now)
	actions := make([]broker.Action, len(splits))
	for i, split := range splits {
		actions[i] = broker.Action{Symbol: split.Symbol, Kind: broker.ActionSplit, Date: split.ExDate, Ratio: split.Ratio}
	}
	return actions, err
}

// othersOrders returns the orders that match and are not this bot's. They only explain what the bot
// has seen otherwise, so a failure to list them is no error.
func (t *tick) othersOrders(ctx context.Context, query broker.OrderQuery) []broker.Order {
	lister, ok := t.Broker.(broker.OrderLister)
	if !ok {
		return nil
	}
	orders, _ := lister.Orders(ctx, query)
	return slices.DeleteFunc(orders, func(o broker.Order) bool {
		return t.journal != nil && strings.HasPrefix(o.ClientID, t.clientIDPrefix())
	})
}

// rivalOrder returns the client id of an order that another ccsls bot has sent in a stock since a time, or "".
func (t *tick) rivalOrder(ctx context.Context, stock int, since time.Time) string {
	if since.IsZero() {
		since = t.clock.Now.AddDate(0, 0, -7)
	}
	for _, o := range t.othersOrders(ctx, broker.OrderQuery{Symbols: []string{t.symbol(stock)}, After: since.Add(-decide.StuckTime)}) {
		if strings.HasPrefix(o.ClientID, botPrefix) {
			return fmt.Sprintf("%.60s", o.ClientID)
		}
	}
	return ""
}
