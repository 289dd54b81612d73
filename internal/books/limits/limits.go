// Package limits is the one rule for max_drawdown and max_move. The live bot halts on a breach;
// a backtest or a demo lists it and goes on.
package limits

import (
	"fmt"
	"math"
	"strings"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
	"github.com/ccsls/ccsls/strategy"
)

// The limits, by their config keys.
const (
	MaxDrawdown = "max_drawdown"
	MaxMove     = "max_move"
)

// Breach is one time that a limit was passed.
type Breach struct {
	Time  string  `json:"time"` // ISO 8601, filled in by the caller
	Limit string  `json:"limit"`
	Size  float64 `json:"size"` // the drawdown, or the signed return
	// Symbol is the stock that moved. The caller fills it in where there are many pairs.
	Symbol string `json:"symbol,omitempty"`
	// Stock is the place in its pair of the stock that moved, for MaxMove.
	Stock int `json:"-"`
}

// Move returns the first stock whose return is beyond max_move.
func Move(limits config.Risk, returns strategy.Returns) (Breach, bool) {
	for stock, r := range returns {
		if limits.MaxMove > 0 && math.Abs(r) > limits.MaxMove {
			return Breach{Limit: MaxMove, Size: r, Stock: stock}, true
		}
	}
	return Breach{}, false
}

// Drawdown takes the next value, which for books is the sum of the traded ones. After a breach
// the peak starts again from that value, as it does when the bot is resumed.
func Drawdown(limits config.Risk, drawdown *risk.Drawdown, value float64) (Breach, bool) {
	watched := drawdown.Peak > 0
	fall := drawdown.Observe(value)
	if !watched || limits.MaxDrawdown == 0 || fall <= limits.MaxDrawdown {
		return Breach{}, false
	}
	drawdown.Peak = value
	return Breach{Limit: MaxDrawdown, Size: fall}, true
}

// Summary lists the dates of the breaches in a sentence, or returns "" if there are none.
func Summary(breaches []Breach) string {
	if len(breaches) == 0 {
		return ""
	}
	const listed = 8
	var dates []string
	for _, b := range breaches[:min(len(breaches), listed)] {
		size := strings.TrimSpace(b.Symbol + " " + report.Percent(b.Size))
		dates = append(dates, fmt.Sprintf("%s (%s, %s)", b.Time, b.Limit, size))
	}
	if more := len(breaches) - listed; more > 0 {
		dates = append(dates, fmt.Sprintf("and %s more, which --json lists", report.Count(more)))
	}
	return "The live bot would have halted on " + strings.Join(dates, ", ") + "."
}
