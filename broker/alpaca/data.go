package alpaca

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/ccsls/ccsls/broker"
)

const maxPages = 200

// page is one reply of the data API. Each path fills one of the two maps.
type page struct {
	Bars      map[string][]bar `json:"bars"`
	Actions   map[string]list  `json:"corporate_actions"`
	NextToken *string          `json:"next_page_token"`
}

type bar struct {
	Time   string  `json:"t"`
	Open   float64 `json:"o"`
	High   float64 `json:"h"`
	Low    float64 `json:"l"`
	Close  float64 `json:"c"`
	Volume uint64  `json:"v"`
}

// decode reads a reply, which must have the field key.
func (p *page) decode(reply []byte, key string) error {
	*p = page{}
	if err := decodeLeniently(reply, p); err != nil {
		return err
	}
	if p.NextToken != nil && *p.NextToken == "" {
		return errors.New("next_page_token is empty, which never ends")
	}
	if p.Bars != nil || p.Actions != nil {
		return nil
	}
	var body object
	if err := body.into()(reply); err != nil {
		return err
	}
	if string(body[key]) != "null" { // Alpaca's way to say that there is nothing
		return fmt.Errorf("the reply lacks %s", key)
	}
	return nil
}

// eachPage hands every page of a reply to use, in order.
func (c *Client) eachPage(ctx context.Context, path, key string, query url.Values, use func(page)) error {
	for range maxPages {
		var p page
		if err := c.get(ctx, c.data, path, query, func(reply []byte) error { return p.decode(reply, key) }); err != nil {
			return err
		}
		use(p)
		if p.NextToken == nil {
			return nil
		}
		query.Set("page_token", *p.NextToken)
	}
	return fmt.Errorf("the reply goes on for more than %d pages", maxPages)
}

// Bars implements broker.Broker. It leaves out a bar whose time cannot be read.
func (c *Client) Bars(ctx context.Context, query broker.BarQuery) (map[string][]broker.Bar, error) {
	values := url.Values{
		"symbols": {strings.Join(query.Symbols, ",")}, "timeframe": {"1Min"}, "adjustment": {"all"}, "feed": {c.options.Feed},
		"start": {query.From.UTC().Format(time.RFC3339Nano)}, "end": {query.To.UTC().Format(time.RFC3339Nano)}, "limit": {"10000"},
	}
	if query.Daily {
		values.Set("timeframe", "1Day")
	}
	bars := make(map[string][]broker.Bar, len(query.Symbols))
	err := c.eachPage(ctx, "/v2/stocks/bars", "bars", values, func(p page) {
		for symbol, series := range p.Bars {
			for _, b := range series {
				start, err := time.Parse(time.RFC3339, b.Time)
				if err != nil || start.Before(query.From) || start.After(query.To) {
					continue
				}
				bars[symbol] = append(bars[symbol], broker.Bar{
					Time: start.In(broker.NewYork()), Open: b.Open, High: b.High, Low: b.Low, Close: max(b.Close, 0), Volume: b.Volume,
				})
			}
		}
	})
	if err != nil {
		return nil, describe("reading prices", err)
	}
	for _, series := range bars {
		slices.SortStableFunc(series, func(a, b broker.Bar) int { return a.Time.Compare(b.Time) })
	}
	return bars, nil
}
