package history

import (
	"math"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/research/model"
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

func diagnose(stages []backtest.Stage, symbols [2]string, books []config.Book) Diagnostics {
	unknown := report.Optional(nil)
	d := Diagnostics{Correlation: unknown, DriftSign: driftSign(stages), Gammas: []Gamma{}}
	estimate, err := model.Estimate(stages) // fails only for a stage or two, which still have a result
	for i, drift := range drifts(stages) {
		s := Stock{symbols[i], report.Number(drift), unknown, unknown, unknown}
		if err == nil {
			s.DriftError, d.Correlation = report.Number(estimate.MuError[i]), report.Number(estimate.Model.Correlation())
			s.Autocorrelation, s.AutocorrelationError = autocorrelation(stages, i, drift)
		}
		d.Stocks[i] = s
	}
	for _, book := range books {
		gamma := book.Gamma
		d.Gammas = append(d.Gammas, Gamma{book.Name, gamma, sign(gamma)*d.DriftSign >= 0})
	}
	return d
}

func drifts(stages []backtest.Stage) [2]float64 {
	var first, second float64
	for i := range stages {
		first, second = first+stages[i].Returns[0], second+stages[i].Returns[1]
	}
	return [2]float64{first / float64(len(stages)), second / float64(len(stages))}
}

func driftSign(stages []backtest.Stage) int {
	mu := drifts(stages)
	return sign(mu[0]) * sign(mu[1])
}

// autocorrelation returns Σ x_k·x_(k−1) / Σ x_k² for a stock's returns less their mean. Its standard
// error, √Σ (x_k·x_(k−1))² / Σ x_k², allows for calm and wild periods; 1/√n would be too small.
func autocorrelation(stages []backtest.Stage, stock int, mean float64) (value, stdErr report.Number) {
	var squares, products, productSquares, before float64
	for i := range stages {
		x := stages[i].Returns[stock] - mean
		squares += x * x
		products += x * before
		productSquares += x * before * x * before
		before = x
	}
	const rounding = 1e-28 // the variance that is left when all returns are the same
	if squares < rounding*float64(len(stages)) {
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
