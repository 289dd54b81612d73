//go:build !linux

package backtest

func newSample(paths int) []float64 { return make([]float64, paths) }
