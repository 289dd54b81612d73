package live_test

// A deterministic simulation: one seed decides a config, a calendar, months of prices, and every
// fault. The real tick, SDK and journal run through it while the invariants are checked.

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

var (
	seedCount = flag.Int("seeds", 12, "how many seeds the simulation runs")
	firstSeed = flag.Int("first-seed", 1, "the simulation's first seed")
)

const (
	faultyDays = 70
	calmDays   = 3
)

func TestSimulation(t *testing.T) {
	if testing.Short() {
		*seedCount = 1
	}
	var mu sync.Mutex
	totals := map[string]int{}
	t.Cleanup(func() {
		var lines []string
		for _, name := range slices.Sorted(maps.Keys(totals)) {
			lines = append(lines, fmt.Sprintf("%9d  %s", totals[name], name))
		}
		t.Logf("%d seeds:\n%s", *seedCount, strings.Join(lines, "\n"))
	})
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			t.Cleanup(func() {
				if t.Failed() {
					t.Logf("replay with: go test ./internal/trading/live -run TestSimulation -first-seed %d -seeds 1", seed)
				}
			})
			w := newWorld(t, seed)
			w.run()
			mu.Lock()
			defer mu.Unlock()
			for name, count := range w.counts {
				totals[name] += count
			}
		})
	}
}

func TestTheSimulationIsDeterministic(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs the simulation twice")
	}
	t.Parallel()
	history := func() string {
		w := newWorld(t, 3)
		w.run()
		return fmt.Sprint(w.counts, w.Posts, w.Sim.Now())
	}
	if first, second := history(), history(); first != second {
		t.Fatal("one seed gave two histories")
	}
}

type world struct {
	*rig.Rig
	random *rand.Rand
	counts map[string]int
	reader *journal.Journal

	slots     []time.Time
	price     [2]float64
	index     [2]float64           // what a dollar has become, with splits and dividends
	indexAt   [2]map[int64]float64 // by bar
	lastBar   time.Time
	clockSkew time.Duration

	calm      bool
	enabled   map[string]bool // each seed has its own kinds of fault
	disturbed bool            // a fault has touched this tick
	dead      bool            // the process has crashed, and nothing that it does has effect
	slept     bool
	byHand    bool // a position has been changed behind the bot's back
	deposited float64
	until     map[string]time.Time
	delayed   []delayedOrder
}

// Now and Sleep are the machine's clock, which may be wrong.
func (w *world) Now() time.Time { return w.Sim.Now().Add(w.clockSkew) }

