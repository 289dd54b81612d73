package live

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
)

// latestBars returns each stock's last completed minute bar at a time, if it is fresh enough.
func (t *tick) latestBars(ctx context.Context, at time.Time) (latest [2]broker.Bar, err error) {
	maxAge := t.Config.Broker.MaxBarAge
	bars, err := t.Broker.Bars(ctx, broker.BarQuery{Symbols: t.Config.Symbols[:], From: at.Add(-maxAge - time.Minute), To: at})
	if err != nil {
		return latest, err
	}
	for stock, symbol := range t.Config.Symbols {
		bar, found := lastBar(bars[symbol], at.Add(-time.Minute))
		if !found {
			return latest, fmt.Errorf("no fresh price for %s: its last minute bar is missing or stale, over %v old. That is usual just after the open; if it lasts, raise broker.max_bar_age or choose a stock that trades more often", symbol, maxAge)
		}
		if !(bar.Close > 0) {
			return latest, fmt.Errorf("bad data from the broker: the bar of %s at %s closes at a price of %v", symbol, report.Stamp(bar.Time), bar.Close)
		}
		latest[stock] = bar
	}
	return latest, nil
}

func lastBar(bars []broker.Bar, notAfter time.Time) (last broker.Bar, found bool) {
	for _, bar := range bars {
		if !bar.Time.After(notAfter) {
			last, found = bar, true
		}
	}
	return last, found
}

// basePrices reads the last stage's bars again, so that they are adjusted for any split or
// dividend since. If the broker has withdrawn one, the bar before it stands in.
func (t *tick) basePrices(ctx context.Context) (prices [2]float64, err error) {
	from, to := t.Last.Stocks[0].Bar, t.Last.Stocks[1].Bar
	if to.Before(from) {
		from, to = to, from
	}
	bars, err := t.Broker.Bars(ctx, broker.BarQuery{Symbols: t.Config.Symbols[:], From: from.Add(-t.Config.Broker.MaxBarAge), To: to.Add(time.Minute)})
	if err != nil {
		return prices, err
	}
	for stock, symbol := range t.Config.Symbols {
		at := t.Last.Stocks[stock].Bar
		bar, _ := lastBar(bars[symbol], at)
		if prices[stock] = bar.Close; !(bar.Close > 0) {
			return prices, fmt.Errorf("the broker gave no price for %s at %s, the last stage's bar, so there is no return to compute. If its data is not just down, set broker.feed back to what it was, or raise broker.max_bar_age", symbol, report.Stamp(at))
		}
	}
	return prices, nil
}

// An adjustment larger than this is taken for a split even if none is on record. Dividends are smaller.
const largestDividend = 0.15

// findSplits returns, for each stock, the new shares per old one since the last stage, or 0.
// pending is an error if a split is on record that the prices do not show yet.
func (t *tick) findSplits(ctx context.Context, base [2]float64) (splits [2]float64, pending error) {
	records, err := t.Broker.Splits(ctx, t.Config.Symbols[:], t.Last.Time, t.clock.Now)
	if err != nil { // the prices still show all but the smallest splits
		t.Log.Debug().Err(err).Msg("looking for splits in the prices alone")
	}
	for stock, symbol := range t.Config.Symbols {
		recorded, shown := 1.0, t.Last.Stocks[stock].Price/base[stock]
		for _, record := range records {
			if record.Symbol == symbol && record.ExDate.After(t.Last.Time) && !record.ExDate.After(t.clock.Now) {
				recorded *= record.Ratio
			}
		}
		if known := t.State.Split[stock]; recorded == 1 && known != 0 { // the record may be out of reach now
			recorded = known
		}
		switch {
		case recorded != 1:
			splits[stock] = recorded
			if distance(shown, 1) < distance(shown, recorded) {
				pending = fmt.Errorf("%s has split, but the broker's earlier prices are not adjusted for it yet", symbol)
			}
		case distance(shown, 1) > largestDividend:
			splits[stock] = shown
		}
	}
	return splits, pending
}

func distance(a, b float64) float64 { return math.Abs(math.Log(a / b)) }
