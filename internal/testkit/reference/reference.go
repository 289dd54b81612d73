// Package reference gives tests their independent expected values, and the files that belong to
// others and stay outside the project.
package reference

import (
	_ "embed"
	"encoding/json"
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

//go:embed testdata/vectors.json
var vectorsJSON []byte

// Book is the book that a vector describes. A nil MaxLeverage is uncapped.
type Book struct {
	I0, K       [2]float64
	Gamma       float64
	Capital     float64
	MaxLeverage *float64 `json:"max_leverage"`
	Horizon     int
	TradeBps    float64 `json:"trade_bps"`
}

// Vectors are results from an independent implementation of the mathematics.
type Vectors struct {
	Traces []struct {
		Book
		Name    string
		Returns [][2]float64
		Stages  []struct {
			Net                [2]float64
			Legs               [4]float64
			Scale, Value, Cost float64
		}
	}
	Moments []struct {
		Book
		Mu, Variance          [2]float64
		Covariance, Mean, Std float64
		Stages                int
	}
	History []struct {
		Book
		Symbols              [2]string
		Stages               int
		Legs                 [4]float64
		Costs, Value, Sharpe float64
		MaxDrawdown          float64 `json:"max_drawdown"`
	}
}

// LoadVectors returns the vectors.
func LoadVectors(t testing.TB) Vectors {
	t.Helper()
	var v Vectors
	if err := json.Unmarshal(vectorsJSON, &v); err != nil || len(v.Traces)*len(v.Moments)*len(v.History) == 0 {
		t.Fatalf("vectors.json is incomplete: %v", err)
	}
	return v
}
