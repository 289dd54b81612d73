package backtest

import (
	"math"

	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// A fleet is one Spec's book on each path of a batch.
type fleet interface {
	start(paths int) error
	step(b *batch) error
	// read returns each path's value per dollar of capital, and the greatest leverage wanted for
	// any stage taken so far.
	read() (values, peaks *[lanes]float64)
}

func newFleet(spec Spec) (fleet, error) {
	if _, err := spec.NewBook(); err != nil {
		return nil, err
	}
	law, err := spec.NewStrategy()
	if err != nil {
		return nil, err
	}
	if ccsls, ok := law.(*strategy.CCSLS); ok {
		return newCCSLSFleet(ccsls.Design(), spec.Rules), nil
	}
	return &bookFleet{spec: spec}, nil
}

// bookFleet runs any Strategy, through a risk.Book for each path.
type bookFleet struct {
	spec        Spec
	books       [lanes]*risk.Book
	value, peak [lanes]float64
}

func (f *bookFleet) start(paths int) (err error) {
	for i := range paths {
		if f.books[i], err = f.spec.NewBook(); err != nil {
			return err
		}
		f.value[i], f.peak[i] = 1, 0
	}
	return nil
}

func (f *bookFleet) step(b *batch) error {
	for i, book := range f.books[:b.paths] {
		f.peak[i] = max(f.peak[i], book.Target().WantedLeverage)
		stage := b.stage(i)
		if err := book.Step(stage.Returns, stage.Days); err != nil {
			return err
		}
		f.value[i] = book.State().Value / f.spec.Capital
	}
	return nil
}

func (f *bookFleet) read() (values, peaks *[lanes]float64) { return &f.value, &f.peak }

// ccslsFleet is risk.Book with the CC-SLS law, recast to run many paths at once; a test holds the
// two equal. In place of the legs' gains it keeps what the law wants: each stock's net investment
// I_L + I_S, and its width I_L − I_S.
type ccslsFleet struct {
	net, width, held   [2][lanes]float64
	value, peak, scale [lanes]float64

	i0, k              [2]float64
	gamma, maxLeverage float64
	// The rates, per dollar traded and per dollar and day.
	trade, borrow, margin float64
	free                  bool // all three are 0
	horizon, age          int
}

func newCCSLSFleet(d strategy.Design, rules risk.Rules) *ccslsFleet {
	const bps, daysPerInterestYear = 1e4, 360
	return &ccslsFleet{
		i0: d.I0, k: d.K, gamma: d.Gamma, maxLeverage: rules.MaxLeverage, horizon: rules.Horizon,
		free:   rules.Rates == risk.Rates{},
		trade:  rules.Rates.TradeBps / bps,
		borrow: rules.Rates.Borrow / daysPerInterestYear,
		margin: rules.Rates.Margin / daysPerInterestYear,
	}
}

func (f *ccslsFleet) start(int) error {
	for i := range f.value {
		f.value[i] = 1
	}
	f.held, f.peak = [2][lanes]float64{}, [lanes]float64{}
	f.restart()
	return nil
}

func (f *ccslsFleet) restart() {
	f.net, f.age = [2][lanes]float64{}, 0
	for i, value := range &f.value {
		f.width[0][i], f.width[1][i] = 2*f.i0[0]*value, 2*f.i0[1]*value
	}
}

func (f *ccslsFleet) step(b *batch) error {
	advance(f, b)
	if f.age++; f.age == f.horizon {
		f.restart()
	}
	return nil
}

func (f *ccslsFleet) read() (values, peaks *[lanes]float64) { return &f.value, &f.peak }

// advanceGo takes every path through one stage.
func advanceGo(f *ccslsFleet, b *batch) {
	for i, value := range f.value[:b.paths] {
		leverage := (math.Abs(f.net[0][i]) + math.Abs(f.net[1][i])) / value
		if value <= 0 {
			leverage = math.Inf(1)
		}
		f.peak[i] = max(f.peak[i], leverage)
		f.scale[i] = 1
		if leverage > f.maxLeverage {
			f.scale[i] = f.maxLeverage / leverage
		}
	}
	for i, value := range f.value[:b.paths] {
		n1, n2, scale := f.net[0][i], f.net[1][i], f.scale[i]
		r1, r2 := b.returns[0][i], b.returns[1][i]
		x1, x2 := f.k[0]*r1*scale, f.k[1]*r2*scale
		spread1, spread2 := f.width[0][i]*x1, f.width[1][i]*x2
		f.net[0][i] += spread1 + f.gamma*spread2
		f.net[1][i] += spread2 + f.gamma*spread1
		f.width[0][i] += n1*x1 - f.gamma*n2*x2
		f.width[1][i] += n2*x2 - f.gamma*n1*x1

		n1, n2 = n1*scale, n2*scale
		f.value[i] += n1*r1 + n2*r2
		if f.free {
			continue
		}
		long := max(n1, 0) + max(n2, 0)
		interest := f.borrow*(long-n1-n2) + f.margin*max(long-max(value, 0), 0)
		f.value[i] -= f.trade*(math.Abs(n1-f.held[0][i])+math.Abs(n2-f.held[1][i])) + interest*b.days[i]
		f.held[0][i], f.held[1][i] = n1+n1*r1, n2+n2*r2
	}
}
