package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/mattn/go-colorable"
	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
)

const (
	logQueueLines = 1024
	// logPatience is how long a line is waited for before the reader counts as stalled.
	logPatience     = 50 * time.Millisecond
	logFlushTimeout = 2 * time.Second
)

// unquote turns a field's JSON into something easier on the eye.
var unquote = strings.NewReplacer(`","`, "; ", `,"`, ", ", `":`, " ", `"`, "")

// logger writes to stderr, and is never held up by it. Its lines bear the time that now gives.
func (a *app) logger(now func() time.Time) zerolog.Logger {
	terminal := report.IsTerminal(a.stderr)
	if a.log == nil {
		out := a.stderr
		if file, ok := out.(*os.File); ok && terminal {
			out = colorable.NewColorable(file) // older Windows consoles would print the colours' codes
		}
		a.log = newLogQueue(out, func(dropped int64) {
			direct := newLogger(out, terminal, now)
			direct.Warn().Int64("dropped", dropped).Msg("log lines were dropped while nothing read them")
		})
	}
	return newLogger(a.log, terminal, now)
}

// newLogger writes readable lines for a terminal, and JSON otherwise.
func newLogger(out io.Writer, terminal bool, now func() time.Time) zerolog.Logger {
	if terminal {
		out = zerolog.ConsoleWriter{
			Out:              out,
			TimeFormat:       "2006-01-02 15:04 MST",
			TimeLocation:     broker.NewYork(),
			FieldsOrder:      []string{"stage", "returns", "targets", "leverage", "orders"},
			FieldsExclude:    []string{"slot"},
			FormatFieldValue: func(value any) string { return unquote.Replace(fmt.Sprintf("%s", value)) },
		}
	}
	stamp := zerolog.HookFunc(func(e *zerolog.Event, _ zerolog.Level, _ string) {
		e.Time(zerolog.TimestampFieldName, now())
	})
	return zerolog.New(out).Level(zerolog.InfoLevel).Hook(stamp)
}

// logQueue stands between the bot and a reader that may stall, such as a terminal paused with
// Ctrl-S. While the reader keeps up, Write waits for its line, so that the log stays in order
// with the command's other output and a crash loses nothing. Once it has stalled, lines queue
// up, and those that find the queue full are counted and dropped.
type logQueue struct {
	lines   chan queuedLine
	stalled atomic.Bool
	dropped atomic.Int64
}

type queuedLine struct {
	text    []byte
	written chan struct{}
}

// newLogQueue starts writing to out. It calls reportDropped when the reader has caught up.
func newLogQueue(out io.Writer, reportDropped func(lines int64)) *logQueue {
	q := &logQueue{lines: make(chan queuedLine, logQueueLines)}
	go func() {
		for line := range q.lines {
			if len(line.text) > 0 {
				_, _ = out.Write(line.text) // a broken stderr leaves nowhere to complain
			}
			if len(q.lines) == 0 {
				if dropped := q.dropped.Swap(0); dropped > 0 {
					reportDropped(dropped)
				}
				q.stalled.Store(false)
			}
			close(line.written)
		}
	}()
	return q
}

func (q *logQueue) Write(text []byte) (int, error) {
	line := queuedLine{bytes.Clone(text), make(chan struct{})}
	stalled := q.stalled.Load()
	select {
	case q.lines <- line:
	default:
		q.dropped.Add(1)
		return len(text), nil
	}
	if !stalled {
		select {
		case <-line.written:
		case <-time.After(logPatience):
			q.stalled.Store(true)
		}
	}
	return len(text), nil
}

// flush writes the last words after the queued lines, and gives up if nothing reads them in time.
func (q *logQueue) flush(lastWords string) {
	last := queuedLine{[]byte(lastWords), make(chan struct{})}
	deadline := time.After(logFlushTimeout)
	select {
	case q.lines <- last:
	case <-deadline:
		return
	}
	select {
	case <-last.written:
	case <-deadline:
	}
}
