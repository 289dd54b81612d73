package report

import (
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
)

const databaseStart = "SQLite format 3\x00 and its pages"

func put(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func TestNoOutputReplacesAJournal(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{
		"bot.db": databaseStart, "bot.db.lock": "", "backup.csv": databaseStart,
		"damaged.db": "\x00\x00", "damaged.db.turn": "",
		"moved.db-wal": "", "renamed-log": "\x37\x7f\x06\x82",
	}
	refused := []string{"bot.db-wal", "bot.db-shm", "bot.db-journal", "bot.db.turn", "bot.db.new", "bot.db-WAL", "damaged.db.lock"}
	for path, content := range files {
		put(t, path, content)
		refused = append(refused, path)
	}
	_ = os.Symlink("bot.db", "link") // Windows may refuse, and Wine reports success without making one
	if _, err := os.Readlink("link"); err == nil {
		refused = append(refused, "link")
	}
	for _, path := range refused {
		if err := WriteFile(path, writeNew); err == nil || !strings.Contains(err.Error(), "journal") {
			t.Errorf("%s: %v", path, err)
		}
	}
	for path, content := range files {
		if now, _ := os.ReadFile(path); string(now) != content {
			t.Errorf("%s now holds %q", path, now)
		}
	}

	put(t, "old.csv", "date,A\n")
	for _, path := range []string{"old.csv", "old.csv.new", "other.db", "bot.db.html"} {
		err := WriteFile(path, writeNew)
		if now, _ := os.ReadFile(path); err != nil || string(now) != "new" {
			t.Errorf("%s holds %q: %v", path, now, err)
		}
	}
}

func TestAJournalMadeDuringAWriteIsKept(t *testing.T) {
	t.Chdir(t.TempDir())
	err := WriteFile("bot.db", func(w io.Writer) error {
		put(t, "bot.db", databaseStart)
		return writeNew(w)
	})
	if now, _ := os.ReadFile("bot.db"); err == nil || string(now) != databaseStart {
		t.Errorf("it holds %q: %v", now, err)
	}
}

func TestAFailedWriteLeavesTheOldFileAndNoOther(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "out.csv", "old")
	err := WriteFile("out.csv", func(w io.Writer) error { return errors.Join(writeNew(w), io.ErrShortWrite) })
	now, _ := os.ReadFile("out.csv")
	if files, _ := os.ReadDir("."); !errors.Is(err, io.ErrShortWrite) || string(now) != "old" || len(files) != 1 {
		t.Errorf("it holds %q, among %v: %v", now, files, err)
	}
}

func TestAFileThatIsOpenIsReplacedOrNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	write := func(text string) error {
		return WriteFile("out.csv", func(w io.Writer) error { _, err := io.WriteString(w, text); return err })
	}
	if err := write("old"); err != nil {
		t.Fatal(err)
	}
	inSpreadsheet, err := os.Open("out.csv")
	if err != nil {
		t.Fatal(err)
	}
	defer inSpreadsheet.Close()
	err, want := write("new"), "new"
	if runtime.GOOS == "windows" {
		want = "old"
		if err == nil || !strings.Contains(err.Error(), "close any program that has it open") {
			t.Errorf("the error is %v", err)
		}
	}
	text, _ := os.ReadFile("out.csv")
	if files, _ := os.ReadDir("."); string(text) != want || len(files) != 1 {
		t.Errorf("the folder holds %v, with %q, after %v", files, text, err)
	}
}
