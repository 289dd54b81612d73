// Package simulation holds the fault simulation, and nothing but tests. One seed decides a config,
// a calendar, weeks of prices, and every fault and lie. The real tick, adapter and journal run
// through them, and are held to the truth that only the simulation knows.
package simulation

import (
	"flag"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

var (
	seedCount = flag.Int("seeds", 12, "how many seeds the simulation runs")
	firstSeed = flag.Int("first-seed", 1, "the simulation's first seed")
	tailLines = flag.Int("tail", 40, "how many lines of its history a failed seed prints")
)

func TestSimulation(t *testing.T) {
	if testing.Short() {
		*seedCount = 1
	}
	debug.SetGCPercent(800) // the heap is small, and collecting it would take a third of the time
	var mu sync.Mutex
	totals := map[string]int{}
	t.Cleanup(func() {
		var lines []string
		for _, name := range slices.Sorted(maps.Keys(totals)) {
			lines = append(lines, fmt.Sprintf("%9d  %s", totals[name], name))
		}
		if testing.Verbose() {
			t.Logf("%d seeds:\n%s", *seedCount, strings.Join(lines, "\n"))
		}
	})
	for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w := newWorld(t, seed)
			defer func() {
				if t.Failed() {
					t.Log("\n" + strings.Join(w.history[max(len(w.history)-*tailLines, 0):], "\n"))
					t.Logf("replay with: go test ./internal/trading/simulation -run TestSimulation -first-seed %d -seeds 1", seed)
				}
			}()
			w.run()
			mu.Lock()
			defer mu.Unlock()
			for name, count := range w.counts {
				totals[name] += count
			}
		})
	}
}

func TestOneSeedHasOneHistory(t *testing.T) {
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
