package live_test

import (
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/live"
)

const scriptedRefusal = "refused by script"

// fault decides whether a fault strikes now, and counts it.
func (w *world) fault(name string, chance float64) bool {
	on, decided := w.enabled[name]
	if !decided {
		on = w.random.IntN(4) > 0
		w.enabled[name] = on
	}
	if w.calm || !on || w.random.Float64() >= chance {
		return false
	}
	w.counts[name]++
	w.disturbed = true
	return true
}

// spell is a fault that lasts.
func (w *world) spell(name string, chance float64, longest time.Duration) bool {
	if now := w.Sim.Now(); !now.Before(w.until[name]) {
		if !w.fault(name, chance) {
			return false
		}
		w.until[name] = now.Add(w.upTo(longest))
	}
	w.disturbed = true
	return true
}

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.random.Int64N(int64(d))) }

func (w *world) crash(name string, chance float64) bool {
	w.dead = w.dead || w.fault("crash: "+name, chance)
	return w.dead
}

var errCrashed = errors.New("the process has crashed")

func (w *world) disk(commit func() error) error {
	if w.crash("before a commit", 0.004) {
		return errCrashed
	}
	if w.spell("disk: full", 0.002, 3*time.Minute) {
		return errors.New("database or disk is full")
	}
	if err := commit(); err != nil || !w.crash("after a commit", 0.004) {
		return err
	}
	return errCrashed
}

type delayedOrder struct {
	arrives time.Time
	request *http.Request
	post    rig.Post
}

func (w *world) advanceTo(t time.Time) {
	for len(w.delayed) > 0 && !w.delayed[0].arrives.After(t) {
		next := w.delayed[0]
		w.delayed = w.delayed[1:]
		w.Sim.AdvanceTo(next.arrives)
		w.Body(next.request)
	}
	w.Sim.AdvanceTo(t)
}

var neededField = regexp.MustCompile(`"(equity|qty|filled_qty|is_open|c|tradable|no_shorting|close)":`)

func (w *world) network(request *http.Request) (*http.Response, error) {
	chance := 0.002
	if request.Method == http.MethodPost {
		chance = 0.02 // orders are where the danger is
	}
	if w.crash("before a request", chance/2) {
		return nil, errCrashed
	}
	w.checkRequest(request)
	if request.Method == http.MethodGet && w.reader != nil && w.fault("user: halt during a tick", 0.0003) {
		_, _ = w.Operate((*live.Bot).HaltNow) // it may meet a fault of its own
	}
	if w.fault("machine: sleeps during a tick", 0.0004) {
		nap := w.upTo(5 * time.Hour)
		if midnight := broker.Day(w.Sim.Now()).AddDate(0, 0, 1); w.Sim.Now().Add(nap).Before(midnight.Add(-time.Hour)) {
			w.slept, w.clockSkew = true, w.clockSkew-nap // a sleeping machine's timers stand still
			w.advanceTo(w.Sim.Now().Add(nap))
		}
	}
	switch {
	case w.spell("network: outage", 0.0005, 6*time.Hour), w.fault("network: request lost", chance):
		return nil, errNetwork
	case w.fault("network: 429", chance):
		return rig.Reply(429, `{"code":42910000,"message":"rate limit exceeded"}`), nil
	case w.fault("network: 500", chance):
		return rig.Reply(500, `{"message":"internal server error"}`), nil
	case request.Method == http.MethodPost && !w.slept && len(w.delayed) == 0 && w.fault("network: order arrives late", chance):
		w.delayed = append(w.delayed, delayedOrder{w.Sim.Now().Add(w.upTo(90 * time.Second)), request, rig.ReadPost(request)})
		return nil, errNetwork
	}
	status, body := w.Body(request)
	switch {
	case w.crash("after a request", chance/2):
		return nil, errCrashed
	case w.fault("network: reply lost", chance):
		return nil, io.ErrUnexpectedEOF
	case w.fault("network: proxy's error page", chance):
		return rig.Reply(pick(w.random, 404, 502, 504), "<html>no</html>"), nil
	case w.fault("network: reply cut short", chance):
		body = body[:len(body)/2]
	case neededField.MatchString(body) && w.fault("network: field missing", chance):
		body = neededField.ReplaceAllString(body, `"gone":`)
	}
	return rig.Reply(status, body), nil
}

