package backtest_test

import (
	"math"
	"testing"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// riseAndFall takes a bold book to the cap, onto margin and then short.
var riseAndFall = []backtest.Stage{
	{Returns: strategy.Returns{0.05, 0.04}, Days: 1}, {Returns: strategy.Returns{0.06, 0.03}, Days: 1},
	{Returns: strategy.Returns{0.04, -0.02}, Days: 3}, {Returns: strategy.Returns{-0.08, -0.05}, Days: 1},
	{Returns: strategy.Returns{-0.07, -0.06}, Days: 1}, {Returns: strategy.Returns{-0.05, -0.04}, Days: 1},
	{Returns: strategy.Returns{0.02, -0.03}, Days: 1}, {Returns: strategy.Returns{-0.04, -0.06}, Days: 3},
}

var boldBook = backtest.Spec{
	Name: "bold", Capital: 1000,
	Rules:       risk.Rules{MaxLeverage: 2, Rates: risk.Rates{TradeBps: 10, Borrow: 0.02, Margin: 0.06}},
	NewStrategy: backtest.CCSLS(strategy.Design{I0: [2]float64{2, 1.5}, K: [2]float64{3, 2}, Gamma: 0.5}),
}

func replayed(t *testing.T, spec backtest.Spec, stages ...backtest.Stage) backtest.Result {
	t.Helper()
	result, err := backtest.Replay(spec, stages, 252)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// The expected values come from a separate NumPy program that keeps every stage's value in an array.
func TestMetricsAgainstNumPy(t *testing.T) {
	r := replayed(t, boldBook, riseAndFall...)
	for name, c := range map[string]struct{ got, want float64 }{
		"value":           {r.Value, 902.4005898110061},
		"trading":         {r.Costs.Trade, 5.61762166},
		"borrow":          {r.Costs.Borrow, 0.29345493},
		"margin":          {r.Costs.Margin, 0.87509843},
		"annual return":   {*r.AnnualReturn, -0.9606377268642071},
		"volatility":      {*r.Volatility, 1.2333243683111137},
		"Sharpe":          {*r.Sharpe, -2.0388982747626767},
		"drawdown":        {r.MaxDrawdown, 0.2390125673000183},
		"peak leverage":   {r.PeakLeverage, 2},
		"mean leverage":   {r.MeanLeverage, 1.297582018201215},
		"saturated share": {r.SaturatedShare, 0.25},
		"turnover":        {*r.Turnover, 186.65881568415668},
		"break-even":      {*replayed(t, boldBook, riseAndFall[:3]...).BreakEvenBps, 442.12210229940575},
	} {
		if !(math.Abs(c.got-c.want) < 1e-8) {
			t.Errorf("%s is %v, want %v", name, c.got, c.want)
		}
	}
	if r.BreakEvenBps != nil {
		t.Errorf("a book that loses before costs breaks even at %v bp", *r.BreakEvenBps)
	}
}

func TestTheBreakEvenCostLeavesAboutNoGain(t *testing.T) {
	before := replayed(t, boldBook, riseAndFall[:3]...)
	costly := boldBook
	costly.Rules.Rates.TradeBps = *before.BreakEvenBps
	if after := replayed(t, costly, riseAndFall[:3]...); math.Abs(after.Gain()) > before.Gain()/10 {
		t.Errorf("a gain of %v became %v", before.Gain(), after.Gain())
	}
}

func TestALossOnTheFirstStageIsADrawdown(t *testing.T) {
	r := replayed(t, backtest.BuyAndHold(100), backtest.Stage{Returns: strategy.Returns{-0.1, -0.3}}, backtest.Stage{Returns: strategy.Returns{1, 1}})
	if math.Abs(r.MaxDrawdown-0.2) > 1e-12 {
		t.Errorf("the drawdown is %v, want 0.2", r.MaxDrawdown)
	}
}

func TestUndefinedMetricsAreNil(t *testing.T) {
	if flat := replayed(t, boldBook, backtest.Stage{}, backtest.Stage{}); flat.Sharpe != nil || *flat.Volatility != 0 {
		t.Errorf("a book that never moved has %+v", flat)
	}
	if none := replayed(t, boldBook); none.AnnualReturn != nil || none.Value != 1000 {
		t.Errorf("no stages give %+v", none)
	}
	crash := backtest.Stage{Returns: strategy.Returns{-0.9, -0.9}}
	if ruined := replayed(t, boldBook, riseAndFall[0], riseAndFall[1], crash, crash); *ruined.AnnualReturn != -1 || ruined.MaxDrawdown < 1 || ruined.PeakLeverage != 2 {
		t.Errorf("a bankrupt book has %+v", ruined)
	}
}
