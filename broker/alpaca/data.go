package alpaca

import (
	"context"
	"fmt"
	"slices"
	"time"

	"cloud.google.com/go/civil"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"

	"github.com/ccsls/ccsls/broker"
)

const barsPerPage = 10_000 // Alpaca's most

// Bars implements broker.Broker.
func (c *Client) Bars(ctx context.Context, query broker.BarQuery) (map[string][]broker.Bar, error) {
	request := marketdata.GetBarsRequest{
		TimeFrame: marketdata.OneMin, Adjustment: marketdata.AdjustmentAll, Feed: c.options.Feed,
		Start: query.From.UTC(), End: query.To.UTC(), PageLimit: barsPerPage,
	}
	if query.Daily {
		request.TimeFrame = marketdata.OneDay
	}
	found, err := c.dataCall(ctx, page("bars", "t", "o", "h", "l", "c", "v")).GetMultiBars(query.Symbols, request)
	if err != nil {
		return nil, describe("reading prices", err)
	}
	bars := make(map[string][]broker.Bar, len(found))
	for symbol, series := range found {
		for _, b := range series {
			if !b.Timestamp.Before(query.From) && !b.Timestamp.After(query.To) {
				bars[symbol] = append(bars[symbol], broker.Bar{
					Time: b.Timestamp.In(broker.NewYork()), Open: b.Open, High: b.High, Low: b.Low, Close: b.Close, Volume: b.Volume,
				})
			}
		}
		slices.SortStableFunc(bars[symbol], func(a, b broker.Bar) int { return a.Time.Compare(b.Time) })
	}
	return bars, nil
}

// Splits implements broker.Broker.
func (c *Client) Splits(ctx context.Context, symbols []string, from, to time.Time) ([]broker.Split, error) {
	const slackDays = 7 // Alpaca filters by the day that it processed a split, not by the ex-date
	actions, err := c.dataCall(ctx, page("corporate_actions")).GetCorporateActions(marketdata.GetCorporateActionsRequest{
		Symbols: symbols, Types: []string{"forward_split", "reverse_split"},
		Start: civil.DateOf(broker.Day(from)).AddDays(-slackDays), End: civil.DateOf(broker.Day(to)).AddDays(slackDays),
		PageLimit: 1000,
	})
	if err != nil {
		return nil, describe("reading splits", err)
	}
	records := actions.ForwardSplits
	for _, s := range actions.ReverseSplits {
		records = append(records, marketdata.ForwardSplit{Symbol: s.Symbol, ExDate: s.ExDate, NewRate: s.NewRate, OldRate: s.OldRate})
	}
	var splits []broker.Split
	for _, s := range records {
		if s.Symbol == "" || !s.ExDate.IsValid() || s.NewRate <= 0 || s.OldRate <= 0 {
			return nil, fmt.Errorf("reading splits: bad data from the broker: a split of %q lacks its symbol, date or rates", s.Symbol)
		}
		splits = append(splits, broker.Split{Symbol: s.Symbol, ExDate: s.ExDate.In(broker.NewYork()), Ratio: s.NewRate / s.OldRate})
	}
	return splits, nil
}
