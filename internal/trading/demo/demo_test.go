package demo

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/prices"
	"github.com/ccsls/ccsls/internal/research/history"
	"github.com/ccsls/ccsls/internal/testkit/reference"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// play runs a whole demo, and checks the account against the books after every stage.
func play(t *testing.T, c *config.Config, script *Script) (result Result, guarded int) {
	d := must(New(t.Context(), *c, script, func(func() time.Time) zerolog.Logger { return zerolog.Nop() }))
	defer d.Close()
	var j *journal.Journal
	for played, more := 0, true; more; played++ {
		outcome, left, err := d.Step(t.Context())
		if more = left; err != nil {
			t.Fatal(err)
		}
		if j == nil {
			j = must(journal.Open(d.Config.State, journal.Options{ReadOnly: true}))
			defer j.Close()
		}
		stage := must(j.Snapshot()).Last
		if said := slices.ContainsFunc(outcome.Notes, func(note string) bool { return strings.Contains(note, "guard") }); said != (stage.GuardScale < 1) {
			t.Fatalf("stage %d: the guard's scale is %v, and the notes are %q", played, stage.GuardScale, outcome.Notes)
		} else if said {
			guarded++
		}
		for stock, symbol := range d.Config.Symbols {
			target, price := 0.0, script.quotes[played].Prices[stock]
			for _, book := range stage.Books {
				target += book.Target[stock] * stage.GuardScale
			}
			slack := c.Broker.MinOrderUSD
			if target < 0 {
				slack = max(slack, price)
			}
			if held := d.Simulator.Held(symbol).InexactFloat64() * price; math.Abs(held-target) > slack+0.01 {
				t.Fatalf("stage %d: $%.2f of %s, with a target of $%.2f: %q", played, held, symbol, target, outcome.Notes)
			}
		}
	}
	if refusals := d.Simulator.Refusals(); len(refusals) > 0 {
		t.Errorf("%d refusals, such as: %s", len(refusals), refusals[0])
	}
	return must(d.Result(t.Context())), guarded
}

func TestMadeUpPricesAreLabelledAndNothingIsLeft(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	bold := must(config.Parse("", "books: [{name: bold, capital: 100000, i0: [3, 3], k: [3, 3], gamma: 0.9}]"))
	result, guarded := play(t, bold, must(MadeUp(1)))
	if result.Stages != 252 || guarded == 0 || !strings.Contains(result.String(), "made-up prices") {
		t.Errorf("%d stages guarded:\n%s", guarded, result)
	}
	if left := must(os.ReadDir(temp)); len(left) > 0 {
		t.Error("left behind:", left)
	}
}

func TestTheLiveLoopEqualsTheBacktest(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes 24 years of stages through HTTP")
	}
	for stages, files := range map[int][2]string{6083: {"KO.csv", "PEP.csv"}, 0: {"NVDA-1min.csv", "AMD-1min.csv"}} {
		t.Run(files[0], func(t *testing.T) {
			t.Parallel()
			paths := []string{reference.Path(t, "data/pairs/"+files[0]), reference.Path(t, "data/pairs/"+files[1])}
			c, pair := must(config.Parse("", ccsls.ExampleConfig())), must(prices.LoadPair(paths, prices.Options{}))
			live, _ := play(t, c, must(FromPair(pair)))
			replay := must(history.Run(t.Context(), c, pair, history.Options{}))
			if live.Stages != replay.Stages || stages > 0 && live.Stages != stages || !slices.Equal(live.WouldHalt, replay.WouldHalt) {
				t.Errorf("%d stages and %v; the backtest has %d and %v", live.Stages, live.WouldHalt, replay.Stages, replay.WouldHalt)
			}
			if got, want := live.Table().String(), replay.Table().String(); got != want || live.Books[0].Value != replay.Books[0].Value || live.Books[1].Legs != replay.Books[1].Legs {
				t.Errorf("the demo:\n%s\nthe backtest:\n%s", got, want)
			}
		})
	}
}
