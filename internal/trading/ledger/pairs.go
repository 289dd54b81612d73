package ledger

import (
	"fmt"
	"math"
	"slices"

	"github.com/ccsls/ccsls/internal/output/report"
)

// Interval is an estimate with the range that the evidence leaves open, at first unbounded.
type Interval struct {
	Estimate report.Number `json:"estimate"`
	Low      report.Number `json:"low"`
	High     report.Number `json:"high"`
}

func (i Interval) scaled(factor float64) Interval {
	f := report.Number(factor)
	return Interval{i.Estimate * f, i.Low * f, i.High * f}
}

func (s *sequence) interval(alpha float64, t tuning) Interval {
	radius := s.radius(alpha, t)
	return Interval{report.Number(s.sum), report.Number(s.sum - radius), report.Number(s.sum + radius)}
}

// Difference is one book less another, on the same stages. Both figures are fractions of capital.
type Difference struct {
	Books [2]string `json:"books"`
	Gain  Interval  `json:"gain"`
	Risk  Interval  `json:"risk"` // the yearly root mean square of the stages' gains
	// ExpectedGain holds each book's exact mean under the model of ordinary stocks.
	ExpectedGain [2]report.Number `json:"expected_gain"`
	Matched      bool             `json:"matched"`
}

// Verdict answers whether one book gains more than the others.
type Verdict struct {
	Winner *string `json:"winner"`
	Text   string  `json:"text"`
}

// contest follows every pair of books.
type contest struct {
	names   []string
	pairs   []pair
	squares []float64 // of each book's gains
	stages  int
}

type pair struct {
	first, second int
	gain, risk    sequence
}

func newContest(names []string) *contest {
	c := &contest{names: names, squares: make([]float64, len(names))}
	for first := range names {
		for second := first + 1; second < len(names); second++ {
			c.pairs = append(c.pairs, pair{first: first, second: second})
		}
	}
	return c
}

// add takes each book's gain in one stage, as a fraction of its capital.
func (c *contest) add(gains []float64) {
	c.stages++
	for i, gain := range gains {
		c.squares[i] += gain * gain
	}
	for i := range c.pairs {
		p := &c.pairs[i]
		a, b := gains[p.first], gains[p.second]
		// Equal designs on different capitals differ by rounding alone, which is no evidence.
		const roundingError = 1e-13
		if math.Abs(a-b) > roundingError {
			p.gain.add(a - b)
			p.risk.add(a*a - b*b)
		}
	}
}

func (c *contest) alpha() float64 { return errorRate / float64(len(c.pairs)) }

func (c *contest) gain(p *pair) Interval { return p.gain.interval(c.alpha(), gainTuning) }

// risk turns the interval on variances into one on their roots: a − b = (a² − b²)/(a + b).
func (c *contest) risk(p *pair, stagesPerYear float64) Interval {
	roots := math.Sqrt(c.squares[p.first]) + math.Sqrt(c.squares[p.second])
	if roots == 0 {
		return p.risk.interval(c.alpha(), riskTuning)
	}
	return p.risk.interval(c.alpha(), riskTuning).scaled(math.Sqrt(stagesPerYear/float64(c.stages)) / roots)
}

// winner returns the name of the book that has beaten each of the others, or nil.
func (c *contest) winner() *string {
	wins := make([]int, len(c.names))
	for i := range c.pairs {
		p := &c.pairs[i]
		if gain := c.gain(p); gain.Low > 0 {
			wins[p.first]++
		} else if gain.High < 0 {
			wins[p.second]++
		}
	}
	if book := slices.Index(wins, len(c.names)-1); book >= 0 && len(c.names) > 1 {
		return &c.names[book]
	}
	return nil
}

func (c *contest) verdict() Verdict {
	if len(c.pairs) == 0 {
		return Verdict{Text: "There is only one book, so there is nothing to compare it with."}
	}
	stages := report.Plural(c.stages, "stage")
	if winner := c.winner(); winner != nil {
		others := "every other book"
		if len(c.names) == 2 {
			others = c.names[1-slices.Index(c.names, *winner)]
		}
		return Verdict{winner, fmt.Sprintf("Over these %s, %s has gained more than %s, by more than chance explains.", stages, *winner, others)}
	}
	differ := slices.ContainsFunc(c.pairs, func(p pair) bool { return p.gain.terms > 0 })
	switch lead := c.pairs[0].gain.sum; {
	case !differ:
		return Verdict{Text: fmt.Sprintf("It is too early to tell: after %s the books have not differed.", stages)}
	case len(c.names) == 2:
		leader := c.names[0]
		if lead < 0 {
			leader = c.names[1]
		}
		return Verdict{Text: fmt.Sprintf("It is too early to tell: after %s, %s leads by %s of capital, which chance alone could explain.", stages, leader, share(math.Abs(lead)))}
	}
	return Verdict{Text: fmt.Sprintf("It is too early to tell: after %s, no book has beaten all the others by more than chance explains.", stages)}
}

// share formats a fraction of capital, which in the first weeks is very small.
func share[F ~float64](x F) string {
	if math.IsInf(float64(x), 0) {
		return "too early"
	}
	decimals := 2
	for size := math.Abs(100 * float64(x)); size > 0 && size < 0.1 && decimals < 8; size *= 10 {
		decimals++
	}
	return report.Fixed(100*x, decimals) + "%"
}
