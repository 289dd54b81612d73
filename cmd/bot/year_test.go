package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker/alpaca"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// BenchmarkAging lives through many stages, which takes minutes, and sets the cost of a tick and of
// a restart then beside their cost after 100. Run it with -benchtime 1x.
func BenchmarkAging(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("it reads memory from /proc")
	}
	b.Run("OnePair", func(b *testing.B) { age(b, 2, 100_000) }) // a year of minutes
	b.Run("190Pairs", func(b *testing.B) { age(b, 20, 2_500) }) // as many as ten years of days
}

func age(b *testing.B, stocks, stages int) {
	young, _ := lived(b, stocks, 100)
	old, memory := lived(b, stocks, stages)
	b.ReportMetric(memory[0], "MB-at-a-tenth")
	b.ReportMetric(memory[len(memory)-1], "MB-at-the-end")
	for _, job := range []string{"tick", "restart"} {
		var times [2][]float64
		for range 101 {
			for i, l := range []*life{young, old} {
				l.nextMinute()
				if job == "restart" {
					l.Stop()
				}
				start := time.Now()
				l.Tick()
				times[i] = append(times[i], time.Since(start).Seconds()*1000)
			}
		}
		median := func(i int) float64 { return slices.Sorted(slices.Values(times[i]))[len(times[i])/2] }
		b.ReportMetric(median(0), job+"-ms-at-100")
		b.ReportMetric(median(1)/median(0), job+"-ratio")
	}
	old.Stop()
	p := old.start("--listen", "0")
	url := p.await("serving the dashboard").URL
	for _, route := range []string{"metrics", ""} {
		response, err := http.Get(url + "/" + route)
		old.Check(err)
		size, err := io.Copy(io.Discard, response.Body)
		old.Check(errors.Join(err, response.Body.Close()))
		if response.StatusCode != http.StatusOK {
			b.Fatal(response.Status)
		}
		b.ReportMetric(float64(size>>10), cmp.Or(route, "page")+"-KB")
	}
	b.ReportMetric(peakMB(p.cmd.Process.Pid), "MB-with-dashboard")
	file, err := os.Stat(old.Config.State)
	old.Check(err)
	b.ReportMetric(float64(file.Size()>>20), "journal-MB")
}

type life struct {
	*desk
	minute int
	random *rand.Rand
	prices []float64
}

func (l *life) nextMinute() {
	const minutesPerSession = 390
	l.Sim.AdvanceTo(l.Sessions[l.minute/minutesPerSession].Open.Add(time.Duration(l.minute%minutesPerSession) * time.Minute))
	l.minute++
	for stock := range l.prices {
		l.prices[stock] *= 1 + 0.0005*l.random.NormFloat64()
	}
	l.Price(l.prices...)
}

// agingBooks are a plain book, and one whose memory a restart must read back.
const agingBooks = `
costs: {trade_bps: 1}
books:
  - {name: cc-sls, capital: 40000, i0: 1, k: 0.5, gamma: 0.99}
  - {name: late, capital: 40000, i0: 1, k: 1, gamma: 0, delay: 5, memory: 21}
`

// lived takes every pair of some stocks through stages in one process of their own, and returns
// that process's peak memory after each tenth of them.
func lived(b *testing.B, stocks, stages int) (l *life, memory []float64) {
	l = &life{random: rand.New(rand.NewPCG(1, 1))}
	var symbols []string
	for stock := range stocks {
		symbols, l.prices = append(symbols, string(rune('A'+stock))), append(l.prices, 60+10*float64(stock))
	}
	sessions := fakealpaca.Weekdays(time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC), 300)
	l.desk = deskOn(rig.On(b, everyMinute+"symbols: ["+strings.Join(symbols, ", ")+"]"+agingBooks, sessions, 100_000))
	cmd := exec.CommandContext(b.Context(), "soak")
	cmd.Dir, cmd.Stderr = l.dir, os.Stderr
	ask, err := cmd.StdinPipe()
	l.Check(err)
	done, err := cmd.StdoutPipe()
	l.Check(err)
	l.Check(cmd.Start())
	for stage := range stages + 1 {
		l.nextMinute()
		fmt.Fprintln(ask)
		_, err := done.Read(make([]byte, 1))
		l.Check(err)
		if stage > 0 && stage%(stages/10) == 0 {
			memory = append(memory, peakMB(cmd.Process.Pid))
		}
	}
	l.Check(ask.Close())
	l.Check(cmd.Wait())
	if last := l.Snapshot().Stages(); last != stages {
		b.Fatalf("%d stages, want %d", last, stages)
	}
	return l, memory
}

func peakMB(pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	kb, _ := strconv.ParseFloat(string(regexp.MustCompile(`VmHWM:\s+(\d+)`).FindSubmatch(status)[1]), 64)
	return kb / 1024
}

// fastTimer lets a process wait without waiting.
type fastTimer struct{ now time.Time }

func (t *fastTimer) Now() time.Time { return t.now }

func (t *fastTimer) Sleep(_ context.Context, d time.Duration) error {
	t.now = t.now.Add(d)
	return nil
}

// soak is the daemon with a line of input in place of each of cron's minutes.
func soak() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	cfg, err := config.Load("")
	check(err)
	timer := &fastTimer{time.Now()}
	client, err := alpaca.New(alpaca.Options{
		KeyID: fakealpaca.KeyID, SecretKey: fakealpaca.SecretKey, BaseURL: cfg.Broker.BaseURL, DataURL: cfg.Broker.DataURL, Feed: "iex", Timer: timer,
	})
	check(err)
	bot, err := live.Start(context.Background(), live.Setup{Config: cfg, Broker: client, Timer: timer, Log: zerolog.New(io.Discard), Journal: journal.Options{Scratch: true}})
	check(err)
	for minutes := bufio.NewScanner(os.Stdin); minutes.Scan(); fmt.Println() {
		timer.now = timer.now.Add(time.Minute)
		_, err := bot.Tick(context.Background())
		check(err)
	}
	check(bot.Close())
}
