package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/ccsls/ccsls/broker"
	"github.com/ccsls/ccsls/internal/output/report"
)

var unquote = strings.NewReplacer(`","`, "; ", `,"`, ", ", `":`, " ", `"`, "")

// logger is readable on a terminal, and JSON otherwise. Its lines bear the time that now gives.
func (a *app) logger(now func() time.Time) zerolog.Logger {
	out := a.stderr
	if report.IsTerminal(out) {
		out = zerolog.ConsoleWriter{
			Out: out, TimeFormat: "2006-01-02 15:04 MST", TimeLocation: broker.NewYork(),
			FieldsOrder: []string{"stage", "returns", "targets", "leverage", "orders"}, FieldsExclude: []string{"slot"},
			FormatFieldValue: func(value any) string { return unquote.Replace(fmt.Sprintf("%s", value)) },
		}
	}
	stamp := zerolog.HookFunc(func(e *zerolog.Event, _ zerolog.Level, _ string) { e.Time(zerolog.TimestampFieldName, now()) })
	return zerolog.New(zerolog.SyncWriter(out)).Level(zerolog.InfoLevel).Hook(stamp)
}
