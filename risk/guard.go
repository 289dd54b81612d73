package risk

// Account is what Guard needs to know of a real account, in dollars.
type Account struct {
	Equity      float64
	BuyingPower float64 // still free for positions held overnight
	Exposure    float64 // long plus short in the traded stocks, which the targets replace
}

const (
	// usableBuyingPower leaves room for the spread and for the 3% extra that a short sale reserves.
	usableBuyingPower = 0.96
	overnightLeverage = 2
)

// Guard returns the factor, from 0 to 1, that brings dollar targets down to what the account can
// carry: maxLeverage times its equity, and its overnight buying power.
func Guard(targets [2]float64, account Account, maxLeverage float64) float64 {
	power := account.BuyingPower + account.Exposure
	// An overdrawn account shows a buying power of 0, so it may not be able to carry all that it holds.
	if account.BuyingPower <= 0 {
		power = min(power, overnightLeverage*account.Equity)
	}
	capacity := min(maxLeverage*account.Equity, usableBuyingPower*power)
	wanted := gross(targets)
	switch {
	case wanted == 0 || wanted <= capacity:
		return 1
	case capacity > 0 && finite(wanted):
		return capacity / wanted
	default:
		return 0
	}
}
