package journal

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Change is what one transaction stores. Each part may be nil.
type Change struct {
	// UnderHalt makes the change depend on the halt in force, or on there being none if it is 0. So
	// a halt from another process stops a running tick's very next stage or order.
	UnderHalt *int

	State  *State
	Stage  *Stage
	Order  *Order
	Fill   *Fill
	Halt   *Halt // Commit sets its ID
	Resume *Resumption
	Pulse  *Pulse
}

// Resumption ends a halt, and those before it.
type Resumption struct {
	Halt int
	Time time.Time
}

// ErrHaltChanged means that a change was not stored, because the bot was halted meanwhile.
var ErrHaltChanged = errors.New("the bot was halted meanwhile")

// Commit stores all of a change or none of it.
func (j *Journal) Commit(change Change) error {
	commit := func() error {
		tx, err := j.db.Begin()
		if err != nil {
			return err
		}
		if err := change.write(tx); err != nil {
			_ = tx.Rollback() // SQLite may have rolled back already
			return err
		}
		return tx.Commit()
	}
	var err error
	if j.options.AroundCommit != nil {
		err = j.options.AroundCommit(commit)
	} else {
		err = commit()
	}
	if err != nil {
		return fmt.Errorf("writing the journal %s: %w", j.path, err)
	}
	return nil
}

func (c Change) write(tx *sql.Tx) (err error) {
	// After a failed statement SQLite may be outside the transaction, so nothing more may run.
	exec := func(statement string, values row) {
		if err == nil {
			_, err = tx.Exec(strings.Replace(statement, "(*)", "(?"+strings.Repeat(",?", len(values)-1)+")", 1), values...)
		}
	}
	if c.UnderHalt != nil {
		var inForce int
		if err := tx.QueryRow("SELECT coalesce((SELECT id " + haltInForce + "), 0)").Scan(&inForce); err != nil {
			return err
		}
		if inForce != *c.UnderHalt {
			return ErrHaltChanged
		}
	}
	if c.Order != nil {
		exec("INSERT INTO orders ("+orderColumns+`) VALUES (*) ON CONFLICT (client_id) DO UPDATE SET
			(broker_id, sent, status, reason, final, filled, price) =
			(excluded.broker_id, excluded.sent, excluded.status, excluded.reason, excluded.final, excluded.filled, excluded.price)`, c.Order.row())
	}
	if c.Fill != nil {
		exec("INSERT INTO fills ("+fillColumns+") VALUES (*)", c.Fill.row())
	}
	if c.Stage != nil {
		exec("INSERT INTO stages VALUES (*)", c.Stage.row())
		for i, book := range c.Stage.Books {
			exec("INSERT INTO books VALUES (*)", (&bookRecord{c.Stage.Number, i, book}).row())
		}
	}
	if c.Resume != nil {
		exec("UPDATE halts SET resumed = ? WHERE id <= ? AND resumed = 0", row{instant{&c.Resume.Time}, c.Resume.Halt})
	}
	if c.Halt != nil && err == nil {
		err = tx.QueryRow("INSERT INTO halts VALUES (NULL, ?, ?, ?, ?, 0) RETURNING id", c.Halt.row()[1:]...).Scan(&c.Halt.ID)
	}
	if c.State != nil && err == nil {
		err = putDocument(tx, "state", c.State)
	}
	if c.Pulse != nil && err == nil {
		err = putDocument(tx, "pulse", c.Pulse)
	}
	return err
}

// database is a connection or a transaction.
type database interface {
	Exec(query string, args ...any) (sql.Result, error)
	Query(query string, args ...any) (*sql.Rows, error)
	QueryRow(query string, args ...any) *sql.Row
}

func putDocument[T any](db database, name string, document T) error {
	body, err := json.Marshal(document)
	if err == nil {
		_, err = db.Exec("INSERT INTO documents VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET body = excluded.body", name, string(body))
	}
	return err
}

func getDocument[T any](db database, name string, document *T) error {
	var body []byte
	if err := db.QueryRow("SELECT body FROM documents WHERE name = ?", name).Scan(&body); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return json.Unmarshal(body, document)
}
