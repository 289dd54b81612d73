// Package reference gives tests their independent expected values, and the files that belong to
// others and stay outside the project.
package reference

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns a file below CCSLS_REFERENCE_DIR, and skips the test where that is unset.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("CCSLS_REFERENCE_DIR")
	if dir == "" {
		t.Skipf("needs %s: set CCSLS_REFERENCE_DIR to the folder of reference files", name)
	}
	return filepath.Join(dir, filepath.FromSlash(name))
}
