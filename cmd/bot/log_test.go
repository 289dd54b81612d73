package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ccsls/ccsls/internal/testkit/rig"
)

func TestAStalledLogKeepsItsFirstLinesAndCountsTheRest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, stderr := io.Pipe()
		a := &app{stderr: stderr}
		log, start := a.logger(time.Now), time.Now()
		defer close(a.log.lines)
		const kept = 1 + logQueueLines // one is stuck in the write
		for i := range kept + 7 {
			log.Info().Msgf("line %d", i)
		}
		if waited := time.Since(start); waited != logPatience {
			t.Errorf("logging took %v", waited)
		}
		lines := bufio.NewScanner(reader)
		for i := range kept {
			if lines.Scan(); !strings.Contains(lines.Text(), fmt.Sprintf(`"line %d"`, i)) {
				t.Fatalf("line %d is %s", i, lines.Text())
			}
		}
		if lines.Scan(); !strings.Contains(lines.Text(), `"dropped":7,`) {
			t.Errorf("after the kept lines came %s", lines.Text())
		}
	})
}

// slowReader takes its time over each line.
type slowReader struct {
	delay time.Duration
	text  strings.Builder
}

func (r *slowReader) Write(line []byte) (int, error) {
	time.Sleep(r.delay)
	return r.text.Write(line)
}

func TestALogThatIsReadLosesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stderr := &slowReader{delay: time.Millisecond}
		log := newLogQueue(stderr, func(lines int64) { t.Errorf("%d lines were dropped", lines) })
		defer close(log.lines)
		for range 3 * logQueueLines {
			fmt.Fprint(log, ".")
		}
		if stderr.text.Len() != 3*logQueueLines {
			t.Errorf("only %d lines were out when the last Write returned", stderr.text.Len())
		}
		stderr.text.Reset()
		stderr.delay = 4 * logPatience
		fmt.Fprint(log, "one ")
		fmt.Fprint(log, "two ")
		if log.flush("three"); stderr.text.String() != "one two three" {
			t.Errorf("at exit the reader had %q", stderr.text.String())
		}
	})
}

func needSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs Unix signals and pipes")
	}
}

func TestRunCarriesOnAfterAHangUp(t *testing.T) {
	needSignals(t)
	d := newDesk(t, rig.Simple+everyMinute)
	d.lateInNextMinute(100, 100)
	p := d.start()
	p.await("stage")
	d.Check(p.cmd.Process.Signal(syscall.SIGHUP))
	d.lateInNextMinute(102, 100)
	p.await("stage")
	d.wantHeld("1.9608", 1) // $200 at $102
	p.stop(syscall.SIGTERM)
}

func TestRunTradesAndStopsWhateverBecomesOfStderr(t *testing.T) {
	needSignals(t)
	for name, spoil := range map[string]func(d *desk, cmd *exec.Cmd, reader, writer *os.File){
		"paused": func(d *desk, _ *exec.Cmd, _, writer *os.File) { fillPipe(d, writer) },
		"broken": func(d *desk, _ *exec.Cmd, reader, _ *os.File) { d.Check(reader.Close()) },
		"closed": func(_ *desk, cmd *exec.Cmd, _, _ *os.File) {
			cmd.Path, cmd.Args = "/bin/sh", []string{"sh", "-c", `exec "$0" run 2>&-`, cmd.Path}
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, rig.Simple+everyMinute)
			d.lateInNextMinute(100, 100)
			d.bot(0, "run", "--once")
			d.lateInNextMinute(102, 100)

			reader, writer, err := os.Pipe()
			d.Check(err)
			defer reader.Close()
			defer writer.Close()
			cmd := d.command("run")
			cmd.Stderr = writer
			spoil(d, cmd, reader, writer)

			ordered, ended := make(chan struct{}), make(chan error, 1)
			d.mu.Lock()
			d.afterPost = sync.OnceFunc(func() { close(ordered) })
			d.mu.Unlock()
			d.Check(cmd.Start())
			go func() { ended <- cmd.Wait() }()
			select {
			case <-ordered:
			case err := <-ended:
				t.Fatalf("the bot ended before it traded: %v", err)
			case <-time.After(2 * time.Minute): // a hang must not leave the bot running
				t.Fatal("the bot did not trade")
			}
			d.bot(0, "flatten", "--yes") // it waits for the tick to end
			d.wantHeld("0", 2)
			d.Check(cmd.Process.Signal(syscall.SIGTERM))
			d.Check(<-ended)
		})
	}
}

// fillPipe writes until the pipe takes no more, so that the next write to it blocks.
func fillPipe(d *desk, writer *os.File) {
	for full := false; !full; {
		d.Check(writer.SetWriteDeadline(time.Now().Add(100 * time.Millisecond)))
		written, err := writer.Write(make([]byte, 1<<20))
		if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			d.T.Fatal(err)
		}
		full = written == 0
	}
}
