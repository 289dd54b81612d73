package risk_test

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/ccsls/ccsls/internal/testkit/reference"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

func newBook(t rapid.TB, design strategy.Design, capital float64, rules risk.Rules) *risk.Book {
	law, err := strategy.NewCCSLS(design)
	if err != nil {
		t.Fatal(err)
	}
	book, err := risk.NewBook(law, capital, rules)
	if err != nil {
		t.Fatal(err)
	}
	return book
}

func step(t rapid.TB, book *risk.Book, returns strategy.Returns) {
	if err := book.Step(returns, 1); err != nil {
		t.Fatal(err)
	}
}

func near(t rapid.TB, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9) {
		t.Fatalf("%s = %.12f, want %.12f", what, got, want)
	}
}

func TestTraces(t *testing.T) {
	vectors := reference.LoadVectors(t)
	for _, trace := range append(vectors.Traces, vectors.DelayTraces...) {
		t.Run(trace.Name, func(t *testing.T) {
			rules := risk.Rules{MaxLeverage: math.Inf(1), Horizon: trace.Horizon, Rates: risk.Rates{TradeBps: trace.TradeBps}}
			if trace.MaxLeverage != nil {
				rules.MaxLeverage = *trace.MaxLeverage
			}
			book := newBook(t, trace.Design(), trace.Capital, rules)
			for i, want := range trace.Stages {
				target, before := book.Target(), book.State()
				step(t, book, trace.Returns[i])
				for stock, net := range target.Legs.Net() {
					near(t, "net", net, want.Net[stock])
				}
				for leg, gain := range book.State().Gains {
					near(t, "gain", gain, want.Legs[leg])
				}
				near(t, "scale", target.Scale, want.Scale)
				near(t, "value", book.State().Value, want.Value)
				near(t, "cost", book.State().Costs.Total()-before.Costs.Total(), want.Cost)
			}
		})
	}
}

// fixed always wants the same legs.
type fixed strategy.Legs

func (fixed) Restart(float64)                         {}
func (f fixed) Want(strategy.Legs) strategy.Legs      { return strategy.Legs(f) }
func (fixed) Observe(strategy.Legs, strategy.Returns) {}

func TestCostsByKind(t *testing.T) {
	rules := risk.Rules{MaxLeverage: 2, Rates: risk.Rates{TradeBps: 10, Borrow: 0.036, Margin: 0.072}}
	book, err := risk.NewBook(fixed{1500, 0, 0, -400}, 1000, rules)
	if err != nil {
		t.Fatal(err)
	}
	if err := book.Step(strategy.Returns{}, 3); err != nil {
		t.Fatal(err)
	}
	costs := book.State().Costs
	near(t, "trade", costs.Trade, 1.9)    // $1,900 at 0.1%
	near(t, "borrow", costs.Borrow, 0.12) // $400 at 0.01% a day
	near(t, "margin", costs.Margin, 0.3)  // $500 at 0.02% a day
	near(t, "value", book.State().Value, 997.68)
}

func TestBadNumbersAreErrors(t *testing.T) {
	capped := risk.Rules{MaxLeverage: 2}
	if _, err := risk.NewBook(fixed{math.NaN()}, 1000, capped); !errors.Is(err, risk.ErrNotFinite) {
		t.Errorf("a strategy that wants NaN: %v", err)
	}
	for _, rules := range []risk.Rules{{}, {MaxLeverage: 2, Horizon: -1}, {MaxLeverage: 2, Rates: risk.Rates{Borrow: math.NaN()}}} {
		if _, err := risk.NewBook(fixed{}, 1000, rules); err == nil {
			t.Errorf("%+v was accepted", rules)
		}
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), -1.5} {
		book, _ := risk.NewBook(fixed{1}, 1000, capped)
		if book.Step(strategy.Returns{bad, 0}, 1) == nil {
			t.Errorf("a return of %v was accepted", bad)
		}
	}
}

func drawRules(t *rapid.T) risk.Rules {
	return risk.Rules{
		MaxLeverage: rapid.Float64Range(0.1, 2).Draw(t, "cap"),
		Horizon:     rapid.IntRange(0, 9).Draw(t, "horizon"),
		Rates:       risk.Rates{TradeBps: 5, Borrow: 0.01, Margin: 0.06},
	}
}

var (
	anyReturn = rapid.Float64Range(-0.6, 0.6)
	anyPath   = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) strategy.Returns {
		return strategy.Returns{anyReturn.Draw(t, "first"), anyReturn.Draw(t, "second")}
	}), 1, 60)
)

func TestLeverageNeverExceedsTheCap(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		rules := drawRules(t)
		book := newBook(t, reference.DrawDesign(t), 1000, rules)
		for _, returns := range anyPath.Draw(t, "path") {
			step(t, book, returns)
			net, value := book.Target().Legs.Net(), book.State().Value
			if gross := math.Abs(net[0]) + math.Abs(net[1]); gross > rules.MaxLeverage*max(value, 0)*(1+1e-9) {
				t.Fatalf("$%v at stake on a value of $%v", gross, value)
			}
		}
	})
}

