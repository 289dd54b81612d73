// Package books runs a config's books over returns, and describes how they did.
package books

import "github.com/ccsls/ccsls/strategy"

// Ordinary returns the model of daily returns under which the example config's books have the
// same expected gain, and the horizon in stages at which they do. Each stock returns about 10% a
// year with 20% volatility, and the two correlate as large stocks of one market do.
func Ordinary() (m strategy.Model, stages int) {
	m = strategy.Model{Mu: [2]float64{0.0004, 0.0004}, Variance: [2]float64{0.00016, 0.00016}}
	return m.WithCorrelation(0.5), 252
}
