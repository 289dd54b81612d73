// Package alpaca is the broker.Broker for Alpaca's paper accounts, and the only user of Alpaca's
// SDK. It replaces the SDK's defaults, which reach the live-money host, take credentials from the
// environment, retry orders, and read a missing field as zero.
package alpaca

import (
	"context"
	"errors"
	"net/http"
	"time"

	sdk "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/alpacahq/alpaca-trade-api-go/v3/marketdata"
	"golang.org/x/time/rate"

	"github.com/ccsls/ccsls/broker"
)

// Options configure a Client. Only Transport may be left out.
type Options struct {
	KeyID, SecretKey string
	BaseURL, DataURL string // see CheckURL
	Feed             string // iex or sip
	Timer            broker.Timer
	Transport        http.RoundTripper
}

// Client talks to one account. Every request has a deadline, reads are tried a few times, orders
// are sent once, and each API gets fewer than 200 requests a minute.
type Client struct {
	options       Options
	trading, data api
}

type api struct {
	url     string
	limiter *rate.Limiter
}

var _ broker.Broker = (*Client)(nil)

// At most 180 requests in any minute, which leaves some of Alpaca's 200 for other commands.
const (
	requestsPerMinute = 150
	requestBurst      = 30
)

// New returns a client, or an error if an address is neither Alpaca's paper service nor loopback.
func New(options Options) (*Client, error) {
	if options.KeyID == "" || options.SecretKey == "" || options.Feed == "" || options.Timer == nil {
		return nil, errors.New("an Alpaca client needs both keys, a feed and a timer")
	}
	if options.Transport == nil {
		options.Transport = http.DefaultTransport
	}
	tradingURL, tradingErr := CheckURL(options.BaseURL, PaperURL)
	dataURL, dataErr := CheckURL(options.DataURL, DataURL)
	if err := errors.Join(tradingErr, dataErr); err != nil {
		return nil, err
	}
	limiter := func() *rate.Limiter { return rate.NewLimiter(rate.Every(time.Minute/requestsPerMinute), requestBurst) }
	return &Client{options, api{tradingURL, limiter()}, api{dataURL, limiter()}}, nil
}

const noRetries = -1 // the SDK takes 0 for its default

// The SDK has no contexts and hides the reply's text, so each call gets an SDK client of its own,
// over an exchange that knows the context and what the reply must hold.

func (c *Client) tradingCall(ctx context.Context, check func(reply []byte) error) *sdk.Client {
	return sdk.NewClient(sdk.ClientOpts{BaseURL: c.trading.url, RetryLimit: noRetries, HTTPClient: c.exchange(ctx, c.trading, check)})
}

func (c *Client) dataCall(ctx context.Context, check func(reply []byte) error) *marketdata.Client {
	return marketdata.NewClient(marketdata.ClientOpts{BaseURL: c.data.url, RetryLimit: noRetries, HTTPClient: c.exchange(ctx, c.data, check)})
}
