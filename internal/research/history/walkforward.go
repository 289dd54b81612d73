package history

import (
	"context"
	"errors"
	"fmt"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/research/design"
	"github.com/ccsls/ccsls/internal/research/model"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// Walk asks for a walk-forward test: design both controllers on Train stages, trade the next
// Test stages, and roll on by as many.
type Walk struct {
	Train int `json:"train"`
	Test  int `json:"test"`
	// Target is the gain to expect of a test window, as a fraction of value. At 0, each window
	// takes what the config's first book would expect there with no coupling.
	Target float64 `json:"-"`
	MaxI0  float64 `json:"max_i0"`
	MaxK   float64 `json:"max_k"`
}

// WalkForward holds the decisions of a walk-forward test.
type WalkForward struct {
	Walk
	Windows []Window `json:"windows"`
}

// Window is one stretch that was traded with designs made before it began.
type Window struct {
	From    string  `json:"from"`
	To      string  `json:"to"`
	Target  float64 `json:"target"`
	Lowered bool    `json:"lowered"` // the target asked for was out of reach
	// Designs holds CC-SLS and 2-SLS, or nothing if no gain could be expected and the books sat out.
	Designs []Design `json:"designs"`
	// SignHeld is whether the window's drifts had the relative sign of the training window's.
	SignHeld bool `json:"sign_held"`
}

// Design is a controller's parameters, as a config names them.
type Design struct {
	Name  string     `json:"name"`
	I0    [2]float64 `json:"i0"`
	K     [2]float64 `json:"k"`
	Gamma float64    `json:"gamma"`
}

const (
	maxWindows = 2000
	maxTest    = 10_000 // stages
)

var controllerNames = [2]string{"cc-sls", "2-sls"}

// walkForward designs every window, and makes the run that of the two designed books, out of sample.
func (r *run) walkForward(ctx context.Context) (*WalkForward, error) {
	w := &WalkForward{Walk: *r.opts.Walk}
	traded := len(r.stages) - w.Train
	if traded < 2 {
		return nil, input.Bad(fmt.Errorf("--train is %d, but there are only %s, which leaves none to trade: give a shorter one, or more history", w.Train, report.Plural(len(r.stages), "stage")))
	}
	count := 1 + (traded-1)/w.Test
	if count > maxWindows || w.Test > maxTest {
		return nil, input.Bad(fmt.Errorf("--test %d gives %s, but the limits are %s windows of %s stages: change it, or thin the bars with --every",
			w.Test, report.Plural(count, "window"), report.Count(maxWindows), report.Count(maxTest)))
	}
	w.Windows = make([]Window, count)
	err := r.inParallel(ctx, "Designing", count, func(i int, _ *[]backtest.Stage) error {
		start := w.Train + i*w.Test
		end := min(start+w.Test, len(r.stages))
		window := &w.Windows[i]
		window.From, window.To = r.pair.Time(start), r.pair.Time(end)
		past := r.stages[start-w.Train : start]
		if err := window.decide(ctx, w.Walk, r.cfg.Books[0].Design(), past); err != nil {
			return fmt.Errorf("designing for %s: %w", window.From, err)
		}
		window.SignHeld = driftSign(past) == driftSign(r.stages[start:end])
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.specs = nil
	for controller, name := range controllerNames {
		r.specs = append(r.specs, backtest.Spec{
			Name:        name,
			Capital:     r.cfg.Books[0].Capital,
			Rules:       risk.Rules{MaxLeverage: r.cfg.Risk.MaxLeverage, Horizon: w.Test, Rates: r.cfg.Rates},
			NewStrategy: func() (strategy.Strategy, error) { return newRedesigned(w.Windows, controller) },
		})
	}
	r.specs, r.traded = append(r.specs, r.cfg.Benchmark()), []bool{true, true}
	r.first, r.stages = w.Train, r.stages[w.Train:]
	return w, nil
}

// decide chooses the window's designs. It is given the past alone.
func (w *Window) decide(ctx context.Context, walk Walk, yardstick strategy.Design, past []backtest.Stage) error {
	estimate, err := model.Estimate(past)
	if err != nil {
		return err
	}
	if w.Target = walk.Target; w.Target == 0 {
		yardstick.Gamma = 0
		if w.Target, err = estimate.Model.ExpectedGain(yardstick, walk.Test); err != nil {
			return input.Bad(fmt.Errorf("%w: give a shorter --test", err))
		}
	}
	w.Designs = []Design{}
	for range 2 {
		if w.Target <= 0 {
			return nil
		}
		var winners [2]design.Winner
		winners, err = design.Solve(ctx, design.Problem{Models: model.Exactly(estimate.Model), Target: w.Target, Stages: walk.Test, MaxI0: walk.MaxI0, MaxK: walk.MaxK})
		if err == nil {
			for i, winner := range winners {
				w.Designs = append(w.Designs, Design{controllerNames[i], winner.Design.I0, winner.Design.K, winner.Design.Gamma})
			}
			return nil
		}
		if unreachable, ok := errors.AsType[*design.UnreachableError](err); ok {
			w.Target, w.Lowered = unreachable.SLS, true
		}
	}
	return err
}

// redesigned is a strategy that takes the next window's design at each restart.
type redesigned struct {
	laws    []*strategy.CCSLS // those still to come; nil sits a window out
	current *strategy.CCSLS
}

func newRedesigned(windows []Window, controller int) (strategy.Strategy, error) {
	laws := make([]*strategy.CCSLS, len(windows)+1) // a restart may fall on the last price
	for i, window := range windows {
		if len(window.Designs) == 0 {
			continue
		}
		d := window.Designs[controller]
		var err error
		if laws[i], err = strategy.NewCCSLS(strategy.Design{I0: d.I0, K: d.K, Gamma: d.Gamma}); err != nil {
			return nil, err
		}
	}
	return &redesigned{laws: laws}, nil
}

func (s *redesigned) Restart(base float64) {
	if s.current, s.laws = s.laws[0], s.laws[1:]; s.current != nil {
		s.current.Restart(base)
	}
}

func (s *redesigned) Want(gains strategy.Legs) strategy.Legs {
	if s.current == nil {
		return strategy.Legs{}
	}
	return s.current.Want(gains)
}

func (*redesigned) Observe(strategy.Legs, strategy.Returns) {}
