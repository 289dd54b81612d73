package fakealpaca

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
)

type clockJSON struct {
	Timestamp time.Time `json:"timestamp"`
	IsOpen    bool      `json:"is_open"`
	NextOpen  time.Time `json:"next_open"`
	NextClose time.Time `json:"next_close"`
}

func (s *Simulator) getClock(*http.Request) (clockJSON, *refusal) {
	next := s.sessionsFrom(s.now, 2)
	clock := clockJSON{s.now.In(broker.NewYork()), s.marketOpen(), next[0].Open, next[0].Close}
	if clock.IsOpen {
		clock.NextOpen = next[1].Open
	}
	return clock, nil
}

func (s *Simulator) getCalendar(r *http.Request) ([]map[string]string, *refusal) {
	from, err := time.ParseInLocation(time.DateOnly, r.FormValue("start"), broker.NewYork())
	if err != nil {
		return nil, invalid("invalid start")
	}
	days := []map[string]string{}
	for _, session := range s.sessionsFrom(from, 0) {
		date := session.Open.Format(time.DateOnly)
		if date > r.FormValue("end") {
			break
		}
		days = append(days, map[string]string{
			"date": date, "open": session.Open.Format("15:04"), "close": session.Close.Format("15:04"),
			"session_open": "0400", "session_close": "2000", "settlement_date": session.Open.AddDate(0, 0, 1).Format(time.DateOnly),
		})
	}
	return days, nil
}

type accountJSON struct {
	ID              string          `json:"id"`
	Status          string          `json:"status"`
	Cash            decimal.Decimal `json:"cash"`
	Equity          decimal.Decimal `json:"equity"`
	Multiplier      decimal.Decimal `json:"multiplier"`
	BuyingPower     decimal.Decimal `json:"buying_power"`
	RegTBuyingPower decimal.Decimal `json:"regt_buying_power"`
	ShortingEnabled bool            `json:"shorting_enabled"`
	TradingBlocked  bool            `json:"trading_blocked"`
	AccountBlocked  bool            `json:"account_blocked"`
	SuspendedByUser bool            `json:"trade_suspended_by_user"`
}

func (s *Simulator) getAccount(*http.Request) (accountJSON, *refusal) {
	m := s.margin()
	return accountJSON{
		ID: uuid(accountIDs, s.conditions.AccountNumber), Status: "ACTIVE", Cash: s.cash.Round(2), Equity: m.equity.Round(2),
		Multiplier: m.multiplier, BuyingPower: m.buyingPower.Round(2), RegTBuyingPower: m.buyingPower.Round(2),
		ShortingEnabled: !s.conditions.NoShorting && !m.equity.LessThan(marginFloor), TradingBlocked: s.conditions.Blocked,
	}, nil
}

func (s *Simulator) getSettings(*http.Request) (map[string]bool, *refusal) {
	return map[string]bool{"no_shorting": false, "suspend_trade": false, "fractional_trading": true}, nil
}

type assetJSON struct {
	ID           string `json:"id"`
	Class        string `json:"class"`
	Exchange     string `json:"exchange"`
	Symbol       string `json:"symbol"`
	Name         string `json:"name"`
	Status       string `json:"status"`
	Tradable     bool   `json:"tradable"`
	Marginable   bool   `json:"marginable"`
	Shortable    bool   `json:"shortable"`
	Fractionable bool   `json:"fractionable"`
	BorrowStatus string `json:"borrow_status"`
}

func (s *Simulator) getAsset(r *http.Request) (assetJSON, *refusal) {
	k := s.stocks[r.PathValue("symbol")]
	if k == nil {
		return assetJSON{}, notFound("asset not found for " + r.PathValue("symbol"))
	}
	asset := assetJSON{
		ID: k.id, Class: "us_equity", Exchange: "NYSE", Symbol: k.symbol, Name: "Simulated " + k.symbol, Status: "active",
		Tradable: true, Marginable: true, Shortable: true, Fractionable: !s.conditions.WholeShares[k.symbol], BorrowStatus: "easy_to_borrow",
	}
	if s.conditions.HardToBorrow[k.symbol] {
		asset.BorrowStatus = "hard_to_borrow"
	}
	return asset, nil
}

