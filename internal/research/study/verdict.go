package study

import (
	"fmt"
	"math"
	"strings"

	"github.com/ccsls/ccsls/internal/output/report"
)

// Verdict is the study's answer in words. Of several books, it compares the first two.
type Verdict struct {
	Text string `json:"text"`
}

func (r *Result) verdict() Verdict {
	var sentences []string
	if len(r.Books) == 1 {
		book := &r.Books[0]
		sentences = []string{fmt.Sprintf("On average %s %s a window, and it lost in %s of cases.", book.Name, r.earned(book.Mean), report.Percent(book.LossShare))}
	} else {
		a, b := &r.Books[0], &r.Books[1]
		sentences = append([]string{r.whoGainedMore(a, b)}, r.whoWasCalmer(a, b)...)
		sentences = append(sentences, r.whoLost(a, b))
	}
	sentences = append(sentences, fmt.Sprintf("Buy-and-hold %s.", r.earned(r.Benchmarks[0].Mean)))
	return Verdict{strings.Join(sentences, " ")}
}

func (r *Result) whoGainedMore(a, b *Figures) string {
	d := compare(a, b)
	if d.Gain.Estimate < 0 {
		a, b, d = b, a, compare(b, a)
	}
	lead := r.points(d.Gain.Estimate)
	if strings.Trim(lead, "0.") == "" {
		lead = "under " + lead[:len(lead)-1] + "1"
	}
	switch {
	case d.Gain.Estimate == 0:
		return fmt.Sprintf("%s and %s gained the same.", a.Name, b.Name)
	case !known(d.Gain.Low):
		return fmt.Sprintf("%s did better than %s by %s points of capital, but one window cannot tell that from luck.", a.Name, b.Name, lead)
	}
	evidence := fmt.Sprintf("%s points of capital a window (95%% interval %s to %s), and was ahead in %s",
		lead, r.points(d.Gain.Low), r.points(d.Gain.High), r.ofWindows(d.WindowsAhead))
	if d.Gain.Low > 0 {
		return fmt.Sprintf("%s did better than %s by %s.", a.Name, b.Name, evidence)
	}
	return fmt.Sprintf("Neither book clearly did better: %s led %s by %s.", a.Name, b.Name, evidence)
}

func (r *Result) whoWasCalmer(a, b *Figures) []string {
	d := compare(a, b)
	if d.RiskRatio.Estimate > 1 {
		a, b, d = b, a, compare(b, a)
	}
	risk := fmt.Sprintf("%s had %s of the risk of %s%s", a.Name, ratio(d.RiskRatio.Estimate), b.Name, limits(d.RiskRatio, ratio))
	switch {
	case !known(d.RiskRatio.Estimate):
		return []string{"Their risks cannot be compared, since one never invested."}
	case !(d.RiskRatio.High < 1):
		return []string{fmt.Sprintf("Neither was clearly calmer: %s.", risk)}
	}
	return []string{fmt.Sprintf("%s, and was calmer in %s.", risk, r.ofWindows(d.WindowsCalmer)), whyCalmer(a, b, d)}
}

// whyCalmer says how much of a's calm comes from holding less than b.
func whyCalmer(a, b *Figures, d Difference) string {
	equal := d.RiskRatioAtEqualLeverage
	held := fmt.Sprintf("its mean leverage was %s against %s", leverage(a), leverage(b))
	explained := 1 - math.Log(float64(equal.Estimate))/math.Log(float64(d.RiskRatio.Estimate))
	var finding string
	switch {
	case a.MeanLeverage >= b.MeanLeverage || explained <= 0:
		return fmt.Sprintf("The calm did not come from holding less: %s.", held)
	case explained < 0.5:
		finding = "Only part of the calm came from holding less"
	case equal.High < 1:
		finding = "Most of the calm came from holding less"
	default:
		finding = "Holding less is enough to explain the calm"
	}
	return fmt.Sprintf("%s: %s, and at equal leverage the ratio is %s%s.", finding, held, ratio(equal.Estimate), limits(equal, ratio))
}

func (r *Result) whoLost(a, b *Figures) string {
	opening := "On average,"
	if a.Mean < 0 && b.Mean < 0 {
		opening = "Both lost on average:"
	}
	return fmt.Sprintf("%s %s %s a window, and %s %s.", opening, a.Name, r.earned(a.Mean), b.Name, r.earned(b.Mean))
}

func (r *Result) earned(gain float64) string {
	if gain < 0 {
		return "lost " + r.percent(report.Number(-gain))
	}
	return "gained " + r.percent(report.Number(gain))
}

func (r *Result) ofWindows(count int) string {
	return report.Count(count) + " of " + report.Plural(r.Windows, "window")
}
