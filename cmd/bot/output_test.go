package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccsls/ccsls/internal/trading/journal"
)

// The journal has a name that even fetch would write to.
func TestNoCommandReplacesAnotherConfigsJournal(t *testing.T) {
	d := newDesk(t, everyMinute+"symbols: [A, B]\nbooks: [{name: a, capital: 10000, i0: [0.5, 0.5], k: [1, 1], gamma: 0.9}]\n")
	for _, price := range []float64{100, 102} {
		d.lateInNextMinute(price, 50)
		d.bot(0, "run", "--once")
	}
	saved, err := os.ReadFile(d.Config.State)
	d.Check(err)
	const other = "A-1min.csv"
	d.Check(os.WriteFile(filepath.Join(d.dir, other), saved, 0o600))
	prices := "date,A,B\n2024-01-02,10,20\n2024-01-03,11,21\n2024-01-04,12,19\n"
	d.Check(os.WriteFile(filepath.Join(d.dir, "prices.csv"), []byte(prices), 0o600))

	commands := []string{"fetch --force --timeframe minute"}
	for _, file := range journal.Files(other) {
		commands = append(commands, "backtest prices.csv --out "+file)
	}
	for _, command := range []string{
		"backtest prices.csv --report", "compare --out", "compare --report",
		"study prices.csv --window 2 --out", "study prices.csv --window 2 --report",
		"simulate --report", "design --target 0.01 --force --out", "design --target 0.01 --report", "reproduce --report",
	} {
		commands = append(commands, command+" "+other)
	}
	for _, command := range commands {
		run := d.command(strings.Fields(command)...)
		output, _ := run.CombinedOutput()
		if run.ProcessState.ExitCode() != 2 || !bytes.Contains(output, []byte("journal")) {
			t.Errorf("bot %s: %v: %s", command, run.ProcessState, output)
		}
	}
	if now, err := os.ReadFile(filepath.Join(d.dir, other)); err != nil || !bytes.Equal(now, saved) {
		t.Errorf("the journal has changed: %v", err)
	}
}
