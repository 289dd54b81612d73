package reproduce

import (
	"fmt"
	"strings"

	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/research/model"
)

// intro says what was recomputed.
func (r *Result) intro() string {
	return fmt.Sprintf(`The example of Deshpande, Gubner and Barmish, "On Simultaneous Long-Short Stock Trading Controllers with Cross-Coupling": `+
		"the least risk for an expected gain of %d times the capital in %d stages. The optimal designs are searched for afresh. "+
		"The other figures are of the published designs, on %s (seed %d) where the paper has a million. Saturated means with leverage capped at %d.",
		target, stages, report.Plural(r.Paths, "path"), r.Seed, maxLeverage)
}

// Table returns every figure.
func (r *Result) Table() report.Table {
	t := report.Table{Header: []string{"", "Published", "Recomputed", "Standard error", "Agrees"}}
	for _, f := range r.Figures {
		standardError, agrees := "exact", "yes"
		if f.StandardError > 0 || f.decimals == 0 { // a count is never exact
			standardError = model.Significant(f.StandardError, 2)
		}
		if !f.Agrees {
			agrees = "NO"
		}
		t.Rows = append(t.Rows, []string{f.label(), report.Fixed(f.Published, f.decimals), f.recomputed(), standardError, agrees})
	}
	return t
}

func (f Figure) label() string      { return f.Subject + ": " + f.Name }
func (f Figure) recomputed() string { return report.Fixed(f.Recomputed, f.decimals+1) }

// notes are the paragraphs that follow the table.
func (r *Result) notes() []string {
	var differing []string
	for _, f := range r.Figures {
		if !f.Agrees {
			differing = append(differing, fmt.Sprintf("%s %s is %s, not %v", f.Subject, f.Name, f.recomputed(), f.Published))
		}
	}
	verdict := fmt.Sprintf("%d of %d figures reproduce.", len(r.Figures)-len(differing), len(r.Figures))
	if len(differing) > 0 {
		verdict += " These do not: " + strings.Join(differing, "; ") + "."
	}
	if r.Paths < DefaultPaths {
		verdict += " With so few paths a small difference can hide, or appear by chance: the default is " + report.Count(DefaultPaths) + "."
	}
	return []string{verdict, "A figure agrees when it is within the paper's rounding plus two standard errors of the difference between the paper's run and this one."}
}

// Sections returns all that a reader is told.
func (r *Result) Sections() []report.Section {
	return []report.Section{{Title: "The paper's figures and ours", Intro: []string{r.intro()}, Table: r.Table(), Prose: r.notes()}}
}

func (r *Result) String() string { return report.Text(r.Sections()...) }
