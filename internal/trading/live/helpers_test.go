package live_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
	"github.com/ccsls/ccsls/internal/trading/ledger"
	"github.com/ccsls/ccsls/internal/trading/live"
)

// By the law, rig.Simple's target after returns ρ… is $5,000·(Π(1+ρ) − Π(1−ρ)). So from $100:
//
//	125        wants $2,500, which is 20 shares
//	80         wants −$2,000, which is −25 shares
//	125, 80    wants −$1,100, which is −13 whole shares
//	125, 100   wants $500, which is 5 shares

// started returns a rig whose bot has taken its first prices, $100 for both.
func started(t *testing.T, extraConfig string) *rig.Rig {
	t.Parallel()
	r := rig.New(t, rig.Simple+extraConfig)
	r.Day(100, 100)
	return r
}

// holding returns a rig whose bot holds 20 shares of A, with its one order forgotten.
func holding(t *testing.T, extraConfig string) *rig.Rig {
	r := started(t, extraConfig)
	r.Day(125, 100)
	wantHeld(r, "20 0")
	r.Posts = nil
	return r
}

func want[T comparable](r *rig.Rig, what string, got, want T) {
	r.T.Helper()
	if got != want {
		r.T.Fatalf("%s: got %v, want %v\n%s", what, got, want, &r.Log)
	}
}

func wantIn(r *rig.Rig, text string, parts ...string) {
	r.T.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.T.Fatalf("%q is not in: %s", part, text)
		}
	}
}

func wantError(r *rig.Rig, err error, parts ...string) {
	r.T.Helper()
	if err == nil {
		r.T.Fatalf("no error, want one with %q", parts)
	}
	wantIn(r, err.Error(), parts...)
}

func failedTick(r *rig.Rig, parts ...string) error {
	r.T.Helper()
	_, err := r.TryTick()
	wantError(r, err, parts...)
	return err
}

func wantHalt(r *rig.Rig, outcome live.Outcome, parts ...string) {
	r.T.Helper()
	if outcome.Halted == nil {
		r.T.Fatalf("not halted, want a halt with %q\n%s", parts, &r.Log)
	}
	wantIn(r, *outcome.Halted, parts...)
}

// wantHeld checks the true positions in A and B.
func wantHeld(r *rig.Rig, positions string) {
	r.T.Helper()
	want(r, "positions", fmt.Sprint(r.Sim.Held("A").Round(4), r.Sim.Held("B").Round(4)), positions)
}

// wantPosts checks every order sent, such as "A-20 A-13".
func wantPosts(r *rig.Rig, orders string) {
	r.T.Helper()
	var sent []string
	for _, post := range r.Posts {
		sent = append(sent, fmt.Sprintf("%s%+g", post.Symbol, post.Qty.Round(4).InexactFloat64()))
	}
	want(r, "orders sent", strings.Join(sent, " "), orders)
}

// scripts gives the next orders in a stock these lives. Later ones fill at once.
func scripts(r *rig.Rig, stock string, lives ...fakealpaca.Script) {
	r.Sim.Change(func(c *fakealpaca.Conditions) {
		c.Script = func(symbol string) (next fakealpaca.Script) {
			if symbol != stock || len(lives) == 0 {
				return fakealpaca.FillAfter(0)
			}
			next, lives = lives[0], lives[1:]
			return next
		}
	})
}

func steps(steps ...fakealpaca.Step) fakealpaca.Script { return fakealpaca.Script{Steps: steps} }

func step(seconds int, status string, filled float64) fakealpaca.Step {
	return fakealpaca.Step{After: time.Duration(seconds) * time.Second, Status: status, Filled: filled}
}

// minutes ticks once a minute, as the daemon does, and returns the last outcome.
func minutes(r *rig.Rig, count int) (last live.Outcome) {
	for range count {
		r.Wait(time.Minute)
		last, _ = r.TryTick()
	}
	return last
}

var errNetwork = errors.New("connection reset")

// rewrite edits the replies to one path.
func rewrite(r *rig.Rig, path string, edit func(body string) string) {
	r.Network = func(request *http.Request) (*http.Response, error) {
		status, body := r.Body(request)
		if strings.HasPrefix(request.URL.Path, path) {
			body = edit(body)
		}
		return rig.Reply(status, body), nil
	}
}

func audited(r *rig.Rig) ledger.Gap {
	r.T.Helper()
	result, err := ledger.RunAudit(r.T.Context(), r.Config)
	r.Check(errors.Join(err, result.Err()))
	return result.Gap
}

func cents[F ~float64](x F) string {
	return strings.Replace(fmt.Sprintf("%.2f", x), "-0.00", "0.00", 1)
}
