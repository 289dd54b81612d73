package ledger

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ccsls/ccsls/internal/books"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/risk"
)

// Result is what `bot compare` prints.
type Result struct {
	books.Standings
	Symbols     [2]string    `json:"symbols"`
	From        *time.Time   `json:"from"`
	To          *time.Time   `json:"to"`
	Replay      bool         `json:"replay"`
	Verdict     Verdict      `json:"verdict"`
	Differences []Difference `json:"differences"`
	Gap         *Gap         `json:"gap"` // nil for a replay, whose books no account traded
	Warnings    []string     `json:"warnings"`
}

// matchTolerance is how far apart two expected gains may be and still count as equal.
const matchTolerance = 0.05

// Result compares the books over the stages read so far.
func (l *Ledger) Result() Result {
	r := Result{Standings: l.Standings(), Symbols: l.Config.Symbols, Replay: l.whatIf, Verdict: l.contest.verdict(), Differences: []Difference{}, Warnings: []string{}}
	if l.last != nil {
		r.From, r.To = &l.first.Time, &l.last.Time
	}
	if !l.whatIf {
		states := make([]risk.State, len(l.Config.Books))
		for i := range states {
			states[i] = l.books[i].State()
		}
		r.Gap = new(l.gap.Gap(states))
	}
	for i := range l.contest.pairs {
		p := &l.contest.pairs[i]
		a, b := expectedGain(l.Config.Books[p.first]), expectedGain(l.Config.Books[p.second])
		d := Difference{
			Books: [2]string{l.names[p.first], l.names[p.second]}, Gain: l.contest.gain(p), Risk: l.contest.risk(p, float64(r.StagesPerYear)),
			ExpectedGain: [2]report.Number{report.Number(a), report.Number(b)}, Matched: math.Abs(a-b) <= matchTolerance*max(math.Abs(a), math.Abs(b)),
		}
		r.Differences = append(r.Differences, d)
		if !d.Matched && len(r.Warnings) == 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"%s and %s are not matched in expected gain: for ordinary stocks they expect %s and %s a year. The paper claims less risk at equal expected gain, so their risks do not test it. `bot design` finds matched books.",
				d.Books[0], d.Books[1], share(a), share(b)))
		}
	}
	if l.otherConfig {
		r.Warnings = append(r.Warnings, "These are the journal's own books, which differ from those of "+l.Config.Origin()+". Add --replay to run that config's books over the same returns.")
	}
	return r
}

// expectedGain is a book's exact mean over a year of ordinary daily returns, restarts included, or
// NaN if that overflows. A negative coupling is meant for opposite drifts, and gets them.
func expectedGain(book config.Book) float64 {
	ordinary, stages := books.Ordinary()
	if book.Gamma < 0 {
		ordinary.Mu[1] = -ordinary.Mu[1]
	}
	growth := 1.0
	for stages > 0 {
		run := stages
		if book.Horizon > 0 {
			run = min(run, book.Horizon)
		}
		gain, err := ordinary.ExpectedGain(book.Design(), run)
		if err != nil {
			return math.NaN()
		}
		growth, stages = growth*(1+gain), stages-run
	}
	return growth - 1
}

// Span says which stages the result covers.
func (r Result) Span() string {
	span := report.Plural(r.Stages, "stage")
	if r.From != nil {
		span += fmt.Sprintf(" from %s to %s", r.From.Format(time.DateOnly), r.To.Format(time.DateOnly))
	}
	return span
}

// BooksSection returns the books beside buy-and-hold.
func (r Result) BooksSection() report.Section {
	s := report.Section{Title: "The books, on the same stages", Table: r.Table()}
	if r.Replay {
		s.Title = "What if: other books, replayed over the recorded returns"
	}
	if r.Stages > 0 && r.UnderHalfAYear() {
		s.Prose = []string{"With under half a year of stages, the annual figures say little."}
	}
	return s
}

// DifferencesSection returns each pair's differences and what they mean.
func (r Result) DifferencesSection() report.Section {
	if len(r.Differences) == 0 {
		return report.Section{Prose: r.Warnings}
	}
	s := report.Section{Title: "Paired differences, as a share of capital", Table: report.Table{Header: []string{"", "So far", "95% from", "to"}}}
	for _, d := range r.Differences {
		for i, interval := range []Interval{d.Gain, d.Risk} {
			label := fmt.Sprintf("%s, %s less %s", []string{"Gain", "Yearly risk"}[i], d.Books[0], d.Books[1])
			s.Table.Rows = append(s.Table.Rows, []string{label, share(interval.Estimate), share(interval.Low), share(interval.High)})
		}
	}
	s.Prose = []string{"These intervals stay valid however often you look. One that spans zero means that the difference may be chance."}
	if !slices.ContainsFunc(r.Differences, func(d Difference) bool { return !d.Matched }) {
		s.Prose = append(s.Prose, "For ordinary stocks the books are matched in expected gain, so comparing their risk is fair.")
	}
	s.Prose = append(s.Prose, r.Warnings...)
	return s
}

func (r Result) String() string {
	sections := []report.Section{{Title: fmt.Sprintf("%s and %s, %s", r.Symbols[0], r.Symbols[1], r.Span()), Prose: []string{r.Verdict.Text}}, r.BooksSection(), r.DifferencesSection()}
	if r.Gap != nil {
		sections = append(sections, r.Gap.Section())
	}
	return report.Text(sections...)
}
