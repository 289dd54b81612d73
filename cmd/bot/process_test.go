package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/fakealpaca"
)

// desk is a folder with a config and keys for a simulator on loopback, where real processes run.
type desk struct {
	*rig.Rig
	dir string

	mu        sync.Mutex
	afterPost func() // runs between an order's acceptance and the reply
}

func newDesk(t *testing.T, configText string) *desk {
	t.Parallel()
	return deskOn(rig.New(t, configText))
}

func deskOn(r *rig.Rig) *desk {
	d := &desk{Rig: r}
	d.dir = filepath.Dir(d.Config.State)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply := httptest.NewRecorder()
		d.Sim.ServeHTTP(reply, r)
		d.mu.Lock()
		if r.Method == http.MethodPost && d.afterPost != nil {
			d.afterPost()
		}
		d.mu.Unlock()
		w.WriteHeader(reply.Code)
		_, _ = io.Copy(w, reply.Body)
	}))
	d.T.Cleanup(server.Close)
	d.Check(os.WriteFile(filepath.Join(d.dir, "config.yaml"), []byte(d.Config.Text+brokerAt(server.URL)), 0o600))
	d.Check(os.WriteFile(filepath.Join(d.dir, ".env"), []byte(simulatorKeys), 0o600))
	return d
}

const simulatorKeys = "APCA_API_KEY_ID=" + fakealpaca.KeyID + "\nAPCA_API_SECRET_KEY=" + fakealpaca.SecretKey + "\n"

func brokerAt(url string) string {
	return fmt.Sprintf("\nbroker: {base_url: %q, data_url: %[1]q}\n", url)
}

func (d *desk) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(d.T.Context(), "bot", args...)
	cmd.Dir, cmd.Env = d.dir, []string{"GORACE=atexit_sleep_ms=0"}
	return cmd
}

// bot runs a command to its end, checks its exit status, and returns its output.
func (d *desk) bot(status int, args ...string) []byte {
	d.T.Helper()
	cmd, stderr := d.command(args...), new(strings.Builder)
	cmd.Stderr = stderr
	output, _ := cmd.Output()
	if cmd.ProcessState.ExitCode() != status {
		d.T.Fatalf("bot %s: %v, want status %d: %s", args, cmd.ProcessState, status, stderr)
	}
	return output
}

type logLine struct {
	Message, URL string
	Stage        int
}

type daemon struct {
	*desk
	cmd *exec.Cmd
	log *bufio.Scanner
}

func (d *desk) start(args ...string) *daemon {
	cmd := d.command(append([]string{"run"}, args...)...)
	stderr, err := cmd.StderrPipe()
	d.Check(errors.Join(err, cmd.Start()))
	d.T.Cleanup(func() { _ = cmd.Wait() }) // the test's context has killed it by then
	return &daemon{d, cmd, bufio.NewScanner(stderr)}
}

// await reads the log, which must be JSON and hold no key, up to a line whose message starts so.
func (p *daemon) await(message string) (line logLine) {
	p.T.Helper()
	for p.log.Scan() {
		if err := json.Unmarshal(p.log.Bytes(), &line); err != nil || strings.Contains(p.log.Text(), fakealpaca.SecretKey) {
			p.T.Fatalf("in the log: %s", p.log.Text())
		}
		if strings.HasPrefix(line.Message, message) {
			return line
		}
	}
	p.T.Fatalf("the bot ended before it logged %q", message)
	return line
}

func (p *daemon) stop(signal os.Signal) {
	p.T.Helper()
	if runtime.GOOS == "windows" { // where one process can send another no gentler signal
		p.Check(p.cmd.Process.Kill())
		_ = p.cmd.Wait() // it reports the kill
		return
	}
	p.Check(p.cmd.Process.Signal(signal))
	p.await("stopped")
	p.Check(p.cmd.Wait())
}

// lateInNextMinute moves the broker's clock to the last second of a minute, so that the bot, which
// times itself by that clock, has only moments to wait for its next tick.
func (d *desk) lateInNextMinute(a, b float64) {
	next := d.Sim.Now().Truncate(time.Minute).Add(time.Minute)
	d.Sim.AddBar("A", next.Add(-time.Minute), a)
	d.Sim.AddBar("B", next.Add(-time.Minute), b)
	d.Sim.AdvanceTo(next.Add(59 * time.Second))
}

func (d *desk) wantHeld(a string, orders int) {
	d.T.Helper()
	if held := d.Sim.Held("A").Round(4).String(); held != a || len(d.Sim.Orders()) != orders {
		d.T.Fatalf("%s shares after %v, want %s after %d orders", held, d.Sim.Orders(), a, orders)
	}
}

const everyMinute = `schedule: "* * * * *"` + "\n"

func TestRunUnderCronStopsAndCarriesOn(t *testing.T) {
	d := newDesk(t, rig.Simple+everyMinute)
	d.lateInNextMinute(100, 100)
	p := d.start()
	p.await("stage")
	d.lateInNextMinute(102, 100)
	if line := p.await("stage"); line.Stage != 1 { // this one came from cron
		t.Fatal(line)
	}
	d.wantHeld("1.9608", 1)
	d.bot(exitFailed, "run", "--once")
	if status := d.bot(0, "status"); !strings.HasPrefix(string(status), "RUNNING") {
		t.Errorf("%s", status)
	}
	p.stop(syscall.SIGTERM)
	if status := d.bot(0, "status"); !strings.HasPrefix(string(status), "NOT RUNNING") {
		t.Errorf("%s", status)
	}

	p = d.start()
	p.await("waiting for the next stage")
	d.lateInNextMinute(100, 100)
	if line := p.await("stage"); line.Stage != 2 {
		t.Fatal(line)
	}
	d.wantHeld("0.0392", 2)
	d.bot(0, "flatten", "--yes")
	d.wantHeld("0", 3)
	p.stop(os.Interrupt)
}

func TestAKillBetweenAcceptanceAndReplyLeavesOneOrder(t *testing.T) {
	d := newDesk(t, rig.Simple+everyMinute)
	d.lateInNextMinute(100, 100)
	d.bot(0, "run", "--once")
	d.lateInNextMinute(102, 100)

	d.mu.Lock()
	p, killed := d.start(), make(chan error)
	d.afterPost = func() {
		d.afterPost = nil
		err := p.cmd.Process.Kill()
		_ = p.cmd.Wait() // it reports the kill
		killed <- err
	}
	d.mu.Unlock()
	d.Check(<-killed)
	if order := d.Snapshot().Orders[0]; order.Status != "sending" {
		t.Fatalf("the bot heard the reply: %+v", order)
	}

	d.bot(0, "run", "--once")
	d.wantHeld("1.9608", 1)
	if held := d.Snapshot().State.Stocks[0].Held.Round(4).String(); held != "1.9608" {
		t.Errorf("the journal has %s shares", held)
	}
}
