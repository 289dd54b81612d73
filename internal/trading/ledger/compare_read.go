package ledger

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/trading/journal"
)

// Read returns the ledger of a config's whole journal. With replay it runs the config's books in
// place of the journal's own. If csv is not nil, every stage is written to it.
func Read(ctx context.Context, c *config.Config, replay bool, csv io.Writer) (*Ledger, error) {
	j, err := journal.Open(c.State, journal.Options{ReadOnly: true})
	if errors.Is(err, journal.ErrAbsent) {
		err = fmt.Errorf("%w, and --state names one elsewhere", err)
	}
	if err != nil {
		return nil, err
	}
	defer j.Close()
	symbols, run := j.Identity.Symbols, j.Identity.Config(*c)
	if replay {
		if c.Symbols != symbols && c.Symbols[0] != "" {
			return nil, input.Bad(fmt.Errorf("the journal holds the returns of %v, but %s names %v: give it the same symbols, in the same order", symbols, c.Origin(), c.Symbols))
		}
		run = new(*c)
		run.Symbols = symbols
	}
	l, err := NewLedger(run)
	if err != nil {
		return nil, j.Damaged(err)
	}
	l.whatIf = replay
	if l.otherConfig = !replay && j.CheckConfig(c) != nil; l.otherConfig {
		l.Config.Text = "" // it does not describe these books
	}
	if csv != nil {
		a, b := symbols[0], symbols[1]
		if l.csv, err = books.NewStageCSV(csv, symbols, l.names, "account_equity", "guard_scale", a+"_held", b+"_held", a+"_shares", b+"_shares"); err != nil {
			return nil, err
		}
	}
	snapshot, err := j.Snapshot()
	if err != nil {
		return nil, err
	}
	return l, l.CatchUp(ctx, j, snapshot.StageNumber())
}
