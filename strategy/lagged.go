package strategy

import (
	"errors"
	"iter"
	"math"
)

// The limits of the exact moments with a delay or a memory. They keep a call within a few
// seconds and about 160 MB.
const (
	maxMeanStages     = 10_000_000
	maxVarianceStages = 1_000_000
	maxDirectStages   = 10_000     // after the delay, for directCovariance
	maxBandWidth      = 1_000      // delay + memory, for bandCovariance
	maxBandWork       = 50_000_000 // stages × (delay + memory)
)

// ErrTooLarge means that the exact moments with a delay or a memory would take too long.
var ErrTooLarge = errors.New("with a delay or a memory, the exact std takes at most 10,000 stages after the delay, " +
	"or up to a million stages if delay + memory is at most 1,000 and stages × (delay + memory) at most 50 million")

// lagged is a law with a delay or a memory, under a model of returns.
//
// Like Model.Moments, it describes the investments as u = (n1, n2, w1, w2). A stage wins
// x = (n1·ρ1, n2·ρ2, w1·ρ1, w2·ρ2), whose first two parts are the book's gain, and u is its
// starting value plus W times the x that the law can see. Each x is its expected value, given u,
// plus a surprise. The surprises of different stages are uncorrelated, so every variance is a
// sum over stages of a surprise's covariance, weighted by what that surprise leads to.
type lagged struct {
	Model
	Design
	stages int
}

type (
	vector = [4]float64 // in the order of u
	matrix = [4]vector
)

// feedback returns W·x: how the investments change when the law sees winnings of x.
func (l *lagged) feedback(x vector) vector {
	k1, k2, gamma := l.K[0], l.K[1], l.Gamma
	n1, n2, w1, w2 := k1*x[0], k2*x[1], k1*x[2], k2*x[3]
	return vector{w1 + gamma*w2, w2 + gamma*w1, n1 - gamma*n2, n2 - gamma*n1}
}

func (l *lagged) start() vector { return vector{2: 2 * l.I0[0], 3: 2 * l.I0[1]} }

func (l *lagged) expectedGain(u vector) float64 { return l.Mu[0]*u[0] + l.Mu[1]*u[1] }

// expected yields each stage and its expected u, given the starting u and a surprise in stage 0.
func (l *lagged) expected(start, surprise vector) iter.Seq2[int, vector] {
	return func(yield func(int, vector) bool) {
		won, pending := pastGains{limit: l.Delay + l.Memory}, surprise
		for stage := range l.stages {
			u := l.feedback(won.window(l.Delay, l.Memory))
			won.add(won.latest)
			for a := range u {
				u[a] += start[a]
				won.latest[a] += l.Mu[a&1]*u[a] + pending[a]
			}
			pending = vector{}
			if !yield(stage, u) {
				return
			}
		}
	}
}

func (l *lagged) mean() (float64, error) {
	if l.stages > maxMeanStages {
		return 0, ErrTooLarge
	}
	mean := 0.0
	for _, u := range l.expected(l.start(), vector{}) {
		if mean += l.expectedGain(u); !finite(mean) {
			return 0, ErrOverflow
		}
	}
	return mean, nil
}

// effects returns what a surprise leads to, t stages later. Column a of response[t] is the change
// in u for a dollar of surprise in x[a], and worth[t][a] is the change in the gain so far.
func (l *lagged) effects(responses int) (response []matrix, worth []vector) {
	response, worth = make([]matrix, min(responses, l.stages)), make([]vector, l.stages)
	for a := range 4 {
		var surprise vector
		surprise[a] = 1
		gain := surprise[0] + surprise[1]
		for t, u := range l.expected(vector{}, surprise) {
			gain += l.expectedGain(u)
			worth[t][a] = gain
			if t < len(response) {
				for b := range u {
					response[t][b][a] = u[b]
				}
			}
		}
	}
	return response, worth
}

// covariance finds the covariance of u stage by stage, from those of the surprises.
type covariance interface {
	// advance takes that of the stage's surprise, and returns that of the next stage's u.
	advance(stage int, surprise *matrix) matrix
}

// moments chooses the faster way to the covariance of u, of those that are within their limits.
func (l *lagged) moments() (Moments, error) {
	width, active := l.Delay+l.Memory, l.stages-l.Delay
	bandFits := l.stages <= maxVarianceStages && width <= maxBandWidth && l.stages*width <= maxBandWork
	const breakEven = 4 // the measured ratio of stages to width at which both take as long
	switch {
	case active <= maxDirectStages && (active <= breakEven*width || !bandFits):
		return l.directMoments()
	case bandFits:
		return l.bandMoments()
	}
	return Moments{}, ErrTooLarge
}

func (l *lagged) directMoments() (Moments, error) {
	response, worth := l.effects(l.stages)
	return l.momentsBy(&directCovariance{delay: l.Delay, response: response}, worth)
}

func (l *lagged) bandMoments() (Moments, error) {
	response, worth := l.effects(l.Delay + l.Memory + 2)
	return l.momentsBy(newBandCovariance(l, response), worth)
}

func (l *lagged) momentsBy(method covariance, worth []vector) (Moments, error) {
	sigma := [2][2]float64{{l.Variance[0], l.Covariance}, {l.Covariance, l.Variance[1]}}
	var mean, variance float64
	var spread, surprise matrix // the covariances of u and of the surprise
	for stage, u := range l.expected(l.start(), vector{}) {
		mean += l.expectedGain(u)
		left := l.stages - 1 - stage
		for a := range 4 {
			for b := range 4 {
				surprise[a][b] = sigma[a&1][b&1] * (spread[a][b] + u[a]*u[b])
				variance += worth[left][a] * surprise[a][b] * worth[left][b]
			}
		}
		if !finite(mean) || !finite(variance) {
			return Moments{}, ErrOverflow
		}
		if left > 0 {
			spread = method.advance(stage, &surprise)
		}
	}
	return Moments{Mean: mean, Std: math.Sqrt(max(variance, 0))}, nil
}
