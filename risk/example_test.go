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
