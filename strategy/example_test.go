package strategy_test

import (
	"fmt"
	"log"

	"github.com/ccsls/ccsls/strategy"
)

// The paper's optimal CC-SLS under the paper's model.
func ExampleModel_Moments() {
	model := strategy.Model{Mu: [2]float64{0.023374, 0.031014}, Variance: [2]float64{0.0083333, 0.016333}}
	design := strategy.Design{I0: [2]float64{3, 2.58}, K: [2]float64{0.339, 0.234}, Gamma: 0.99}
	moments, err := model.Moments(design, 30)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.2f, std %.3f, guaranteed above 0: %v\n", moments.Mean, moments.Std, model.RobustlyPositive(design, 30))
	// Output: mean 2.00, std 2.225, guaranteed above 0: true
}

// The first stock has risen 10%, so its long leg has gained $100 and its short leg has lost as much.
// The law now holds that stock, and through the coupling some of the other too.
func ExampleCCSLS() {
	law, err := strategy.NewCCSLS(strategy.Design{I0: [2]float64{1, 1}, K: [2]float64{2, 2}, Gamma: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	law.Restart(1000)
	fmt.Println(law.Want(strategy.Legs{}).Net())
	fmt.Println(law.Want(strategy.Legs{100, -100, 0, 0}).Net())
	// Output:
	// [0 0]
	// [400 200]
}
