package backtest

import (
	"math"

	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Result is what a book made and at what risk. A figure that the stages do not define, such as
// the Sharpe ratio of a book that never moved, is nil. A stage's return is V_k/V_(k−1) − 1.
type Result struct {
	Name    string
	Stages  int
	Capital float64
	Value   float64
	Legs    strategy.Legs // each leg's gain since the last restart
	Costs   risk.Costs

	AnnualReturn *float64 // (Value/Capital)^(1/years) − 1; −1 when bankrupt
	Volatility   *float64 // sample standard deviation of the returns × √(stages a year)
	Sharpe       *float64 // their mean × stages a year / Volatility, at a risk-free rate of 0
	MaxDrawdown  float64  // largest fall from a peak, the capital included, as a fraction

	PeakLeverage   float64  // after the cap
	MeanLeverage   float64  // after the cap
	SaturatedShare float64  // the share of stages in which the cap bound
	Turnover       *float64 // dollars traded a year / mean value
	// BreakEvenBps is roughly the trading cost that would leave no gain: the gain before trading
	// costs per dollar traded. It is nil for a book that loses even when trading is free.
	BreakEvenBps *float64
}

// Gain returns the dollars made, after costs.
func (r Result) Gain() float64 { return r.Value - r.Capital }

// Tally measures a book stage by stage, in constant memory.
type Tally struct {
	result    Result
	drawdown  risk.Drawdown
	traded    float64
	saturated int

	leverageSum, valueSum float64

	// Welford's running moments of the returns, which end with bankruptcy.
	returns       int
	mean, squares float64
}

// NewTally starts measuring a book that begins with capital dollars.
func NewTally(name string, capital float64) *Tally {
	return &Tally{
		result:   Result{Name: name, Capital: capital, Value: capital},
		drawdown: risk.Drawdown{Peak: capital},
	}
}

// Add counts one stage: the target held through it and the book's state after it.
func (t *Tally) Add(held risk.Target, after risk.State) {
	r := &t.result
	if before := r.Value; before > 0 {
		t.returns++
		x := after.Value/before - 1
		delta := x - t.mean
		t.mean += delta / float64(t.returns)
		t.squares += delta * (x - t.mean)

		t.valueSum += before
		leverage := held.Leverage()
		t.leverageSum += leverage
		r.PeakLeverage = max(r.PeakLeverage, leverage)
		if held.Scale < 1 {
			t.saturated++
		}
	}
	r.Stages++
	r.Value, r.Legs, r.Costs, t.traded = after.Value, after.Gains, after.Costs, after.Traded
	r.MaxDrawdown = max(r.MaxDrawdown, t.drawdown.Observe(after.Value))
}

// Result returns the figures so far, for stages that have no dates: stagesPerYear make a year.
func (t *Tally) Result(stagesPerYear float64) Result {
	return t.ResultOver(float64(t.result.Stages)/stagesPerYear, stagesPerYear)
}

// ResultOver is Result for stages that span some calendar years, which give the annual return.
// See Years and StagesPerYear.
func (t *Tally) ResultOver(years, stagesPerYear float64) Result {
	r := t.result
	if r.Stages == 0 {
		return r
	}
	stages := float64(r.Stages)
	r.MeanLeverage = t.leverageSum / stages
	r.SaturatedShare = float64(t.saturated) / stages
	if years > 0 {
		r.AnnualReturn = ifFinite(math.Pow(max(r.Value/r.Capital, 0), 1/years) - 1)
	}
	r.Turnover = ifFinite(t.traded / (t.valueSum / stages) / (stages / stagesPerYear))
	if t.returns > 1 {
		volatility := math.Sqrt(t.squares / float64(t.returns-1) * stagesPerYear)
		r.Volatility = ifFinite(volatility)
		r.Sharpe = ifFinite(t.mean * stagesPerYear / volatility)
	}
	if free := r.Gain() + r.Costs.Trade; free > 0 {
		r.BreakEvenBps = ifFinite(1e4 * free / t.traded)
	}
	return r
}

func ifFinite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
