package reference

import (
	_ "embed"
	"encoding/json"
	"slices"
	"testing"

	"github.com/ccsls/ccsls/strategy"
)

//go:embed testdata/vectors.json
var vectorsJSON []byte

// Vectors are results from an independent implementation of the mathematics.
type Vectors struct {
	Traces       []Trace
	DelayTraces  []Trace `json:"delay_traces"`
	Moments      []Moments
	DelayMoments []Moments `json:"delay_moments"`
	History      []History
	Study        []Study
}

// Book is the book that a vector describes. A nil MaxLeverage is uncapped.
type Book struct {
	I0, K         [2]float64
	Gamma         float64
	Delay, Memory int
	Capital       float64
	MaxLeverage   *float64 `json:"max_leverage"`
	Horizon       int
	TradeBps      float64 `json:"trade_bps"`
}

// Design returns the parameters of the book's law.
func (b Book) Design() strategy.Design {
	return strategy.Design{I0: b.I0, K: b.K, Gamma: b.Gamma, Delay: b.Delay, Memory: b.Memory}
}

// Trace follows a book through a few stages. Net and Scale are chosen before a stage's returns,
// and the rest is known after them.
type Trace struct {
	Book
	Name    string
	Returns [][2]float64
	Stages  []struct {
		Net                [2]float64
		Legs               [4]float64
		Scale, Value, Cost float64
	}
}

// Moments are the exact mean and standard deviation of a book's gain under a model.
type Moments struct {
	Book
	Mu, Variance          [2]float64
	Covariance, Mean, Std float64
	Stages                int
}

// History is where a book ends on a real pair's daily prices.
type History struct {
	Book
	Symbols              [2]string
	Stages               int
	Legs                 [4]float64
	Costs, Value, Sharpe float64
	MaxDrawdown          float64 `json:"max_drawdown"`
}

// Study compares two books on every pair of the first stocks of the reference universe.
type Study struct {
	FirstStocks int `json:"first_stocks"`
	Window      int
	TradeBps    float64 `json:"trade_bps"`
	BorrowRate  float64 `json:"borrow_rate"`
	MarginRate  float64 `json:"margin_rate"`
	Books       []struct {
		Book
		Mean, Std, Median float64
		LossShare         float64 `json:"loss_share"`
	}
	Difference struct {
		Gain          Interval
		RiskRatio     Interval `json:"risk_ratio"`
		WindowsAhead  int      `json:"windows_ahead"`
		WindowsCalmer int      `json:"windows_calmer"`
	}
}

// Interval is an estimate with its 95% limits.
type Interval struct{ Estimate, Low, High float64 }

// LoadVectors returns the vectors.
func LoadVectors(t testing.TB) Vectors {
	t.Helper()
	var v Vectors
	if err := json.Unmarshal(vectorsJSON, &v); err != nil {
		t.Fatal(err)
	}
	counts := []int{len(v.Traces), len(v.DelayTraces), len(v.Moments), len(v.DelayMoments), len(v.History), len(v.Study)}
	if slices.Contains(counts, 0) {
		t.Fatalf("vectors.json lacks a kind of vector: it has %v of each", counts)
	}
	return v
}
