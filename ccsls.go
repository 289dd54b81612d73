// Package ccsls is the root of a bot that trades, backtests and compares cross-coupled
// simultaneous long-short controllers. The library is in strategy, risk and backtest; the
// command is cmd/bot. This package only carries the example config into the binary.
package ccsls

import _ "embed"

//go:embed config.example.yaml
var exampleConfig string

// ExampleConfig returns the commented config that `bot init` writes.
func ExampleConfig() string { return exampleConfig }
