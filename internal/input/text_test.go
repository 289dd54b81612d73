package input

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReadSettings(t *testing.T) {
	path := filepath.Join(t.TempDir(), "settings")
	read := func(bytes string) (string, error) {
		if err := os.WriteFile(path, []byte(bytes), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadSettings(path)
	}
	for name, bytes := range map[string]string{
		"UTF-8":              "a: é\n",
		"byte-order mark":    "\xef\xbb\xbfa: é\r\n",
		"pasted from a page": "a:\u00a0é\u200b\r",
		"Windows-1252":       "a: \xe9\r\n",
		"UTF-16LE":           "\xff\xfea\x00:\x00 \x00\xe9\x00\n\x00",
		"UTF-16LE unmarked":  "a\x00:\x00 \x00\xe9\x00\n\x00",
		"UTF-16BE":           "\xfe\xff\x00a\x00:\x00 \x00\xe9\x00\n",
		"UTF-32LE":           "\xff\xfe\x00\x00a\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
		"UTF-32BE":           "\x00\x00\xfe\xff\x00\x00\x00a\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xe9\x00\x00\x00\n",
	} {
		if got, err := read(bytes); got != "a: é\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if _, err := read(strings.Repeat("x", maxSettingsBytes+1)); !IsBad(err) || !strings.Contains(err.Error(), "256 KB") {
		t.Errorf("a large file gave %v", err)
	}
	if _, err := ReadSettings(path + ".missing"); !IsBad(err) {
		t.Errorf("a missing file gave %v", err)
	}
}
