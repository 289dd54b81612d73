package risk

// Drawdown follows a value's fall from its peak. Start it with the first value as Peak.
type Drawdown struct{ Peak float64 }

// Observe takes the next value and returns its fall from the peak, as a fraction of the peak.
func (d *Drawdown) Observe(value float64) float64 {
	if value >= d.Peak {
		d.Peak = value
		return 0
	}
	if d.Peak <= 0 {
		return 1
	}
	return 1 - value/d.Peak
}
