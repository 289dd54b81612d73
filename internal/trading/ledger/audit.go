package ledger

import (
	"context"
	"errors"
	"fmt"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/trading/journal"
	"github.com/ccsls/ccsls/internal/trading/live"
	"github.com/ccsls/ccsls/risk"
)

// Audit is what `bot audit` prints.
type Audit struct {
	OK            bool     `json:"ok"`
	Stages        int      `json:"stages"`
	MismatchCount int      `json:"mismatch_count"`
	Mismatches    []string `json:"mismatches"` // the first few
	Gap           Gap      `json:"gap"`
}

const mismatchesListed = 10

// RunAudit checks the whole file, and recomputes every stage from the first.
func RunAudit(ctx context.Context, c *config.Config) (Audit, error) {
	j, err := journal.Open(c.State, journal.Options{ReadOnly: true})
	if err != nil {
		return Audit{}, err
	}
	defer j.Close()
	if err := j.Scan(); err != nil {
		return Audit{}, err
	}
	snapshot, err := j.Snapshot()
	if err != nil {
		return Audit{}, err
	}
	c = j.Identity.Config(*c)
	r, meter := Audit{Stages: snapshot.Stages(), Mismatches: []string{}}, NewMeter(c)
	var replayed *journal.Stage
	books := make([]risk.State, len(c.Books))
	for entry, err := range j.Entries(0, snapshot.StageNumber(), true) {
		if err := errors.Join(err, ctx.Err()); err != nil {
			return Audit{}, err
		}
		var difference string
		if replayed, difference, err = live.Recompute(c, replayed, entry.Stage); err != nil {
			return Audit{}, j.Damaged(err)
		}
		if difference != "" {
			if r.MismatchCount++; r.MismatchCount <= mismatchesListed {
				r.Mismatches = append(r.Mismatches, difference)
			}
		}
		meter.Add(entry)
		for i, book := range replayed.Books {
			books[i] = book.State
		}
	}
	r.OK, r.Gap = r.MismatchCount == 0, meter.Gap(books)
	return r, nil
}

// Err returns nil if every stage matched.
func (r Audit) Err() error {
	if r.OK {
		return nil
	}
	return fmt.Errorf("the journal differs from a replay at %s: it was edited or damaged, so restore a backup", report.Plural(r.MismatchCount, "stage"))
}

func (r Audit) String() string {
	check := report.Section{Title: "Recomputed " + report.Plural(r.Stages, "stage") + " from the journal's returns: every book and target matches."}
	if !r.OK {
		check = report.Section{Title: "Recomputed " + report.Plural(r.Stages, "stage") + " from the journal's returns, and found mismatches:", Prose: r.Mismatches}
	}
	return report.Text(check, r.Gap.Section())
}
