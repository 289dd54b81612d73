package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// resample returns prices that follow whole days of a history, drawn at random. That keeps the
// fat tails and what the stocks have in common, and makes windows independent.
func resample(random *rand.Rand, history [][]float64, stages int) [][]float64 {
	days := make([]int, stages)
	for i := range days {
		days[i] = random.IntN(len(history[0]) - 1)
	}
	table := make([][]float64, len(history))
	for stock, row := range history {
		table[stock] = append(make([]float64, 0, stages+1), 1)
		for i, day := range days {
			table[stock] = append(table[stock], table[stock][i]*row[day+1]/row[day])
		}
	}
	return table
}

// All 9,600 windows together stand for the truth, which the intervals of a few should cover.
func TestHowOftenTheIntervalsMiss(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs 400 studies")
	}
	const studies, stocks, windows, stages = 400, 30, 24, 252
	panel := firstStocks(universe(t), stocks)
	history, random := panel.Prices, rand.New(rand.NewPCG(1, 0))
	req := request(panel, stages)
	var all [2]Figures
	for range studies {
		panel.Prices = resample(random, history, windows*stages)
		for i, f := range must(Run(t.Context(), req)).Books {
			all[i].means = append(all[i].means, f.means...)
			all[i].risks = append(all[i].risks, f.risks...)
			all[i].leverages = append(all[i].leverages, f.leverages...)
		}
	}
	intervals := func(from, to int) []Interval {
		var part [2]Figures
		for i, f := range all {
			part[i] = Figures{means: f.means[from:to], risks: f.risks[from:to], leverages: f.leverages[from:to]}
		}
		d := compare(&part[0], &part[1])
		return []Interval{d.Gain, d.RiskRatio, d.RiskRatioAtEqualLeverage}
	}
	truths := intervals(0, studies*windows)
	for _, size := range []int{fewestWindows, 10, windows} {
		runs, misses := studies*windows/size, make([]float64, len(truths))
		for run := range runs {
			for i, interval := range intervals(run*size, (run+1)*size) {
				if !(interval.Low <= truths[i].Estimate && truths[i].Estimate <= interval.High) {
					misses[i] += 1 / float64(runs)
				}
			}
		}
		t.Logf("%2d windows, %4d runs: the gain, the risk ratio and that at equal leverage miss in %.3f", size, runs, misses)
		if slices.Min(misses) < 0.025 || slices.Max(misses) > 0.08 {
			t.Errorf("intervals on %d windows should miss about 5 times in 100", size)
		}
	}
}

func TestStudent(t *testing.T) {
	// The standard error is √(14/3/4), and tables give t = 3.182446 for 3 degrees of freedom.
	got, margin := student([]float64{1, 2, 3, 6}), 3.182446*math.Sqrt(14.0/3/4)
	if got.Estimate != 3 || math.Abs(float64(got.High)-3-margin) > 1e-6 || math.Abs(float64(got.Low)-3+margin) > 1e-6 {
		t.Errorf("got %+v, want 3 ± %v", got, margin)
	}
	if one := student([]float64{2}); one.Estimate != 2 || known(one.Low) || known(one.High) || known(student(nil).Estimate) {
		t.Errorf("one value gives %+v, and none %+v", one, student(nil))
	}
}
