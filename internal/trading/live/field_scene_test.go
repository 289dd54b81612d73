package live_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// scene is a bot in a market that has a bar every minute.
type scene struct {
	*rig.Rig
	symbols []string
	prices  []float64 // the true ones, from the next bar on
	day     int
	lastBar time.Time
	outcome live.Outcome // of the latest tick
	err     error
	// print, if set, gives the price that the data API shows of each new bar of the first stock.
	print func(truth float64) float64
}

// A scene starts long 20 A at $125 and short 25 B at $80. If the next stage has $130 and $78, the
// law wants $5,000·(1.25·1.04 − 0.75·0.96) of A and $5,000·(0.8·0.975 − 1.2·1.025) of B, and the
// book gains $100 and $50.
const (
	sceneStart = "20 -25"
	sceneEnd   = "22.3077 -28"
	sceneValue = "10150.00"
	sceneRisk  = "risk: {max_drawdown: 0.1, max_move: 0.35}\n"
)

// newScene returns a bot with $10,000, on the evening of its first trades.
func newScene(t *testing.T, extraConfig string) *scene {
	s := emptyScene(t, rig.Simple+extraConfig, 10_000)
	s.stage(100, 100)
	s.stage(125, 80)
	s.wantHeld(sceneStart)
	s.Posts, s.Messages = nil, nil
	return s
}

func emptyScene(t *testing.T, config string, cashUSD float64) *scene {
	t.Parallel()
	r := rig.On(t, config, fakealpaca.Weekdays(time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), 20), cashUSD)
	r.Sim.AddBar("OTHER", r.Sessions[0].Open, 10)
	return &scene{Rig: r, symbols: r.Config.Stocks, day: -1}
}

// night moves to the small hours of the next trading day, and returns that day.
func (s *scene) night() time.Time {
	s.day++
	day := broker.Day(s.Sessions[s.day].Open)
	s.Sim.AdvanceTo(day)
	return day
}

// at moves to a time of the day, with no tick. The prices have stood for the last few minutes.
func (s *scene) at(hour, minute int, prices ...float64) {
	s.prices = prices
	s.advanceTo(broker.Day(s.Sessions[s.day].Open).Add(time.Duration(hour*60+minute) * time.Minute))
}

func (s *scene) advanceTo(minute time.Time) {
	s.Sim.AdvanceTo(minute.Add(2 * time.Second))
	for start := minute.Add(-5 * time.Minute); start.Before(minute); start = start.Add(time.Minute) {
		if !start.After(s.lastBar) {
			continue
		}
		s.lastBar = start
		for stock, price := range s.prices {
			if price != rig.Silent {
				s.Sim.AddBar(s.symbols[stock], start, price)
			}
		}
		if s.print != nil {
			s.Sim.Misprint(s.symbols[0], start, s.print(s.prices[0]), fakealpaca.Never)
		}
	}
}

func (s *scene) tick() { s.outcome, s.err = s.TryTick() }

// minutes ticks once a minute, as the daemon does.
func (s *scene) minutes(count int) {
	for range count {
		s.advanceTo(s.Sim.Now().Truncate(time.Minute).Add(time.Minute))
		s.tick()
	}
}

// slot moves to the next day's slot, with no tick.
func (s *scene) slot(prices ...float64) {
	s.night()
	s.at(15, 50, prices...)
}

// stage is slot and one tick.
func (s *scene) stage(prices ...float64) {
	s.slot(prices...)
	s.tick()
}

// said returns all that the user has been shown of the latest tick, and sent so far.
func (s *scene) said() string {
	text := fmt.Sprint(s.outcome, "\n", s.outcome.Doubts, "\n", s.err, "\n", strings.Join(s.Messages, "\n"))
	if s.outcome.Halted != nil {
		text += "\n" + *s.outcome.Halted
	}
	return text
}

func (s *scene) wantSaid(parts ...string) {
	s.T.Helper()
	wantIn(s.Rig, s.said(), parts...)
}

// wantHeld checks the true position in every stock.
func (s *scene) wantHeld(positions string) {
	s.T.Helper()
	if got := s.held(); got != positions {
		s.T.Fatalf("positions: got %s, want %s\n%s\n%s", got, positions, s.said(), &s.Log)
	}
}

func (s *scene) held() string {
	var held []string
	for _, symbol := range s.symbols {
		held = append(held, s.Sim.Held(symbol).Round(4).String())
	}
	return strings.Join(held, " ")
}

// wantCalm checks that the latest tick met no error, doubt or halt.
func (s *scene) wantCalm() {
	s.T.Helper()
	if s.err != nil || s.outcome.Halted != nil || len(s.outcome.Doubts) > 0 {
		s.T.Fatalf("not calm: %s\n%s", s.said(), &s.Log)
	}
}

// wantCleanEnd checks that all stands as it would after an undisturbed stage at $130 and $78.
func (s *scene) wantCleanEnd() {
	s.T.Helper()
	s.wantCalm()
	s.wantHeld(sceneEnd)
	want(s.Rig, "the book's value", cents(s.Snapshot().Last.Pairs[0].Books[0].State.Value), sceneValue)
}

// wantUntouched checks that no stage and no order has come since newScene.
func (s *scene) wantUntouched() {
	s.T.Helper()
	wantPosts(s.Rig, "")
	want(s.Rig, "stages", s.Snapshot().Stages(), 1)
}

// wantReturn checks the first stock's return in the latest stage, which must be today's.
func (s *scene) wantReturn(r float64) {
	s.T.Helper()
	pair := s.Snapshot().Last.Pairs[0]
	if !broker.Day(pair.Time).Equal(broker.Day(s.Sim.Now())) || math.Abs(pair.Returns[0]-r) > 1e-9 {
		s.T.Fatalf("a return of %v at %s, want %v today\n%s\n%s", pair.Returns[0], pair.Time, r, s.said(), &s.Log)
	}
}
