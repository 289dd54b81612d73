package strategy

import (
	"fmt"
	"math"
	"testing"
)

func ordinaryLagged(delay, memory, stages int) *lagged {
	model := Model{Mu: [2]float64{4e-4, 3e-4}, Variance: [2]float64{2e-4, 1e-4}, Covariance: 1e-4}
	design := Design{I0: [2]float64{1, 2}, K: [2]float64{1.5, 1}, Gamma: 0.9, Delay: delay, Memory: memory}
	return &lagged{model, design, stages}
}

func TestBothWaysToTheCovarianceAgree(t *testing.T) {
	for _, delay := range []int{0, 1, 2, 7, 40} {
		for _, memory := range []int{0, 1, 2, 9, 50} {
			for _, stages := range []int{0, 1, 2, 3, 10, 45, 400} {
				l := ordinaryLagged(delay, memory, stages)
				if delay+memory == 0 {
					continue
				}
				l.Mu = [2]float64{0.02, -0.01}
				direct, err1 := l.directMoments()
				band, err2 := l.bandMoments()
				if err1 != nil || err2 != nil || !(math.Abs(band.Std-direct.Std) <= 1e-11*direct.Std) {
					t.Errorf("delay %d, memory %d, %d stages: direct %v, %v; band %v, %v", delay, memory, stages, direct, err1, band, err2)
				}
			}
		}
	}
}

func BenchmarkCovariance(b *testing.B) {
	for _, stages := range []int{252, 1000} {
		l := ordinaryLagged(21, 42, stages)
		for name, moments := range map[string]func() (Moments, error){"direct": l.directMoments, "band": l.bandMoments} {
			b.Run(fmt.Sprint(name, "/", stages), func(b *testing.B) {
				for b.Loop() {
					if _, err := moments(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
