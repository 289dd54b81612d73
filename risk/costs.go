package risk

import "fmt"

// Rates price a book's trading. The zero value is free.
type Rates struct {
	TradeBps float64 // basis points of each dollar bought or sold
	Borrow   float64 // a year, on dollars short
	Margin   float64 // a year, on dollars long beyond the book's value
}

// Costs are dollars paid, by kind. They lower a book's value and stay out of its legs' gains,
// so the law stays the paper's.
type Costs struct{ Trade, Borrow, Margin float64 }

// Total returns the sum of all kinds.
func (c Costs) Total() float64 { return c.Trade + c.Borrow + c.Margin }

const interestDaysPerYear = 360 // brokers' convention

func (r Rates) validate() error {
	if !(r.TradeBps >= 0 && r.Borrow >= 0 && r.Margin >= 0) || !finite(r.TradeBps+r.Borrow+r.Margin) {
		return fmt.Errorf("the rates are %+v: each must be a number, 0 or more", r)
	}
	return nil
}

func (r Rates) charge(traded float64, net [2]float64, value, days float64) Costs {
	long := max(net[0], 0) + max(net[1], 0)
	short := max(-net[0], 0) + max(-net[1], 0)
	years := days / interestDaysPerYear
	return Costs{
		Trade:  r.TradeBps / 1e4 * traded,
		Borrow: r.Borrow * short * years,
		Margin: r.Margin * max(long-max(value, 0), 0) * years,
	}
}
