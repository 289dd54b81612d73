package backtest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// leader is a Strategy of one's own: it puts its base in whichever stock did better last stage.
type leader struct {
	base float64
	last strategy.Returns
}

func (l *leader) Restart(base float64)                              { l.base = base }
func (l *leader) Observe(_ strategy.Legs, returns strategy.Returns) { l.last = returns }

func (l *leader) Want(strategy.Legs) strategy.Legs {
	if l.last[1] > l.last[0] {
		return strategy.Legs{0, 0, l.base, 0}
	}
	return strategy.Legs{l.base, 0, 0, 0}
}

var leaderBook = backtest.Spec{
	Name:        "leader",
	Capital:     1000,
	Rules:       risk.Rules{MaxLeverage: 2},
	NewStrategy: func() (strategy.Strategy, error) { return &leader{}, nil },
}

// The book makes 1% in the first stock, then 3% and -2% in the second.
func ExampleReplay() {
	stages := []backtest.Stage{
		{Returns: strategy.Returns{0.01, 0.02}, Days: 1},
		{Returns: strategy.Returns{-0.01, 0.03}, Days: 1},
		{Returns: strategy.Returns{0.04, -0.02}, Days: 3},
	}
	result, err := backtest.Replay(leaderBook, stages, 252)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s gains $%.2f\n", result.Name, result.Gain())
	// Output: leader gains $20.00
}

// Both books see the same paths. The leader always holds one stock, so it expects 20 × 1%.
func ExampleMonteCarlo() {
	model := strategy.Model{Mu: [2]float64{0.01, 0.01}, Variance: [2]float64{1e-4, 1e-4}}.WithCorrelation(0.5)
	source, err := backtest.Lognormal(model, backtest.TradingDay)
	if err != nil {
		log.Fatal(err)
	}
	coupled := leaderBook
	coupled.Name = "cc-sls"
	coupled.NewStrategy = backtest.CCSLS(strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{1, 1}, Gamma: 0.9})

	mc := backtest.MonteCarlo{Source: source, Paths: 10_000, Stages: 20, Seed: 1}
	outcomes, err := mc.Run(context.Background(), leaderBook, coupled)
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range outcomes {
		fmt.Printf("%s gains %.0f%% on average\n", o.Name, 100*o.Mean)
	}
	// Output:
	// leader gains 20% on average
	// cc-sls gains 14% on average
}
