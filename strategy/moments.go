package strategy

import (
	"errors"
	"math"
)

// ErrOverflow means that a moment is too large for a float64.
var ErrOverflow = errors.New("the exact moments overflow: use fewer stages or a smaller k")

// Moments describe the gain after some stages, as a fraction of the base, of a book with no
// leverage cap, no costs and no restarts.
type Moments struct{ Mean, Std float64 }

// ExpectedGain returns Moments.Mean by the closed form of the Expected Value Theorem:
//
//	E[g(N)] = [(c + a2·β1 + a1·β2)·φ(α1)/α1 + (c + a2·β2 + a1·β1)·φ(α2)/α2] / 2θ
//
// where x_i = K_i·μ_i, a_i = I0_i·μ_i, c = 2γ·μ1·μ2·(I0_1·K_1 + I0_2·K_2),
// θ² = (x1 + x2)² − 4γ²·x1·x2, α = (θ ± (x2 − x1))/2, β = x1 + x2 ± θ and
// φ(x) = (1 + x)^N + (1 − x)^N − 2. It keeps its precision at tiny drifts and takes the limit at 0.
//
// With a delay or a memory there is no closed form, and it takes time proportional to the stages.
// More than 10 million then give ErrTooLarge.
func (m Model) ExpectedGain(d Design, stages int) (float64, error) {
	if err := m.check(d, stages); err != nil {
		return 0, err
	}
	if d.lags() {
		return (&lagged{m, d, stages}).mean()
	}
	x1, x2 := d.K[0]*m.Mu[0], d.K[1]*m.Mu[1]
	a1, a2 := d.I0[0]*m.Mu[0], d.I0[1]*m.Mu[1]
	coupled, free := d.Gamma*d.Gamma*x1*x2, (1-d.Gamma)*(1+d.Gamma)*x1*x2
	// θ² can be written in two ways. Taking the one with no negative term avoids cancellation.
	theta := math.Sqrt((x1+x2)*(x1+x2) - 4*coupled)
	if free > 0 {
		theta = math.Sqrt((x1-x2)*(x1-x2) + 4*free)
	}
	var mean float64
	if coupled == 0 {
		mean = a1*phiOverX(x1, stages) + a2*phiOverX(x2, stages)
	} else {
		alpha1, alpha2 := sumAndDifference(theta/2, (x2-x1)/2, free)
		beta1, beta2 := sumAndDifference(x1+x2, theta, 4*coupled)
		c := 2 * d.Gamma * m.Mu[0] * m.Mu[1] * (d.I0[0]*d.K[0] + d.I0[1]*d.K[1])
		mean = (c+a2*beta1+a1*beta2)/(2*theta)*phiOverX(alpha1, stages) +
			(c+a2*beta2+a1*beta1)/(2*theta)*phiOverX(alpha2, stages)
	}
	if !finite(mean) {
		return 0, ErrOverflow
	}
	return mean, nil
}

// sumAndDifference returns a+b and a−b. One of them would lose digits to cancellation, so it is
// found by dividing their product, which the caller knows exactly, by the other.
func sumAndDifference(a, b, product float64) (sum, difference float64) {
	if (a < 0) == (b < 0) {
		return a + b, product / (a + b)
	}
	return product / (a - b), a - b
}

// phiOverX returns φ(x)/x as 2·Σ C(N, k)·x^(k−1) over even k from 2, whose terms never cancel.
func phiOverX(x float64, stages int) float64 {
	n := float64(stages)
	sum, term := 0.0, n*(n-1)*x
	for k := 2.0; sum+term != sum && finite(sum); k += 2 {
		sum += term
		term *= (n - k) * x * (n - k - 1) * x / ((k + 1) * (k + 2))
	}
	return sum
}

// Moments returns the gain's mean and standard deviation by the paper's recursion, in time
// proportional to the stages. With a delay or a memory the time is stages × (delay + memory),
// and ErrTooLarge states the limits.
//
// The paper's state is the four legs' gains, which nearly cancel when returns are small. Here it
// is u = (n1, n2, w1, w2): each stock's net investment I_L + I_S and its width I_L − I_S. A stage
// gains n1·ρ1 + n2·ρ2 and moves u to u + W·(n1·ρ1, n2·ρ2, w1·ρ1, w2·ρ2). From any u, the gain
// still to come has mean hᵀu and variance uᵀVu, and each pass puts one more stage in front.
func (m Model) Moments(d Design, stages int) (Moments, error) {
	if err := m.check(d, stages); err != nil {
		return Moments{}, err
	}
	if d.lags() {
		return (&lagged{m, d, stages}).moments()
	}
	k1, k2, g := d.K[0], d.K[1], d.Gamma
	// timesW multiplies a row vector by W.
	timesW := func(n1, n2, w1, w2 float64) (_, _, _, _ float64) {
		return k1 * (w1 - g*w2), k2 * (w2 - g*w1), k1 * (n1 + g*n2), k2 * (n2 + g*n1)
	}
	mu := [4]float64{m.Mu[0], m.Mu[1], m.Mu[0], m.Mu[1]}
	sigma := [2][2]float64{{m.Variance[0], m.Covariance}, {m.Covariance, m.Variance[1]}}
	var h, worth [4]float64 // worth is what a dollar won by each part of u adds to the mean
	var v, vw, wvw [4][4]float64
	for range stages {
		worth[0], worth[1], worth[2], worth[3] = timesW(h[0], h[1], h[2], h[3])
		worth[0]++
		worth[1]++
		for a := range 4 {
			h[a] += mu[a] * worth[a]
			vw[a][0], vw[a][1], vw[a][2], vw[a][3] = timesW(v[a][0], v[a][1], v[a][2], v[a][3])
		}
		for a := range 4 {
			wvw[a][0], wvw[a][1], wvw[a][2], wvw[a][3] = timesW(vw[0][a], vw[1][a], vw[2][a], vw[3][a])
			for b := range a + 1 {
				s := sigma[a&1][b&1] // the even parts of u are the first stock's
				v[a][b] += vw[a][b]*mu[b] + vw[b][a]*mu[a] + (s+mu[a]*mu[b])*wvw[a][b] + s*worth[a]*worth[b]
				v[b][a] = v[a][b]
			}
		}
		if !finite(v[0][0]) {
			return Moments{}, ErrOverflow
		}
	}
	w1, w2 := 2*d.I0[0], 2*d.I0[1]
	mean := h[2]*w1 + h[3]*w2
	variance := v[2][2]*w1*w1 + 2*v[2][3]*w1*w2 + v[3][3]*w2*w2
	if !finite(mean) || !finite(variance) {
		return Moments{}, ErrOverflow
	}
	return Moments{Mean: mean, Std: math.Sqrt(max(variance, 0))}, nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
