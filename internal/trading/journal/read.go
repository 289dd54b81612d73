package journal

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
)

// Snapshot is all that a tick needs of the journal. Reading it takes no longer as the journal grows.
type Snapshot struct {
	State  State
	Pulse  Pulse
	Halt   *Halt    // nil when the bot is not halted
	Last   *Stage   // nil before the first stage
	Orders []*Order // the open ones and those of the last stage, oldest first
}

// StageNumber returns the last stage's number, and -1 before the first.
func (s Snapshot) StageNumber() int {
	if s.Last == nil {
		return -1
	}
	return s.Last.Number
}

// Stages returns how many returns the books have taken: stage 0 has none.
func (s Snapshot) Stages() int { return max(s.StageNumber(), 0) }

const haltInForce = "FROM halts WHERE id = (SELECT max(id) FROM halts) AND resumed = 0"

// Snapshot reads the journal as it stands at one moment.
func (j *Journal) Snapshot() (s Snapshot, err error) {
	tx, err := j.db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return s, j.unreadable(err)
	}
	defer func() { _ = tx.Rollback() }() // nothing was written
	halts, haltErr := query[Halt](tx, "SELECT id, time, kind, reason, closes "+haltInForce)
	if len(halts) > 0 {
		s.Halt = halts[0]
	}
	last, stageErr := query[Stage](tx, "SELECT * FROM stages ORDER BY number DESC LIMIT 1")
	if len(last) > 0 {
		s.Last, stageErr = last[0], j.addBooks(tx, last)
	}
	s.Orders, err = query[Order](tx, "SELECT "+orderColumns+` FROM orders WHERE id IN
		(SELECT id FROM orders WHERE final = 0 UNION SELECT id FROM orders WHERE stage = ?) ORDER BY id`, s.StageNumber())
	if err := errors.Join(err, haltErr, stageErr, getDocument(tx, "state", &s.State), getDocument(tx, "pulse", &s.Pulse)); err != nil {
		return s, j.unreadable(err)
	}
	return s, nil
}

const stagesPerRead = 1000 // a long read would keep SQLite from trimming its log

// Entry is a stage with the fills that were seen since the stage before.
type Entry struct {
	*Stage
	Fills []*Fill
}

// Entries yields the stages numbered first to last, oldest first. Their Books, which a replay
// gives faster, are read only if withBooks is set. An error ends the sequence.
func (j *Journal) Entries(first, last int, withBooks bool) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for from := first; from <= last; from += stagesPerRead {
			entries, err := j.entries(from, min(from+stagesPerRead-1, last), withBooks)
			if err != nil {
				yield(Entry{}, j.unreadable(err))
				return
			}
			for _, entry := range entries {
				if !yield(entry, nil) {
					return
				}
			}
		}
	}
}

func (j *Journal) entries(first, last int, withBooks bool) ([]Entry, error) {
	stages, err := query[Stage](j.db, "SELECT * FROM stages WHERE number BETWEEN ? AND ? ORDER BY number", first, last)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, last-first+1)
	for i := range entries {
		if i == len(stages) || stages[i].Number != first+i {
			return nil, fmt.Errorf("stage %d is missing", first+i)
		}
		entries[i].Stage = stages[i]
	}
	if withBooks {
		if err := j.addBooks(j.db, stages); err != nil {
			return nil, err
		}
	}
	fills, err := query[Fill](j.db, "SELECT "+fillColumns+" FROM fills WHERE stage BETWEEN ? AND ? ORDER BY stage, id", first-1, last-1)
	for _, fill := range fills {
		if i := fill.Stage + 1 - first; i >= 0 && i < len(entries) {
			entries[i].Fills = append(entries[i].Fills, fill)
		}
	}
	return entries, err
}

// addBooks fills in the books of consecutive stages.
func (j *Journal) addBooks(db database, stages []*Stage) error {
	records, err := query[bookRecord](db, "SELECT * FROM books WHERE stage BETWEEN ? AND ? ORDER BY stage, book", stages[0].Number, stages[len(stages)-1].Number)
	if err != nil {
		return err
	}
	for _, stage := range stages {
		for i := range j.Identity.Books {
			if len(records) == 0 || records[0].stage != stage.Number || records[0].index != i {
				return fmt.Errorf("stage %d lacks a book", stage.Number)
			}
			stage.Books, records = append(stage.Books, records[0].Book), records[1:]
		}
	}
	return nil
}

// RecentOrders returns up to count orders, newest first.
func (j *Journal) RecentOrders(count int) ([]*Order, error) {
	orders, err := query[Order](j.db, "SELECT "+orderColumns+" FROM orders ORDER BY id DESC LIMIT ?", count)
	if err != nil {
		return nil, j.unreadable(err)
	}
	return orders, nil
}

func query[T any, P interface {
	*T
	row() row
}](db database, statement string, args ...any) ([]*T, error) {
	rows, err := db.Query(statement, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var records []*T
	var scanned T
	fields := P(&scanned).row()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return nil, err
		}
		records = append(records, new(scanned))
	}
	return records, rows.Err()
}
