package fakealpaca_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
)

// The words are Alpaca's, as its documents and its users report them.
func TestRefusals(t *testing.T) {
	stuck := func(c *fakealpaca.Conditions) {
		c.Script = func(string) fakealpaca.Script { return fakealpaca.Script{} }
	}
	for want, c := range map[string]struct {
		held       int64
		conditions func(*fakealpaca.Conditions)
		orders     []string // all but the last are accepted
	}{
		"insufficient qty available for order (requested: 23, available: 10) (HTTP 403)": {10, nil, []string{"-23"}},
		"insufficient qty available for order (requested: 1, available: 0) (HTTP 403)":   {10, stuck, []string{"-10", "-1"}},
		"insufficient buying power (HTTP 403)":                                           {0, stuck, []string{"-1000", "-950"}},
		"potential wash trade detected. use complex orders (HTTP 403)":                   {10, stuck, []string{"5", "-5"}},
		"cannot open a short sell while a long buy order is open (HTTP 403)":             {0, stuck, []string{"5", "-5"}},
		"account is not allowed to short (HTTP 403)":                                     {0, func(c *fakealpaca.Conditions) { c.NoShorting = true }, []string{"-1"}},
		`asset "A" cannot be sold short (HTTP 422)`:                                      {0, func(c *fakealpaca.Conditions) { c.HardToBorrow["A"] = true }, []string{"-1"}},
		"fractional orders cannot be sold short (HTTP 422)":                              {0, nil, []string{"-1.5"}},
		"cost basis must be >= minimal amount of order 1 (HTTP 403)":                     {0, nil, []string{"0.009"}},
	} {
		r := rig.New(t, rig.Simple)
		r.NextSlot()
		r.Price(100, 100)
		r.Sim.TradeByHand("A", decimal.NewFromInt(c.held))
		if c.conditions != nil {
			r.Sim.Change(c.conditions)
		}
		var err error
		for i, qty := range c.orders {
			r.Check(err)
			_, err = r.Client().Place(t.Context(), fmt.Sprint(i), "A", decimal.RequireFromString(qty))
		}
		if err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCashMarginAndTheSpread(t *testing.T) {
	r := rig.New(t, rig.Simple)
	r.NextSlot()
	r.Price(100, 50)
	client := r.Client()
	for symbol, qty := range map[string]int64{"A": 100, "B": -200} {
		_, err := client.Place(t.Context(), symbol, symbol, decimal.NewFromInt(qty))
		r.Check(err)
	}
	r.Wait(time.Minute)
	r.Price(110, 60)
	account, err := client.Account(t.Context())
	r.Check(err)
	// $2 of spread, $1,000 won and $2,000 lost; then twice that, less $23,000 held.
	if got := fmt.Sprint(account.Equity, account.BuyingPower); got != "98998 174996" {
		t.Errorf("equity and buying power: %s", got)
	}
}

func TestAnOrderAtNightWaitsForTheOpen(t *testing.T) {
	r := rig.New(t, rig.Simple)
	r.NextSlot()
	r.Price(100, 50)
	r.Wait(time.Hour)
	order, err := r.Client().Place(t.Context(), "night", "A", decimal.NewFromInt(1))
	r.Check(err)
	r.Wait(time.Hour)
	if order.Status != "accepted" || !r.Sim.Held("A").IsZero() {
		t.Errorf("at night: %+v", order)
	}
	if r.Sim.AdvanceTo(r.Sessions[1].Open); r.Sim.Held("A").IsZero() {
		t.Error("it did not fill at the open")
	}
}

func TestTheRateLimit(t *testing.T) {
	r := rig.New(t, rig.Simple)
	for i := 1; i <= 201; i++ {
		request := httptest.NewRequest(http.MethodGet, "/v2/clock", nil)
		request.Header.Set("APCA-API-KEY-ID", fakealpaca.KeyID)
		request.Header.Set("APCA-API-SECRET-KEY", fakealpaca.SecretKey)
		if status, _ := r.Body(request); (status == http.StatusTooManyRequests) != (i == 201) {
			t.Fatalf("request %d got %d", i, status)
		}
	}
}

func TestLiesLeaveTheTruthAlone(t *testing.T) {
	// 10 shares were bought at $100.01, and are now worth $110 each.
	for lie, want := range map[fakealpaca.Lie]string{
		fakealpaca.Zero:    "0 0 0",
		fakealpaca.Stale:   "99999.9 10 1000",
		fakealpaca.Doubled: "200199.8 20 4400",
		fakealpaca.Huge:    "100099900 10000 1100000000",
	} {
		r := rig.New(t, rig.Simple)
		r.NextSlot()
		r.Price(100, 100)
		r.Sim.TradeByHand("A", decimal.NewFromInt(10))
		read := func() string {
			account, err := r.Client().Account(t.Context())
			r.Check(err)
			positions, err := r.Client().Positions(t.Context())
			r.Check(err)
			return fmt.Sprint(account.Equity, positions["A"].Qty, positions["A"].Value)
		}
		read()
		r.Wait(time.Minute)
		r.Price(110, 100)
		r.Sim.Change(func(c *fakealpaca.Conditions) { c.Lies.Equity, c.Lies.Qty["A"], c.Lies.Mark["A"] = lie, lie, lie })
		if got := read(); got != want || r.Sim.Truth().Equity != 100_099.9 || r.Sim.Held("A").IntPart() != 10 {
			t.Errorf("%s: got %s, want %s; the truth is %+v", lie, got, want, r.Sim.Truth())
		}
	}
}