func (w *world) orderScript(symbol string) fakealpaca.Script {
	script := fakealpaca.FillAfter(w.upTo(300 * time.Millisecond))
	switch {
	case symbol == "OTHER", w.fault("order: never fills, expires", 0.01):
		script = steps()
	case w.fault("order: slow", 0.04):
		script = fakealpaca.FillAfter(w.upTo(8 * time.Minute))
	case w.fault("order: fills in parts", 0.06):
		script = steps(step(1, "partially_filled", 0.3), step(4, "partially_filled", 0.7), step(5+w.random.IntN(60), "filled", 1))
	case w.fault("order: canceled, whole or in part", 0.04):
		script = steps(step(2, "canceled", pick(w.random, 0, 0.5)))
	case w.fault("order: rejected", 0.03):
		script = steps(step(1, "rejected", 0))
	case w.fault("order: refused", 0.03):
		script.Refusal = scriptedRefusal
	}
	if w.fault("order: position lags", 0.05) {
		script.PositionLag = w.upTo(50 * time.Second)
	} else if w.fault("order: status lags", 0.05) {
		script.StatusLag = w.upTo(50 * time.Second)
	}
	script.StuckCancel = len(script.Steps) == 0 && w.fault("order: cancel would stick", 0.5)
	return script
}

// overnight is when stocks split, pay dividends and become hard to borrow.
func (w *world) overnight(session broker.Session) {
	for stock, symbol := range w.Config.Symbols {
		if w.fault("market: split", 0.004) {
			ratio := pick(w.random, 4, 1.5, 0.2)
			w.Sim.AddSplit(symbol, session.Open, ratio)
			w.price[stock] /= ratio
		} else if w.fault("market: dividend", 0.02) {
			w.Sim.AddDividend(symbol, session.Open, 0.01)
			w.price[stock] *= 0.99
		}
		hard := w.fault("market: hard to borrow", 0.04)
		w.Sim.Change(func(c *fakealpaca.Conditions) { c.HardToBorrow[symbol] = hard })
	}
	late, blocked := w.fault("market: splits not on record", 0.2), w.fault("account: blocked", 0.005)
	w.Sim.Change(func(c *fakealpaca.Conditions) { c.LateRecords, c.Blocked = late, blocked })
	w.Network = nil
	account, err := w.Client().Account(w.T.Context())
	w.Check(err)
	if w.Network = w.network; account.Equity.IntPart() < 5000 { // a split can ruin a paper account
		w.counts["account: ruined, and topped up"]++
		w.deposited += 30_000 - account.Equity.InexactFloat64()
		w.Sim.Deposit(30_000 - account.Equity.InexactFloat64())
	}
	if w.fault("machine: wrong clock", 0.03) {
		w.clockSkew = w.upTo(48*time.Hour) - 24*time.Hour
	}
	if w.fault("machine: asleep or off for days", 0.01) {
		w.until["network: outage"] = session.Open.Add(w.upTo(72 * time.Hour))
	}
}

const otherShares = 50

func (w *world) userActs() {
	if w.reader == nil {
		return
	}
	w.slept = false
	// Commands can meet faults too, so their errors are only checked once all is calm.
	switch halt := w.snapshot().Halt; {
	case halt != nil && (w.calm || w.random.IntN(2) == 0):
		w.counts["halts resumed: "+halt.Kind]++
		w.checkHalt(halt.Kind)
		_ = w.Resume()
	case w.fault("user: flatten", 0.003):
		_ = w.Flatten()
	case w.fault("user: restart", 0.02):
		w.Stop()
	case len(w.delayed) == 0 && w.allFinal() && w.fault("user: trades our stock by hand", 0.003):
		w.byHand = true
		w.Sim.TradeByHand("B", decimal.NewFromInt(int64(7+w.random.IntN(20))))
	case w.fault("user: order in another stock", 0.01):
		w.Network = nil
		_, _ = w.Client().Place(w.T.Context(), "theirs-"+w.Sim.Now().String(), "OTHER", decimal.NewFromInt(1))
		w.Network = w.network
	}
	w.dead = false
}

func (w *world) allFinal() bool {
	for _, order := range w.Sim.Orders() {
		if !order.Final && !strings.HasPrefix(order.ClientID, "theirs") {
			return false
		}
	}
	return true
}
