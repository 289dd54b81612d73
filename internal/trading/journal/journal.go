// Package journal stores a bot's life in one SQLite file: stages, books, orders, fills and halts.
// One process trades on it; any number may read it or halt it at the same time.
package journal

import (
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/ccsls/ccsls/internal/input"
)

const (
	applicationID = 0x4343534c // "CCSL"
	formatVersion = 1

	// A larger journal is not scanned whole on opening, so that a restart stays quick.
	maxScanBytes = 4 << 20
)

//go:embed schema.sql
var schema string

// ErrAbsent means that no bot has run on this config yet.
var ErrAbsent = errors.New("there is no journal yet")

// Options say how to open a journal.
type Options struct {
	ReadOnly bool
	// Scratch skips syncing to disk, for a journal that need not outlive a power cut.
	Scratch bool
	// AroundCommit, if set, runs in place of every commit, so that tests can fail before or after it.
	AroundCommit func(commit func() error) error
}

// Journal is an open journal.
type Journal struct {
	Identity Identity

	path    string
	db      *sql.DB
	options Options
}

// Create makes a new journal, whole or not at all. It never replaces a file.
func Create(path string, id Identity, state State, options Options) (*Journal, error) {
	if err := checkUnused(path); err != nil {
		return nil, err
	}
	draft := resolve(path) + ".new"
	for _, file := range append(Files(draft), draft+"-journal") {
		_ = os.Remove(file) // left by a crash, if there at all
	}
	defer os.Remove(draft)
	db, err := connect(draft, "rwc", Options{Scratch: options.Scratch})
	if err == nil {
		_, err = db.Exec(fmt.Sprintf("BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d; %s COMMIT", applicationID, formatVersion, schema))
		if err == nil {
			err = errors.Join(putDocument(db, "identity", id), putDocument(db, "state", state), putDocument(db, "pulse", Pulse{}))
		}
		if err == nil {
			_, err = db.Exec("PRAGMA journal_mode = WAL") // readers then never hold up a tick
		}
		err = errors.Join(err, db.Close())
	}
	if err == nil {
		err = os.Rename(draft, resolve(path))
	}
	if err != nil {
		return nil, fmt.Errorf("creating the journal %s: %w", path, err)
	}
	return Open(path, options)
}

// Files returns the files that may belong to the journal at path.
func Files(path string) []string {
	return []string{path, path + "-wal", path + "-shm", path + botLock, path + turnLock}
}

func checkUnused(path string) error {
	if _, err := os.Stat(path); err == nil {
		return fmt.Errorf("%s exists, and a journal is never overwritten", path)
	}
	if hasLog(path) {
		return input.Bad(fmt.Errorf("%s-wal holds the last stages of a journal that was moved: move it along, or set `state` to a new file name", path))
	}
	return nil
}

func hasLog(path string) bool {
	info, err := os.Stat(resolve(path) + "-wal")
	return err == nil && info.Size() > 0
}

// Open opens a journal. One that is damaged, or from a newer version, is refused and left untouched.
func Open(path string, options Options) (*Journal, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, input.Bad(fmt.Errorf("%w at %s: `bot run` starts one", ErrAbsent, path))
	}
	if err != nil {
		return nil, err
	}
	// Closing a writable connection folds a crashed bot's log into the file, while closing a
	// read-only one leaves empty side files behind. So each is used where it changes nothing.
	mode := "rw"
	if hasLog(path) {
		mode = "ro"
	}
	j := &Journal{path: path, options: options}
	if j.db, err = connect(path, mode, Options{ReadOnly: true}); err != nil {
		return nil, err
	}
	if err := j.verify(info.Size() <= maxScanBytes); err != nil {
		return nil, errors.Join(err, j.db.Close())
	}
	if options.ReadOnly {
		return j, nil
	}
	if err := j.db.Close(); err != nil {
		return nil, err
	}
	j.db, err = connect(path, "rw", options)
	return j, err
}

func connect(path, mode string, options Options) (*sql.DB, error) {
	query := url.Values{"mode": {mode}, "_pragma": {"busy_timeout(5000)"}}
	switch {
	case options.ReadOnly:
		query.Add("_pragma", "query_only(1)")
	case options.Scratch:
		query.Add("_pragma", "synchronous(OFF)")
	default:
		query.Add("_pragma", "synchronous(FULL)")
	}
	if !options.ReadOnly {
		query.Set("_txlock", "immediate")
	}
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(resolve(path)), "/"), RawQuery: query.Encode()}
	db, err := sql.Open("sqlite", uri.String())
	if err != nil {
		return nil, fmt.Errorf("opening the journal %s: %w", path, err)
	}
	db.SetMaxOpenConns(1)
	return db, nil
}

// resolve gives every name of a file the same path, so that they share its locks.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func (j *Journal) verify(scan bool) error {
	var application, version int
	if err := j.db.QueryRow("SELECT * FROM pragma_application_id, pragma_user_version").Scan(&application, &version); err != nil {
		return j.unreadable(err)
	}
	switch {
	case application != applicationID || version < 1:
		return j.Damaged(errors.New("it is not a journal of this bot"))
	case version > formatVersion:
		return input.Bad(fmt.Errorf("the journal %s has format %d, from a newer version of the bot than this one, which reads format %d: upgrade the bot. The file was left untouched",
			j.path, version, formatVersion))
	}
	if scan {
		if err := j.Scan(); err != nil {
			return err
		}
	}
	if err := getDocument(j.db, "identity", &j.Identity); err != nil {
		return j.unreadable(err)
	}
	if len(j.Identity.Books) == 0 {
		return j.Damaged(errors.New("it names no books"))
	}
	_, err := j.Snapshot()
	return err
}

// Scan checks the structure of the whole file.
func (j *Journal) Scan() error {
	var verdict string
	if err := j.db.QueryRow("PRAGMA integrity_check(1)").Scan(&verdict); err != nil {
		return j.unreadable(err)
	}
	if verdict != "ok" {
		return j.Damaged(errors.New(strings.Join(strings.Fields(verdict), " ")))
	}
	return nil
}

// Damaged words the refusal of a journal whose contents cannot be right.
func (j *Journal) Damaged(cause error) error {
	return input.Bad(fmt.Errorf("the journal %s is damaged (%w). It was left untouched: restore a backup, or set `state` in the config to a new file name and start with `bot run --adopt`",
		j.path, cause))
}

// unreadable tells damage from a fault of the machine, which may pass.
func (j *Journal) unreadable(err error) error {
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		const primaryCode = 0xff
		if code := cause.Code() & primaryCode; code != sqlite3.SQLITE_CORRUPT && code != sqlite3.SQLITE_NOTADB && code != sqlite3.SQLITE_ERROR {
			return fmt.Errorf("reading the journal %s: %w: check the disk, and run as the user who owns the file", j.path, err)
		}
	}
	return j.Damaged(err)
}

// Close closes the journal.
func (j *Journal) Close() error { return j.db.Close() }
