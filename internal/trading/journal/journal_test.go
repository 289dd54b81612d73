package journal_test

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/testkit/rig"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/ledger"
)

// format1 returns a rig whose journal is the fixture, which must never be regenerated. It is the
// life of rig.Simple with A at 100, 125 and 100 and B at 100, 80 and 80: the orders of the second
// day filled, the third day's sale of A was cut to a half and left open, and the bot was halted.
func format1(t *testing.T) *rig.Rig {
	r := rig.New(t, rig.Simple)
	packed, err := os.ReadFile(filepath.Join("testdata", "format1.db.gz"))
	r.Check(err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	r.Check(err)
	file, err := io.ReadAll(reader)
	r.Check(err)
	r.Check(os.WriteFile(r.Config.State, file, 0o600))
	return r
}

func TestFormat1OpensWhole(t *testing.T) {
	r := format1(t)
	result, err := ledger.RunAudit(t.Context(), r.Config)
	r.Check(err)
	r.Check(result.Err())
	s := r.Snapshot()
	open := s.Orders[0]
	// By hand: 20 shares of A lost $25 each, and the targets are 5 A and −25 B.
	got := fmt.Sprintf("%d %.2f %s %s | %v | %s %s %s | %s", s.Last.Number, s.Last.Books[0].State.Value, s.Last.Stocks[0].Shares.Round(4), s.Last.Stocks[1].Shares,
		s.State.Held, open.ClientID, open.Status, open.Filled, s.Halt.Kind)
	if want := "2 9500.00 5 -25 | [13 -25] | ccsls-test-20260304T2050-A-1 partially_filled -7 | manual"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if outcome, _ := r.TryTick(); r.Bot == nil || outcome.Halted == nil {
		t.Errorf("a bot did not carry on from it: %+v", outcome)
	}
}

func execute(r *rig.Rig, statement string) {
	db, err := sql.Open("sqlite", r.Config.State)
	r.Check(err)
	_, err = db.Exec(statement)
	r.Check(err)
	r.Check(db.Close())
}

func TestANewerOrDamagedJournalIsRefusedAndLeftUntouched(t *testing.T) {
	edit := func(change func([]byte) []byte) func(*rig.Rig) {
		return func(r *rig.Rig) {
			file, err := os.ReadFile(r.Config.State)
			r.Check(err)
			r.Check(os.WriteFile(r.Config.State, change(file), 0o600))
		}
	}
	statement := func(s string) func(*rig.Rig) { return func(r *rig.Rig) { execute(r, s) } }
	for name, c := range map[string]struct {
		spoil func(*rig.Rig)
		want  string
	}{
		"newer":            {statement("PRAGMA user_version = 2"), "newer version"},
		"another program":  {statement("PRAGMA application_id = 0"), "not a journal"},
		"edited":           {statement("UPDATE stages SET shares1 = '500' WHERE number = 2"), "share target of A is stored as 500"},
		"a stage deleted":  {statement("DELETE FROM stages WHERE number = 1"), "stage 1 is missing"},
		"a table dropped":  {statement("DROP TABLE halts"), "damaged"},
		"state unreadable": {statement("UPDATE documents SET body = '{' WHERE name = 'state'"), "damaged"},
		"empty":            {edit(func([]byte) []byte { return nil }), "damaged"},
		"text":             {edit(func([]byte) []byte { return []byte(strings.Repeat("notes\n", 999)) }), "damaged"},
		"cut short":        {edit(func(b []byte) []byte { return b[:len(b)/2] }), "damaged"},
		"a page zeroed":    {edit(func(b []byte) []byte { clear(b[len(b)-8192 : len(b)-4096]); return b }), "damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			r := format1(t)
			c.spoil(r)
			before, _ := os.ReadFile(r.Config.State)
			_, err := r.TryTick()
			if !input.IsBad(err) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			}
			if after, _ := os.ReadFile(r.Config.State); !bytes.Equal(before, after) {
				t.Error("the file was changed")
			}
		})
	}
}

func TestAuditFindsAnEditLongPast(t *testing.T) {
	r := format1(t)
	execute(r, "UPDATE books SET value = value + 0.01 WHERE stage = 0")
	result, err := ledger.RunAudit(t.Context(), r.Config)
	r.Check(err)
	if result.Err() == nil || !strings.Contains(result.String(), "stage 0: the value of simple is stored as 10000.01") {
		t.Error(result)
	}
}

func TestAJournalIsNeverOverwritten(t *testing.T) {
	r := format1(t)
	if _, err := journal.Create(r.Config.State, journal.Identity{}, journal.State{}, journal.Options{}); err == nil {
		t.Error("it was")
	}
	moved := filepath.Join(t.TempDir(), "moved.db")
	r.Check(os.WriteFile(moved+"-wal", []byte("stages"), 0o600))
	if _, err := journal.Create(moved, journal.Identity{}, journal.State{}, journal.Options{}); err == nil || !strings.Contains(err.Error(), "-wal") {
		t.Errorf("beside another journal's log: %v", err)
	}
}

func TestOddPathsAndLinksLeadToOneJournal(t *testing.T) {
	r := rig.New(t, rig.Simple)
	r.Config.State = filepath.Join(t.TempDir(), "new folder #1 100%", "bot é.db")
	r.Day(100, 100)
	link := filepath.Join(t.TempDir(), "link.db")
	if err := os.Symlink(r.Config.State, link); err != nil {
		t.Skip("no links here:", err)
	}
	if _, err := journal.Claim(t.Context(), link); err == nil {
		t.Error("a second bot got in through a link")
	}
}
