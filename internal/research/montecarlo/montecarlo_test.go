package montecarlo

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/ccsls/ccsls/backtest"
	"github.com/ccsls/ccsls/internal/input/config"
	"github.com/ccsls/ccsls/internal/output/report"
	"github.com/ccsls/ccsls/internal/research/model"
)

const book = "books: [{name: a, capital: 100, i0: [1, 1], k: [1, 1], gamma: 0.5"

func run(t *testing.T, configText string, request Request) *Result {
	t.Helper()
	var err error
	if request.Config, err = config.Parse("", configText); err != nil {
		t.Fatal(err)
	}
	request.Model, _ = model.FromFlags("0.01,0.02", "0.002,0.004", "0.4")
	r, err := Run(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestCostsAndRestartsApplyAndAreOwnedUpTo(t *testing.T) {
	request := Request{Paths: 1000, Stages: 20, Uncapped: true}
	ideal := run(t, book+", horizon: 20}]", request)
	if len(ideal.Books[0].ExactIgnores) != 0 || strings.Contains(ideal.String(), "*") {
		t.Errorf("the theorem's own setting needs no footnote:\n%v", ideal)
	}
	for text, ignored := range map[string]string{
		book + ", horizon: 5}]":                "restarts",
		book + "}]\ncosts: {trade_bps: 10}":    "costs",
		book + "}]\ncosts: {borrow_rate: 0.1}": "costs",
		book + "}]\ncosts: {margin_rate: 0.1}": "costs",
	} {
		r := run(t, text, request)
		if b := r.Books[0]; b.Mean >= ideal.Books[0].Mean || b.Exact != ideal.Books[0].Exact || !slices.Equal(b.ExactIgnores, []string{ignored}) {
			t.Errorf("%s gives %+v", text, b)
		}
	}
}

func TestBuyAndHoldsExactMomentsMatchItsSimulation(t *testing.T) {
	r := run(t, book+"}]", Request{Paths: 30_000, Stages: 10})
	outcomes, err := r.monteCarlo.Run(t.Context(), backtest.BuyAndHold(1))
	if o := outcomes[0]; err != nil || math.Abs(o.Mean-float64(r.BuyAndHold.Mean)) > 4*o.MeanError || math.Abs(o.Std/float64(r.BuyAndHold.Std)-1) > 0.02 {
		t.Errorf("exact %+v, simulated %v and %v: %v", r.BuyAndHold, o.Mean, o.Std, err)
	}
}

func TestHistogram(t *testing.T) {
	for _, stages := range []int{1, 20} { // after one stage every gain is 0
		r := run(t, book+"}]", Request{Paths: 2000, Stages: stages})
		h := r.Histogram(30)
		b := h.Books[0]
		share := b.Below
		for i, edge := range h.Edges[1:] {
			share += b.Shares[i]
			below := slices.DeleteFunc(slices.Clone(r.outcomes[0].Gains), func(gain float64) bool { return gain >= edge })
			if want := float64(len(below)) / 2000; math.Abs(share-want) > 1e-9 || edge <= h.Edges[i] {
				t.Errorf("%d stages: the bins up to %v hold %v of the paths, want %v", stages, edge, share, want)
			}
		}
		if math.Abs(share+b.Above-1) > 1e-9 || b.Above+b.Below > 0.1 {
			t.Errorf("%d stages: %+v", stages, b)
		}
	}
}

func TestFans(t *testing.T) {
	for stages, shown := range map[int]int{3: 4, 300: 253} {
		r := run(t, book+"}]", Request{Paths: 500, Stages: stages})
		fans, err := r.Fans(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		f := fans[0]
		if len(f.Stages) != shown || f.Stages[shown-1] != stages || f.Values[0].Q05 != 1 || math.Abs(f.Values[shown-1].Median/float64(1+r.Books[0].Median)-1) > 1e-9 {
			t.Errorf("the fan of %d stages is %+v", stages, f)
		}
	}
}

func TestThePageDrawsTheTablesPercentiles(t *testing.T) {
	r := run(t, book+", delay: 2}]", Request{Paths: 500, Stages: 10})
	p, err := r.Page(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	series, b := p.Charts[1].Series, r.Books[0]
	outer, inner, median := series[0], series[1], series[3]
	drawn := []float64{outer.Points[10].Y, inner.Points[10].Y, median.Points[10].Y, inner.Upper[10].Y, outer.Upper[10].Y}
	for i, want := range []report.Number{b.Q05, b.Q25, b.Median, b.Q75, b.Q95} {
		if math.Abs(drawn[i]-float64(want)) > 1e-12 {
			t.Errorf("line %d of the fan ends at %v, want %v", i, drawn[i], want)
		}
	}
}
