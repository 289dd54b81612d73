package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is a headless Chromium that fails the test on a console error or an outside request.
type browser struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	origin   string // all that the present page may ask for
	requests int
	problems []string
}

func newBrowser(t *testing.T) *browser {
	var program string
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil && program == "" {
			program = path
		}
	}
	if program == "" {
		t.Skip("needs chromium or google-chrome on the PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, giveUp := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stopProcess(); giveUp() })
	b := &browser{t: t, ctx: ctx}
	b.check(chromedp.Listen(ctx, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			b.problems = append(b.problems, e.ExceptionDetails.Text)
		case *log.EventEntryAdded:
			if e.Entry.Level == "error" {
				b.problems = append(b.problems, e.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			b.requests++
			if url := e.Request.URL; !strings.HasPrefix(url, b.origin) && !strings.HasPrefix(url, "data:") {
				b.problems = append(b.problems, "a request to "+url)
			}
		}
	}))
	return b
}

func (b *browser) check(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) open(url string) {
	b.check(chromedp.Do(b.ctx, chromedp.Navigate("about:blank")))
	b.mu.Lock()
	b.origin, b.requests = url, 0
	b.mu.Unlock()
	b.check(chromedp.Do(b.ctx, chromedp.EmulateViewport(375, 700), chromedp.Navigate(url)))
}

// see waits until the page shows each text, and then checks it at a phone's width.
func (b *browser) see(charts int, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		shown := fmt.Sprintf(`new Promise(done => {
			const look = () => document.body.innerText.replaceAll(",", "").includes(%q) && done(true);
			new MutationObserver(look).observe(document.body, {childList: true, subtree: true});
			look();
		})`, strings.ReplaceAll(text, ",", ""))
		if _, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](shown, chromedp.EvalAwaitPromise)); err != nil {
			b.t.Fatalf("the page never showed %q: %v", text, err)
		}
	}
	measures, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]int]("[document.querySelectorAll('svg').length, document.documentElement.scrollWidth - innerWidth]"))
	b.check(err)
	drawn, overflow := measures[0], measures[1]
	b.mu.Lock()
	defer b.mu.Unlock()
	if drawn != charts || overflow > 0 || len(b.problems) > 0 || b.requests == 0 {
		b.t.Fatalf("%d charts, want %d; %d pixels too wide; %d requests seen; %q", drawn, charts, overflow, b.requests, b.problems)
	}
}

// figures returns the names, values and verdict in a command's JSON, as a page should show them.
func (d *desk) figures(args ...string) (texts []string) {
	var result struct {
		Books []struct {
			Name  string
			Value float64
		}
		Verdict struct{ Text string }
	}
	d.Check(json.Unmarshal(d.bot(0, append(args, "--json")...), &result))
	for _, book := range result.Books {
		texts = append(texts, book.Name, fmt.Sprintf("$%.2f", book.Value))
	}
	return append(texts, result.Verdict.Text)
}

func TestPagesInABrowser(t *testing.T) {
	d := newDesk(t, everyMinute+`symbols: [A, B]
books:
  - {name: "<script>throw 1</script>", capital: 10000, i0: [0.5, 0.5], k: [1, 1], gamma: 0.9}
  - {name: "=1+1", capital: 10000, i0: [0.5, 0.5], k: [1, 1], gamma: 0}
`)
	b := newBrowser(t)
	b.open("about:blank")
	for _, price := range []float64{100, 110, 104} {
		d.lateInNextMinute(price, 200-price/2)
		d.bot(0, "run", "--once")
	}
	before := d.figures("compare")
	p := d.start("--listen", "0")
	b.open(p.await("serving the dashboard").URL)
	b.see(6, append(before, "Running", "2 stages")...)

	d.lateInNextMinute(121, 140)
	p.await("stage")
	b.see(6, append(d.figures("compare"), "3 stages")...)
	d.bot(0, "halt")
	b.see(6, "Halted", "Stopped by hand")

	report := filepath.Join(d.dir, "report.html")
	open := func() { b.open("file://" + report) }
	figures := d.figures("compare", "--report", report, "--out", "stages.csv")
	open()
	b.see(6, append(figures, "gamma: 0.9", "bot.db")...)

	d.Check(os.WriteFile(filepath.Join(d.dir, "prices.csv"), []byte("date,A,B\n2024-01-02,10,20\n2024-01-03,11,21\n2024-01-04,12,19\n"), 0o600))
	figures = d.figures("backtest", "prices.csv", "--report", report)
	open()
	b.see(5, append(figures, "prices.csv")...)

	for _, c := range []struct {
		command, text string
		charts        int
	}{
		{"simulate --paths 500 --stages 20", "Paths of =1+1", 3},
		{"design --target 0.0005 --paths 500 --stages 20", "The frontier", 2},
		{"reproduce --paths 10000", "5,000 random designs", 2},
	} {
		d.bot(0, append(strings.Fields(c.command), "--report", report)...)
		open()
		b.see(c.charts, c.text)
	}
}
