package history

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/config"
	"github.com/ccsls/ccsls/internal/prices"
	"github.com/ccsls/ccsls/internal/report"
)

// Diagnostics hold a history against the theorem's assumptions: that gamma has the sign of the
// product of the drifts, and that one stage's return says nothing about the next.
type Diagnostics struct {
	Stocks      [2]Stock      `json:"stocks"`
	Correlation report.Number `json:"correlation"`
	DriftSign   int           `json:"drift_sign"` // of μ1·μ2
	Gammas      []Gamma       `json:"gammas"`
}

// Stock describes one stock's returns. Each error is a standard error.
type Stock struct {
	Symbol               string        `json:"symbol"`
	Drift                report.Number `json:"drift"` // the mean return of a stage
	DriftError           report.Number `json:"drift_error"`
	Autocorrelation      report.Number `json:"autocorrelation"` // at lag 1
	AutocorrelationError report.Number `json:"autocorrelation_error"`
}

// Gamma says whether a book's coupling has the sign that the theorem asks for. A gamma of 0 needs none.
type Gamma struct {
	Name   string  `json:"name"`
	Gamma  float64 `json:"gamma"`
	Agrees bool    `json:"agrees"`
}

func diagnose(stages []backtest.Stage, pair *prices.Pair, books []config.Book) Diagnostics {
	d := Diagnostics{Gammas: []Gamma{}}
	var returns [2][]float64
	for i := range returns {
		returns[i] = make([]float64, len(stages))
		for k, stage := range stages {
			returns[i][k] = stage.Returns[i]
		}
		mean, std := stat.MeanStdDev(returns[i], nil)
		d.Stocks[i] = Stock{Symbol: pair.Symbols[i], Drift: report.Number(mean), DriftError: report.Number(stat.StdErr(std, float64(len(stages))))}
		d.Stocks[i].Autocorrelation, d.Stocks[i].AutocorrelationError = autocorrelation(returns[i], mean)
	}
	d.Correlation = report.Number(stat.Correlation(returns[0], returns[1], nil))
	d.DriftSign = sign(float64(d.Stocks[0].Drift)) * sign(float64(d.Stocks[1].Drift))
	for _, book := range books {
		gamma := book.Design.Gamma
		d.Gammas = append(d.Gammas, Gamma{book.Name, gamma, sign(gamma)*d.DriftSign >= 0})
	}
	return d
}

// autocorrelation returns Σ x_k·x_(k−1) / Σ x_k² for the returns less their mean. Its standard
// error, √Σ (x_k·x_(k−1))² / Σ x_k², allows for calm and wild periods; 1/√n would be too small.
func autocorrelation(returns []float64, mean float64) (value, stdErr report.Number) {
	var squares, products, productSquares, before float64
	for _, r := range returns {
		x := r - mean
		squares += x * x
		products += x * before
		productSquares += x * before * x * before
		before = x
	}
	const rounding = 1e-28 // the variance that is left when all returns are the same
	if squares < rounding*float64(len(returns)) {
		squares = math.NaN()
	}
	return report.Number(products / squares), report.Number(math.Sqrt(productSquares) / squares)
}

func sign(x float64) int {
	switch {
	case x > 0:
		return 1
	case x < 0:
		return -1
	}
	return 0
}
