package live

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/robfig/cron/v3"
)

func TestTicksKeepComing(t *testing.T) {
	for name, c := range map[string]struct {
		cronWaits time.Duration
		work      func()
		seconds   []float64
	}{
		"on schedule":             {time.Minute, func() {}, []float64{0, 60, 120, 180, 240}},
		"after a panic":           {time.Minute, func() { panic("a fault in a tick") }, []float64{0, 60, 120, 180, 240}},
		"with the clock set back": {5 * time.Hour, func() {}, []float64{0, 75, 150, 225}},
		"never beside a slow one": {time.Minute, func() { time.Sleep(100 * time.Second) }, []float64{0, 100, 200}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), 250*time.Second)
				defer cancel()
				start, began := time.Now(), make(chan float64, 100)
				repeat(ctx, cron.Every(c.cronWaits), cron.DiscardLogger, func() {
					began <- time.Since(start).Seconds()
					c.work()
				})
				close(began)
				var seconds []float64
				for second := range began {
					seconds = append(seconds, second)
				}
				if !slices.Equal(seconds, c.seconds) {
					t.Errorf("ticks began at %v s, want %v", seconds, c.seconds)
				}
			})
		})
	}
}