type positionJSON struct {
	AssetID      string          `json:"asset_id"`
	AssetClass   string          `json:"asset_class"`
	Marginable   bool            `json:"asset_marginable"`
	Exchange     string          `json:"exchange"`
	Symbol       string          `json:"symbol"`
	Side         string          `json:"side"`
	Qty          decimal.Decimal `json:"qty"`
	QtyAvailable decimal.Decimal `json:"qty_available"`
	EntryPrice   decimal.Decimal `json:"avg_entry_price"`
	CostBasis    decimal.Decimal `json:"cost_basis"`
	Price        decimal.Decimal `json:"current_price"`
	MarketValue  decimal.Decimal `json:"market_value"`
	// Alpaca always sends the rest. The bot does not read them, so they stay zero.
	LastDayPrice    decimal.Decimal `json:"lastday_price"`
	ChangeToday     decimal.Decimal `json:"change_today"`
	Gain            decimal.Decimal `json:"unrealized_pl"`
	GainFraction    decimal.Decimal `json:"unrealized_plpc"`
	DayGain         decimal.Decimal `json:"unrealized_intraday_pl"`
	DayGainFraction decimal.Decimal `json:"unrealized_intraday_plpc"`
}

func (s *Simulator) getPositions(*http.Request) ([]positionJSON, *refusal) {
	positions := []positionJSON{}
	for _, symbol := range slices.Sorted(maps.Keys(s.stocks)) {
		k := s.stocks[symbol]
		qty, reserved := s.shown(k)
		if qty.IsZero() {
			continue
		}
		price := s.price(k)
		p := positionJSON{
			AssetID: k.id, AssetClass: "us_equity", Marginable: true, Exchange: "NYSE", Symbol: symbol, Side: "long",
			Qty: qty, QtyAvailable: decimal.Max(qty.Abs().Sub(reserved), decimal.Zero),
			EntryPrice: k.entry, CostBasis: qty.Mul(k.entry), Price: price, MarketValue: qty.Mul(price),
		}
		if qty.IsNegative() {
			p.Side, p.QtyAvailable = "short", p.QtyAvailable.Neg()
		}
		positions = append(positions, p)
	}
	return positions, nil
}

type orderJSON struct {
	ID          string           `json:"id"`
	ClientID    string           `json:"client_order_id"`
	SubmittedAt time.Time        `json:"submitted_at"`
	Symbol      string           `json:"symbol"`
	Side        string           `json:"side"`
	Type        string           `json:"type"`
	TimeInForce string           `json:"time_in_force"`
	Status      string           `json:"status"`
	Notional    *decimal.Decimal `json:"notional"`
	Qty         decimal.Decimal  `json:"qty"`
	FilledQty   decimal.Decimal  `json:"filled_qty"`
	FilledPrice *decimal.Decimal `json:"filled_avg_price"`
}

func (o *order) json(state orderState) orderJSON {
	j := orderJSON{
		ID: o.id, ClientID: o.clientID, SubmittedAt: o.history[0].at.UTC(), Symbol: o.stock.symbol, Side: "buy", Type: "market",
		TimeInForce: "day", Status: state.status, Qty: o.qty.Abs(), FilledQty: state.filled.Abs(),
	}
	if o.qty.IsNegative() {
		j.Side = "sell"
	}
	if !state.filled.IsZero() {
		j.FilledPrice = new(state.averagePrice())
	}
	return j
}

func (s *Simulator) postOrder(r *http.Request) (orderJSON, *refusal) {
	var request orderRequest
	if err := json.NewDecoder(r.Body).Decode(&request); err != nil {
		return orderJSON{}, invalid("request body format is invalid")
	}
	refused := s.checkForm(request)
	if refused == nil {
		refused = s.checkMeans(s.stocks[request.Symbol], request.signedQty())
	}
	script := FillAfter(0)
	if refused == nil && s.conditions.Script != nil {
		if script = s.conditions.Script(request.Symbol); script.Refusal != "" {
			refused = forbidden(script.Refusal)
		}
	}
	if refused != nil {
		s.refusals = append(s.refusals, refused.Message)
		return orderJSON{}, refused
	}
	o := s.accept(request.ClientID, s.stocks[request.Symbol], request.signedQty(), script)
	return o.json(o.latest()), nil
}

func (s *Simulator) getOrder(r *http.Request) (orderJSON, *refusal) {
	o := s.byClientID[r.FormValue("client_order_id")]
	if o == nil {
		return orderJSON{}, notFound("order not found for " + r.FormValue("client_order_id"))
	}
	return o.json(o.asOf(s.now.Add(-o.script.StatusLag))), nil
}

func (s *Simulator) deleteOrder(w http.ResponseWriter, r *http.Request) {
	i := slices.IndexFunc(s.orders, func(o *order) bool { return o.id == r.PathValue("id") })
	if i < 0 {
		write(w, http.StatusNotFound, notFound("order not found for "+r.PathValue("id")))
		return
	}
	switch o := s.orders[i]; {
	case o.latest().final():
		write(w, http.StatusUnprocessableEntity, invalid(fmt.Sprintf("order is already in %q state", o.latest().status)))
		return
	case o.script.StuckCancel:
		o.become("pending_cancel", s.now)
	default:
		o.become("canceled", s.now)
	}
	w.WriteHeader(http.StatusNoContent)
}