func (w *world) Sleep(ctx context.Context, d time.Duration) error {
	w.advanceTo(w.Sim.Now().Add(d))
	return ctx.Err()
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func newWorld(t *testing.T, seed int) *world {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	w := &world{
		random: random, counts: map[string]int{}, enabled: map[string]bool{}, until: map[string]time.Time{},
		price: [2]float64{60, 150}, index: [2]float64{1, 1}, indexAt: [2]map[int64]float64{{}, {}},
	}
	var sessions []broker.Session
	for _, session := range fakealpaca.Weekdays(time.Date(2026, 1, 1+random.IntN(365), 0, 0, 0, 0, time.UTC), faultyDays+calmDays+20) {
		if w.fault("calendar: half day", 0.05) {
			session.Close = session.Close.Add(-3 * time.Hour)
		} else if w.fault("calendar: holiday", 0.04) {
			continue
		}
		sessions = append(sessions, session)
	}
	schedule := pick(random, "@close-10m", "@close-10m", "@close-10m", "30 10,14 * * 1-5")
	for i, session := range sessions {
		if schedule == "@close-10m" {
			w.slots = append(w.slots, session.Close.Add(-10*time.Minute))
		} else {
			w.slots = append(w.slots, session.Open.Add(time.Hour), session.Open.Add(5*time.Hour))
		}
		if i > 0 && i < faultyDays && session.Open.IsDST() != sessions[i-1].Open.IsDST() {
			w.counts["calendar: clocks change"]++
		}
	}
	w.Rig = rig.On(t, fmt.Sprintf(`symbols: [A, B]
schedule: %q
broker: {min_order: %d}
risk: {max_drawdown: %v, max_move: 0.3}
costs: {trade_bps: 1, borrow_rate: 0.01, margin_rate: 0.06}
books:
  - {name: coupled, capital: 40000, i0: [%v, 1], k: [%v, 2], gamma: %v, horizon: %d}
  - {name: plain, capital: 40000, i0: [2, 2], k: [3, 3], gamma: 0, trade: %v}
`, schedule, pick(random, 0, 5, 300), pick(random, 0.15, 0.5), pick(random, 0.2, 3), pick(random, 1, 4),
		pick(random, -0.8, 0.9), pick(random, 0, 7), pick(random, true, false)), sessions, pick(random, 30_000.0, 100_000))
	w.Timer, w.Network, w.Disk = w, w.network, w.disk
	w.Sim.AddBar("OTHER", sessions[0].Open.Add(-time.Hour), 10)
	w.Sim.TradeByHand("OTHER", decimal.NewFromInt(otherShares))
	w.Sim.Change(func(c *fakealpaca.Conditions) { c.Script, c.WholeShares["B"] = w.orderScript, random.IntN(4) == 0 })
	return w
}

func (w *world) run() {
	for day, session := range w.Sessions[:faultyDays+calmDays] {
		if w.calm = day >= faultyDays; w.calm {
			clear(w.until)
		}
		w.advanceTo(broker.Day(session.Open))
		if w.Sim.Now().Before(session.Open) {
			w.overnight(session)
		}
		// The daemon ticks each minute. To save time, this ticks at the slots and while there is
		// work left, and at a few other moments, open or closed.
		moments := []time.Time{session.Open.Add(time.Duration(w.random.IntN(600)-60) * time.Minute)}
		for _, slot := range w.slots {
			if broker.Day(slot).Equal(broker.Day(session.Open)) {
				moments = append(moments, slot.Add(2*time.Second))
			}
		}
		slices.SortFunc(moments, time.Time.Compare)
		for _, moment := range moments {
			w.tickFrom(moment)
		}
	}
	w.tickFrom(w.Sessions[faultyDays+calmDays].Open.Add(time.Minute))
	// Resumed after a halt has closed its positions, the bot trades to targets that were sized at
	// yesterday's prices. If the account can no longer carry those, the next stage's must be reached.
	s := w.snapshot()
	closedByHalt := slices.ContainsFunc(s.Orders, func(o *journal.Order) bool { return o.Halt != 0 })
	if closedByHalt && strings.Contains(fmt.Sprint(s.Pulse.Notes), "insufficient buying power") {
		w.tickFrom(w.slots[slices.IndexFunc(w.slots, w.Sim.Now().Before)].Add(2 * time.Second))
	}
	w.checkTheEnd()
}

// tickFrom ticks at a moment, and for a few more minutes while there is work left.
func (w *world) tickFrom(moment time.Time) {
	w.advanceTo(moment)
	for follow := 0; !w.tick() && follow < 4; follow++ {
		w.advanceTo(w.Sim.Now().Add(time.Minute))
	}
}

// tick moves the prices, lets the user act, and ticks. It reports whether all is settled.
func (w *world) tick() bool {
	w.movePrices()
	w.userActs()
	w.disturbed, w.slept = false, false
	began := w.Sim.Now()
	outcome, err := w.TryTick()
	w.Log.Reset()
	if w.reader == nil {
		if w.reader, _ = journal.Open(w.Config.State, journal.Options{ReadOnly: true}); w.reader != nil {
			w.T.Cleanup(func() { _ = w.reader.Close() })
		}
	}
	w.counts["total: ticks"]++
	if !w.disturbed {
		w.checkTick(began, outcome, err)
	}
	if w.dead {
		w.Stop()
		w.dead = false
	}
	return err == nil && !w.disturbed && !slices.ContainsFunc(outcome.Notes, func(note string) bool {
		return !strings.Contains(note, "guard") && !strings.Contains(note, "borrowed")
	})
}

func (w *world) snapshot() journal.Snapshot {
	snapshot, err := w.reader.Snapshot()
	w.Check(err)
	return snapshot
}

// movePrices adds the bar that has just ended, and the unfinished one that must not be used.
func (w *world) movePrices() {
	minute := w.Sim.Now().Truncate(time.Minute)
	for _, start := range []time.Time{minute.Add(-time.Minute), minute} {
		if !start.After(w.lastBar) {
			continue
		}
		days := min(start.Sub(w.lastBar).Hours()/24, 1)
		w.lastBar = start
		for stock, symbol := range w.Config.Symbols {
			growth := math.Exp(0.025 * math.Sqrt(days) * w.random.NormFloat64())
			if days > 0.1 && w.fault("market: huge move", 0.002) {
				growth = pick(w.random, 0.6, 1.5)
			}
			w.price[stock] *= growth
			w.index[stock] *= growth
			w.indexAt[stock][start.Unix()] = w.index[stock]
			switch {
			case w.spell("market: no bars for "+symbol, 0.004, 3*time.Hour):
			case w.fault("market: close of zero", 0.004):
				w.Sim.AddBar(symbol, start, 0)
			default:
				w.Sim.AddBar(symbol, start, w.price[stock])
			}
		}
	}
}
