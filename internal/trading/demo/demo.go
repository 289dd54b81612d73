// Package demo runs the real live loop against the simulator, with time sped up.
package demo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/broker/alpaca"
	"github.com/ccsls/ccsls/internal/books/limits"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/input/schedule"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/ledger"
	"github.com/ccsls/ccsls/internal/trading/live"
	"github.com/ccsls/ccsls/internal/trading/web"
)

const paperAccountUSD = 100_000 // what Alpaca's start with

// Demo is a bot, a simulator, and a journal in a folder that Close removes.
type Demo struct {
	Config    *config.Config
	Bot       *live.Bot
	Simulator *fakealpaca.Simulator

	script   *Script
	played   int
	breaches []limits.Breach
	cleanUp  []func()
}

// New sets up a demo of the config's books.
func New(ctx context.Context, c config.Config, script *Script, newLog func(now func() time.Time) zerolog.Logger) (_ *Demo, err error) {
	d := &Demo{Config: &c, script: script, breaches: []limits.Breach{}}
	defer func() {
		if err != nil {
			d.Close()
		}
	}()
	folder, err := os.MkdirTemp("", "ccsls-demo-")
	if err != nil {
		return nil, err
	}
	d.cleanUp = append(d.cleanUp, func() { _ = os.RemoveAll(folder) })
	c.Symbols, c.State, c.NotifyEachStage = script.symbols, filepath.Join(folder, "demo.db"), false
	if c.Schedule, err = schedule.Parse(script.schedule); err != nil {
		return nil, err
	}

	tomorrow := fakealpaca.Weekdays(script.quotes[script.Stages()].Time.AddDate(0, 0, 1), 1) // so that there is a next stage
	d.Simulator = fakealpaca.New(slices.Concat(script.sessions, tomorrow), c.Symbols[:], max(paperAccountUSD, c.TradedCapital()))
	for _, quote := range script.quotes {
		for stock, symbol := range c.Symbols {
			d.Simulator.AddBar(symbol, quote.Time.Add(-time.Minute), quote.Prices[stock])
		}
	}
	url, stop, err := d.Simulator.Listen()
	if err != nil {
		return nil, err
	}
	d.cleanUp = append(d.cleanUp, stop)
	client, err := alpaca.New(d.Simulator.ClientOptions(url))
	if err != nil {
		return nil, err
	}
	log := newLog(d.Simulator.Now)
	log.Info().Msgf("a simulated account trades %s; the log shows a sample of the %s", script.Origin, report.Plural(script.Stages(), "stage"))
	log = log.Sample(zerolog.LevelSampler{InfoSampler: sampler{d}})
	d.Bot, err = live.Start(ctx, live.Setup{
		Config: &c, Broker: client, Timer: d.Simulator, Log: log, Tag: "demo", Journal: journal.Options{Scratch: true},
		OnBreach: func(breach limits.Breach) {
			breach.Time = script.label(d.played)
			d.breaches = append(d.breaches, breach)
		},
	})
	return d, err
}

// sampler lets through the first stages' lines and about a dozen more.
type sampler struct{ demo *Demo }

func (s sampler) Sample(zerolog.Level) bool {
	return s.demo.played < 3 || s.demo.played%max(s.demo.script.Stages()/12, 1) == 0
}

// Dashboard returns what a server needs to show the demo, but for an address.
func (d *Demo) Dashboard() web.Options {
	return web.Options{
		Config: d.Config, Pulse: d.Bot.Pulse, FinalStage: d.script.Stages(), Notice: "Demo: a simulated account on " + d.script.Origin + ".",
		Now: func() time.Time { return d.Bot.Pulse().Tick }, // the simulator's clock leaps a day ahead of each tick
	}
}

// Close leaves nothing behind.
func (d *Demo) Close() {
	if d.Bot != nil {
		_ = d.Bot.Close() // its journal is about to go
	}
	for _, clean := range d.cleanUp {
		clean()
	}
}

// Step plays the next quote through one tick, and reports whether there are more.
func (d *Demo) Step(ctx context.Context) (outcome live.Outcome, more bool, err error) {
	d.Simulator.AdvanceTo(d.script.quotes[d.played].Time)
	if outcome, err = d.Bot.Tick(ctx); err == nil && outcome.Stage == nil {
		err = errors.New("the tick took no stage")
	}
	if err != nil {
		return outcome, false, fmt.Errorf("at %s: %w", d.script.label(d.played), err)
	}
	d.played++
	return outcome, d.played < len(d.script.quotes), nil
}

// Play plays the rest of the script, with real pauses that add up to about duration.
func (d *Demo) Play(ctx context.Context, duration time.Duration) error {
	pause := min(duration/time.Duration(d.script.Stages()), time.Second)
	for {
		if _, more, err := d.Step(ctx); !more {
			return err
		}
		if err := (broker.SystemTimer{}).Sleep(ctx, pause); err != nil {
			return err
		}
	}
}

// Result is the bot's status at the end of a demo.
type Result struct {
	ledger.Status
	Prices    string          `json:"prices"`
	Verdict   ledger.Verdict  `json:"verdict"`
	WouldHalt []limits.Breach `json:"would_halt"`
}

// Result reads the journal back, as `bot status` would.
func (d *Demo) Result(ctx context.Context) (Result, error) {
	view, err := ledger.ReadView(ctx, d.Config, d.Simulator.Now())
	if err != nil {
		return Result{}, err
	}
	view.Status.Warnings = append(view.Status.Warnings, d.script.Warnings...)
	return Result{view.Status, d.script.Origin, view.Comparison.Verdict, d.breaches}, nil
}

func (r Result) String() string {
	books := r.BooksSection()
	books.Prose = []string{r.Verdict.Text}
	if summary := limits.Summary(r.WouldHalt); summary != "" {
		books.Prose = append(books.Prose, summary)
	}
	books.Prose = append(books.Prose, "This was a simulated account on "+r.Prices+". One run is one sample, and on real prices this strategy often loses: try `bot backtest` and `bot simulate` before `bot init`.")
	return report.Text(books)
}
