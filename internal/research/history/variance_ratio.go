package history

import (
	"math"
	"slices"

	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
)

// VarianceRatio is the variance of a stock's returns summed over some stages, over that many times
// the variance of one. It is 1 for independent returns, and below 1 where moves reverse.
type VarianceRatio struct {
	Stages int           `json:"stages"`
	Ratio  report.Number `json:"ratio"`
	Error  report.Number `json:"error"` // its standard error
}

const (
	maxHorizons = 6
	leastSpans  = 10 // a history must hold a horizon this many times
)

// horizons returns the spans of stages over which reversals cost the books, shortest first. A
// span that is too long for the history is shortened.
func horizons(books []config.Book, stages int, stagesPerYear float64) []int {
	var spans []int
	for _, book := range books {
		for _, span := range feedbackSpans(book, int(math.Round(stagesPerYear))) {
			span = min(span, stages/leastSpans)
			if span >= 2 && len(spans) < maxHorizons && !slices.Contains(spans, span) {
				spans = append(spans, span)
			}
		}
	}
	slices.Sort(spans)
	return spans
}

// feedbackSpans returns the span that a book's delay passes over, and the longest in which one
// return still moves its bet on another. Where nothing bounds that, a month and a year stand in.
func feedbackSpans(book config.Book, year int) []int {
	reach := book.Horizon
	if remembered := book.Delay + book.Memory + 1; book.Memory > 0 && (reach == 0 || remembered < reach) {
		reach = remembered
	}
	if reach == 0 {
		return []int{book.Delay + 1, year / 12, year}
	}
	return []int{book.Delay + 1, reach}
}

// varianceRatio is Lo and MacKinlay's estimate from overlapping sums of q stages, for returns x
// less their mean. Its standard error is theirs for returns whose variance changes:
//
//	error² = Σ_j (2(q − j)/q)² · Σ_k x_k² x_(k−j)² / (Σ x_k²)²,   for j from 1 to q − 1
//
// It takes time in proportion to len(x), whatever q is.
func varianceRatio(x []float64, q int) VarianceRatio {
	var squares, sumSquares, products float64
	// Over the q − 1 returns before x[k]: their sum, and their squares weighted by 1, q − j and (q − j)².
	var sum, flat, linear, quadratic float64
	newest := float64(q - 1)
	sinceRefresh := 0
	for k, now := range x {
		if sinceRefresh++; sinceRefresh > 16*q { // rounding would pile up in the running sums
			sum, flat, linear, quadratic, sinceRefresh = 0, 0, 0, 0, 0
			for j := 1; j < q; j++ {
				weight, square := float64(q-j), x[k-j]*x[k-j]
				sum, flat = sum+x[k-j], flat+square
				linear, quadratic = linear+weight*square, quadratic+weight*weight*square
			}
		}
		square := now * now
		squares += square
		products += square * quadratic

		quadratic += flat - 2*linear + newest*newest*square
		linear += newest*square - flat
		flat += square
		sum += now
		if oldest := k - q + 1; oldest >= 0 {
			sumSquares += sum * sum
			sum -= x[oldest]
			flat -= x[oldest] * x[oldest]
		}
	}
	n, span := float64(len(x)), float64(q)
	squares = aboveRounding(squares, len(x))
	perStage := sumSquares / (span * (n - span + 1) * (1 - span/n))
	return VarianceRatio{
		Stages: q,
		Ratio:  report.Number(perStage / (squares / (n - 1))),
		Error:  report.Number(2 / span * math.Sqrt(max(products, 0)) / squares),
	}
}
