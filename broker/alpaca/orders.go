package alpaca

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	sdk "github.com/alpacahq/alpaca-trade-api-go/v3/alpaca"
	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
)

func orderCheck() func([]byte) error {
	return new(object).into("id", "client_order_id", "symbol", "side", "qty", "filled_qty", "status")
}

// Place implements broker.Broker.
func (c *Client) Place(ctx context.Context, clientID, symbol string, qty decimal.Decimal) (broker.Order, error) {
	side := sdk.Buy
	if qty.IsNegative() {
		side = sdk.Sell
	}
	order, err := c.tradingCall(ctx, orderCheck()).PlaceOrder(sdk.PlaceOrderRequest{
		Symbol: symbol, Qty: new(qty.Abs()), Side: side, Type: sdk.Market, TimeInForce: sdk.Day, ClientOrderID: clientID,
	})
	if err != nil {
		return broker.Order{}, describe("sending an order for "+symbol, err)
	}
	return convertOrder(clientID, order)
}

// Order implements broker.Broker.
func (c *Client) Order(ctx context.Context, clientID string) (broker.Order, error) {
	order, err := c.tradingCall(ctx, orderCheck()).GetOrderByClientOrderID(clientID)
	if err != nil {
		return broker.Order{}, describe("looking up order "+clientID, err)
	}
	return convertOrder(clientID, order)
}

// Cancel implements broker.Broker.
func (c *Client) Cancel(ctx context.Context, id string) error {
	if err := c.tradingCall(ctx, func([]byte) error { return nil }).CancelOrder(url.PathEscape(id)); err != nil {
		return describe("canceling an order", err)
	}
	return nil
}

// Orders implements broker.OrderLister. It returns at most 500, which is Alpaca's limit.
func (c *Client) Orders(ctx context.Context, query broker.OrderQuery) ([]broker.Order, error) {
	values := url.Values{"status": {"all"}, "limit": {"500"}}
	if query.Open {
		values.Set("status", "open")
	}
	if len(query.Symbols) > 0 {
		values.Set("symbols", strings.Join(query.Symbols, ","))
	}
	if !query.After.IsZero() {
		values.Set("after", query.After.UTC().Format(time.RFC3339))
	}
	var listed list
	if err := c.get(ctx, c.trading, "/v2/orders", values, listed.into()); err != nil {
		return nil, describe("listing orders", err)
	}
	orders := make([]broker.Order, len(listed))
	for i, raw := range listed {
		order := broker.Order{
			ID: raw.text("id"), ClientID: raw.text("client_order_id"), Symbol: raw.text("symbol"), Status: raw.text("status"),
			Qty: raw.number("qty").Decimal, Filled: raw.number("filled_qty").Decimal, Price: raw.number("filled_avg_price").Decimal,
		}
		order.Final = slices.Contains(finalStatuses, order.Status)
		if raw.text("side") == "sell" {
			order.Qty, order.Filled = order.Qty.Neg(), order.Filled.Neg()
		}
		orders[i] = order
	}
	return orders, nil
}

// Any other status, known or not, may still fill.
var finalStatuses = []string{"filled", "canceled", "expired", "rejected", "replaced"}

func convertOrder(clientID string, o *sdk.Order) (broker.Order, error) {
	bad := func(what string) (broker.Order, error) {
		return broker.Order{}, fmt.Errorf("order %s: bad data from the broker: %s", clientID, what)
	}
	switch {
	case o.ClientOrderID != clientID:
		return bad("the reply is about another order")
	case o.Side != sdk.Buy && o.Side != sdk.Sell:
		return bad("it is neither a buy nor a sale")
	case o.Qty == nil || o.FilledQty.IsNegative() || o.FilledQty.GreaterThan(*o.Qty) || o.Status == "filled" && o.FilledQty.IsZero():
		return bad("filled_qty does not fit qty and status")
	case o.FilledQty.IsPositive() && (o.FilledAvgPrice == nil || !o.FilledAvgPrice.IsPositive()):
		return bad("the reply lacks filled_avg_price")
	}
	order := broker.Order{
		ID: o.ID, ClientID: clientID, Symbol: o.Symbol, Qty: *o.Qty, Filled: o.FilledQty, Status: o.Status,
		Final: slices.Contains(finalStatuses, o.Status) || o.FilledQty.Equal(*o.Qty),
	}
	if o.FilledAvgPrice != nil {
		order.Price = *o.FilledAvgPrice
	}
	if o.Side == sdk.Sell {
		order.Qty, order.Filled = order.Qty.Neg(), order.Filled.Neg()
	}
	return order, nil
}
