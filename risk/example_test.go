package risk_test

import (
	"fmt"
	"log"

	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// spread is a Strategy of one's own: long the first stock and short the second, each by twice its base.
type spread struct{ base float64 }

func (s *spread) Restart(base float64) { s.base = base }
func (s *spread) Want(strategy.Legs) strategy.Legs {
	return strategy.Legs{2 * s.base, 0, 0, -2 * s.base}
}
func (*spread) Observe(strategy.Legs, strategy.Returns) {}

// CC-SLS follows a rise for two stages, and is caught by its reversal in the third.
func ExampleBook_ccsls() {
	law, err := strategy.NewCCSLS(strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{2, 2}, Gamma: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	book, err := risk.NewBook(law, 1000, risk.Rules{MaxLeverage: 2})
	if err != nil {
		log.Fatal(err)
	}
	for _, returns := range []strategy.Returns{{0.1, 0}, {0.05, 0.05}, {-0.1, -0.1}} {
		legs := book.Target().Legs
		if err := book.Step(returns, 1); err != nil {
			log.Fatal(err)
		}
		state := book.State()
		fmt.Printf("legs %.0f, net %.0f, gains %.1f, value %.0f\n", legs, legs.Net(), state.Gains, state.Value)
	}
	// Output:
	// legs [1000 -1000 1000 -1000], net [0 0], gains [100.0 -100.0 0.0 0.0], value 1000
	// legs [1200 -800 1100 -900], net [400 200], gains [160.0 -140.0 55.0 -45.0], value 1030
	// legs [1365 -665 1250 -750], net [700 500], gains [23.5 -73.5 -70.0 30.0], value 910
}

// The strategy wants a leverage of 4, and the book halves it. The stage then makes $30 on the long
// position, loses $10 on the short one, and pays $2 for the trades.
func ExampleBook() {
	book, err := risk.NewBook(&spread{}, 1000, risk.Rules{MaxLeverage: 2, Rates: risk.Rates{TradeBps: 10}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("invests", book.Target().Legs.Net())
	if err := book.Step(strategy.Returns{0.03, 0.01}, 1); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("is worth %.2f\n", book.State().Value)
	// Output:
	// invests [1000 -1000]
	// is worth 1018.00
}
