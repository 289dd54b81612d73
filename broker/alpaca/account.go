package alpaca

import (
	"context"
	"fmt"
	"net/url"
	"time"

	sdk "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"

	"github.com/ccsls/ccsls/broker"
)

// Clock implements broker.Broker.
func (c *Client) Clock(ctx context.Context) (broker.Clock, error) {
	clock, err := c.tradingCall(ctx, new(object).into("timestamp", "is_open")).GetClock()
	if err != nil {
		return broker.Clock{}, describe("reading the clock", err)
	}
	return broker.Clock{Now: clock.Timestamp.In(broker.NewYork()), Open: clock.IsOpen}, nil
}

// Sessions implements broker.Broker.
func (c *Client) Sessions(ctx context.Context, from, to time.Time) ([]broker.Session, error) {
	days, err := c.tradingCall(ctx, new(list).into("date", "open", "close")).
		GetCalendar(sdk.GetCalendarRequest{Start: broker.Day(from), End: broker.Day(to)})
	if err != nil {
		return nil, describe("reading the calendar", err)
	}
	const layout = "2006-01-02 15:04"
	sessions := make([]broker.Session, len(days))
	for i, day := range days {
		open, openErr := time.ParseInLocation(layout, day.Date+" "+day.Open, broker.NewYork())
		end, endErr := time.ParseInLocation(layout, day.Date+" "+day.Close, broker.NewYork())
		if openErr != nil || endErr != nil || !open.Before(end) || i > 0 && open.Before(sessions[i-1].Close) {
			return nil, fmt.Errorf("reading the calendar: bad data from the broker: %q from %q to %q", day.Date, day.Open, day.Close)
		}
		sessions[i] = broker.Session{Open: open, Close: end}
	}
	return sessions, nil
}

// Account implements broker.Broker.
func (c *Client) Account(ctx context.Context) (broker.Account, error) {
	a, err := c.tradingCall(ctx, new(object).into("id", "status", "equity", "regt_buying_power",
		"shorting_enabled", "trading_blocked", "account_blocked", "trade_suspended_by_user")).GetAccount()
	if err != nil {
		return broker.Account{}, describe("reading the account", err)
	}
	var raw object // the SDK has no field for fractional_trading
	settings, err := c.tradingCall(ctx, raw.into("no_shorting")).GetAccountConfigurations()
	if err != nil {
		return broker.Account{}, describe("reading the account's settings", err)
	}
	account := broker.Account{
		ID:          a.ID,
		Equity:      a.Equity,
		BuyingPower: a.RegTBuyingPower,
		CanShort:    a.ShortingEnabled && !settings.NoShorting,
		Fractional:  string(raw["fractional_trading"]) != "false",
	}
	switch {
	case a.AccountBlocked:
		account.Blocked = "Alpaca has blocked the account"
	case a.TradingBlocked:
		account.Blocked = "Alpaca has blocked trading on the account"
	case a.TradeSuspendedByUser:
		account.Blocked = "trading is suspended in the account's settings"
	case a.Status != "ACTIVE" && a.Status != "PAPER_ONLY":
		account.Blocked = fmt.Sprintf("the account is blocked: its status is %q", a.Status)
	}
	return account, nil
}

// Asset implements broker.Broker.
func (c *Client) Asset(ctx context.Context, symbol string) (broker.Asset, error) {
	var raw object // the SDK has only easy_to_borrow, which Alpaca retired for borrow_status
	asset, err := c.tradingCall(ctx, raw.into("status", "tradable", "shortable", "fractionable")).GetAsset(url.PathEscape(symbol))
	if err == nil && asset.Shortable {
		err = raw.need("borrow_status")
	}
	if err != nil {
		return broker.Asset{}, describe("looking up "+symbol, err)
	}
	return broker.Asset{
		Tradable:   asset.Tradable && asset.Status == sdk.AssetActive,
		Borrowable: asset.Shortable && string(raw["borrow_status"]) == `"easy_to_borrow"`,
		Fractional: asset.Fractionable,
	}, nil
}

// Positions implements broker.Broker.
func (c *Client) Positions(ctx context.Context) (map[string]broker.Position, error) {
	var raw list
	held, err := c.tradingCall(ctx, raw.into("symbol", "qty", "side", "market_value")).GetPositions()
	if err != nil {
		return nil, describe("reading the positions", err)
	}
	positions := make(map[string]broker.Position, len(held))
	for i, p := range held {
		if p.MarketValue == nil || !p.Qty.IsZero() && p.Qty.IsNegative() != (p.Side == "short") {
			return nil, fmt.Errorf("reading the positions: bad data from the broker: %s shares of %q are listed as %q", p.Qty, p.Symbol, p.Side)
		}
		position := broker.Position{Qty: p.Qty, Value: *p.MarketValue}
		if raw[i].has("qty_available") {
			position.Reserved = p.Qty.Abs().Sub(p.QtyAvailable.Abs())
		}
		positions[p.Symbol] = position
	}
	return positions, nil
}
