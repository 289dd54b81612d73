package fakealpaca

import (
	"fmt"
	"net/http"

	"github.com/shopspring/decimal"
)

var (
	marginFloor  = decimal.NewFromInt(2000) // the equity that margin and shorting need
	shortReserve = decimal.RequireFromString("1.03")
)

// refusal is an error reply, in Alpaca's form and words.
type refusal struct {
	status  int
	Code    int    `json:"code,omitempty"`
	Message string `json:"message"`
}

func forbidden(message string) *refusal { return &refusal{http.StatusForbidden, 40310000, message} }
func notFound(message string) *refusal  { return &refusal{http.StatusNotFound, 40410000, message} }
func invalid(message string) *refusal {
	return &refusal{http.StatusUnprocessableEntity, 42210000, message}
}

type margin struct{ equity, multiplier, buyingPower decimal.Decimal }

// margin applies Regulation T: twice the equity, less what is held and what open entries reserve.
func (s *Simulator) margin() margin {
	m, used := margin{equity: s.cash, multiplier: decimal.NewFromInt(2)}, decimal.Zero
	for _, k := range s.stocks {
		if k.held.IsZero() {
			continue
		}
		value := k.held.Mul(s.price(k))
		m.equity, used = m.equity.Add(value), used.Add(value.Abs())
	}
	for _, o := range s.active {
		if o.opens {
			used = used.Add(s.reserve(o.stock, o.remaining()))
		}
	}
	if m.equity.LessThan(marginFloor) {
		m.multiplier = decimal.NewFromInt(1)
	}
	m.buyingPower = decimal.Max(m.equity.Mul(m.multiplier).Sub(used), decimal.Zero)
	return m
}

func (s *Simulator) reserve(k *stock, qty decimal.Decimal) decimal.Decimal {
	if qty.IsNegative() {
		return qty.Abs().Mul(s.price(k)).Mul(shortReserve)
	}
	return qty.Mul(s.price(k))
}

type orderRequest struct {
	Symbol, Side, Type string
	Qty                decimal.Decimal
	TimeInForce        string `json:"time_in_force"`
	ClientID           string `json:"client_order_id"`
}

func (r orderRequest) signedQty() decimal.Decimal {
	if r.Side == "sell" {
		return r.Qty.Neg()
	}
	return r.Qty
}

// checkForm refuses an order that could never be right.
func (s *Simulator) checkForm(r orderRequest) *refusal {
	k, fractional := s.bySymbol[r.Symbol], !r.Qty.IsInteger()
	switch {
	case r.Side != "buy" && r.Side != "sell":
		return invalid("invalid side")
	case r.Type != "market":
		return invalid("invalid order type")
	case !r.Qty.IsPositive() || !r.Qty.Equal(r.Qty.Truncate(9)):
		return invalid("qty must be > 0, with at most 9 decimal places")
	case len(r.ClientID) > 128:
		return invalid("client_order_id must be no more than 128 characters")
	case s.byClientID[r.ClientID] != nil:
		return &refusal{http.StatusUnprocessableEntity, 40010001, "client_order_id must be unique"}
	case k == nil || k.symbol != r.Symbol || s.price(k).IsZero():
		return invalid(fmt.Sprintf("asset %q not found", r.Symbol))
	case !k.delisted.IsZero():
		return invalid(fmt.Sprintf("asset %s is not active", r.Symbol))
	case fractional && s.conditions.WholeShares[r.Symbol]:
		return forbidden(fmt.Sprintf("asset %q is not fractionable", r.Symbol))
	case fractional && r.TimeInForce != "day":
		return invalid("fractional orders must be DAY orders")
	case s.conditions.Blocked:
		return forbidden("account is not authorized to trade")
	}
	return nil
}

// checkMeans refuses an order that the account cannot carry as it stands.
func (s *Simulator) checkMeans(k *stock, qty decimal.Decimal) *refusal {
	opens, available := k.held.Sign() != -qty.Sign(), k.held.Abs()
	for _, o := range s.active {
		switch {
		case o.stock != k || o.remaining().IsZero():
		case o.qty.Sign() == qty.Sign():
			available = available.Sub(o.remaining().Abs())
		case opens && o.opens && qty.IsNegative():
			return forbidden("cannot open a short sell while a long buy order is open")
		case opens && o.opens:
			return forbidden("cannot open a long buy while a short sell order is open")
		default:
			return forbidden("potential wash trade detected. use complex orders")
		}
	}
	if !opens {
		if qty.Abs().GreaterThan(available) {
			return forbidden(fmt.Sprintf("insufficient qty available for order (requested: %s, available: %s)", qty.Abs(), available))
		}
		return nil
	}
	m, short := s.margin(), qty.IsNegative()
	switch {
	case short && !qty.IsInteger():
		return invalid("fractional orders cannot be sold short")
	case short && (s.conditions.NoShorting || m.equity.LessThan(marginFloor)):
		return forbidden("account is not allowed to short")
	case short && s.conditions.HardToBorrow[k.symbol]:
		return invalid(fmt.Sprintf("asset %q cannot be sold short", k.symbol))
	case !short && s.reserve(k, qty).LessThan(decimal.NewFromInt(1)):
		return forbidden("cost basis must be >= minimal amount of order 1")
	case s.reserve(k, qty).GreaterThan(m.buyingPower):
		return forbidden("insufficient buying power")
	}
	return nil
}