func TestUncoupledStocksDoNotAffectEachOther(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, uncapped := reference.DrawDesign(t), risk.Rules{MaxLeverage: math.Inf(1)}
		design.Gamma = 0
		same := rapid.IntRange(0, 1).Draw(t, "the stock that stays the same")
		a, b := newBook(t, design, 1000, uncapped), newBook(t, design, 1000, uncapped)
		for _, returns := range anyPath.Draw(t, "path") {
			step(t, a, returns)
			returns[1-same] = anyReturn.Draw(t, "other")
			step(t, b, returns)
			if x, y := a.Target().Legs.Net()[same], b.Target().Legs.Net()[same]; x != y {
				t.Fatalf("the other stock moved the target from %v to %v", x, y)
			}
		}
	})
}

func TestSwappingTheStocksSwapsTheResults(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		d, rules := reference.DrawDesign(t), drawRules(t)
		swapped := d
		swapped.I0, swapped.K = [2]float64{d.I0[1], d.I0[0]}, [2]float64{d.K[1], d.K[0]}
		a, b := newBook(t, d, 1, rules), newBook(t, swapped, 1, rules)
		for _, r := range anyPath.Draw(t, "path") {
			step(t, a, r)
			step(t, b, strategy.Returns{r[1], r[0]})
			size := max(1, math.Abs(a.State().Value))
			near(t, "value", a.State().Value/size, b.State().Value/size)
			for leg, gain := range a.State().Gains {
				near(t, "gain", gain/size, b.State().Gains[(leg+2)%4]/size)
			}
		}
	})
}

// resumeFrom resumes a fresh strategy from the state of an unbroken book.
func resumeFrom(unbroken *risk.Book, design strategy.Design, earlier []strategy.Legs, rules risk.Rules) (*risk.Book, error) {
	law, err := strategy.NewCCSLS(design)
	if err != nil {
		return nil, err
	}
	return risk.ResumeBookWithPast(law, unbroken.State(), earlier, rules)
}

// A book is resumed at every stage, and each of those books runs on to the end of the path.
func TestAResumedBookCarriesOn(t *testing.T) {
	reference.Check(t, func(t *rapid.T) {
		design, rules := reference.DrawDesign(t), drawRules(t)
		kept := design.Delay + design.Memory + rapid.IntRange(0, 3).Draw(t, "spare stages")
		unbroken := newBook(t, design, 1000, rules)
		var resumed []*risk.Book
		var earlier []strategy.Legs
		for stage, returns := range anyPath.Draw(t, "path") {
			book, err := resumeFrom(unbroken, design, earlier[max(0, len(earlier)-kept):], rules)
			if err != nil {
				t.Fatal(err)
			}
			resumed = append(resumed, book)
			if stage > 0 {
				earlier = append(earlier, unbroken.State().Gains)
			}
			step(t, unbroken, returns)
			for from, book := range resumed {
				step(t, book, returns)
				if book.State() != unbroken.State() || book.Target() != unbroken.Target() {
					t.Fatalf("resumed at stage %d: %+v, unbroken: %+v", from, book.State(), unbroken.State())
				}
			}
		}
	})
}

func TestResumingWithTooLittlePastIsRefused(t *testing.T) {
	design := strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Delay: 2, Memory: 1}
	rules := risk.Rules{MaxLeverage: 2, Horizon: 6}
	unbroken := newBook(t, design, 1000, rules)
	for stage, needed := range []int{0, 0, 1, 2, 3, 3, 0, 0, 1} {
		if _, err := resumeFrom(unbroken, design, make([]strategy.Legs, needed), rules); err != nil {
			t.Errorf("stage %d with %d earlier stages: %v", stage, needed, err)
		}
		if needed > 0 {
			if _, err := resumeFrom(unbroken, design, make([]strategy.Legs, needed-1), rules); !errors.Is(err, risk.ErrPastMissing) {
				t.Errorf("stage %d with one stage too few: %v", stage, err)
			}
		}
		law, _ := strategy.NewCCSLS(design)
		if _, err := risk.ResumeBook(law, unbroken.State(), rules); errors.Is(err, risk.ErrPastMissing) != (needed > 0) {
			t.Errorf("stage %d with no past: %v", stage, err)
		}
		step(t, unbroken, strategy.Returns{0.01, 0.02})
	}
}

func TestGuard(t *testing.T) {
	for _, c := range []struct {
		name    string
		targets [2]float64
		account risk.Account
		want    float64
	}{
		{"fits", [2]float64{600, -400}, risk.Account{Equity: 1000, BuyingPower: 2000}, 1},
		{"leverage binds", [2]float64{3000, -1000}, risk.Account{Equity: 1000, BuyingPower: 9000}, 0.5},
		{"buying power binds", [2]float64{1000, -920}, risk.Account{Equity: 1000, BuyingPower: 400, Exposure: 600}, 0.5},
		{"overdrawn", [2]float64{3840, 0}, risk.Account{Equity: 1000, Exposure: 2500}, 0.5},
		{"no equity", [2]float64{1, 0}, risk.Account{Equity: -5, BuyingPower: 100}, 0},
		{"nothing wanted", [2]float64{}, risk.Account{Equity: -5}, 1},
	} {
		near(t, c.name, risk.Guard(c.targets, c.account, 2), c.want)
	}
}

func TestDrawdownIsTheFallFromThePeak(t *testing.T) {
	drawdown := risk.Drawdown{Peak: 100}
	for _, c := range []struct{ value, fall float64 }{{80, 0.2}, {200, 0}, {150, 0.25}, {-50, 1.25}} {
		near(t, "fall", drawdown.Observe(c.value), c.fall)
	}
}
