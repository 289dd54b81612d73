package strategy

// Here are two ways to the covariance of the investments u of a lagged law. The direct one suits
// a long delay or memory, and the band a long run.

// directCovariance sums R·S·Rᵀ over all earlier stages, where S is the covariance of a stage's
// surprise and R is the response to it. Its time grows with the square of the stages.
type directCovariance struct {
	delay     int
	response  []matrix
	surprises []matrix
}

func (c *directCovariance) advance(stage int, surprise *matrix) matrix {
	c.surprises = append(c.surprises, *surprise)
	var sum matrix
	for earlier := range stage + 1 - c.delay { // the law has not yet seen the later ones
		r, s := &c.response[stage+1-earlier], &c.surprises[earlier]
		for a := range 4 {
			row := vector{dot(&r[a], &s[0]), dot(&r[a], &s[1]), dot(&r[a], &s[2]), dot(&r[a], &s[3])}
			for b := range a + 1 {
				sum[a][b] += dot(&row, &r[b])
			}
		}
	}
	for a := range 4 {
		for b := range a {
			sum[b][a] = sum[a][b]
		}
	}
	return sum
}

// bandCovariance keeps Cov(u(i), u(j)) for every two of the latest stages. With delay d and
// memory m, u(k+1) = u(k) + W·x(k−d) − W·x(k−d−m), so a new stage's covariances follow from those
// kept. Its time is stages × (d + m), and its space (d + m)².
type bandCovariance struct {
	*lagged
	response  []matrix
	size      int        // stage k has slot k % size
	between   [][]matrix // by the slots of i and j
	surprises []matrix   // by slot
}

func newBandCovariance(l *lagged, response []matrix) *bandCovariance {
	size := l.Delay + l.Memory + 2
	c := &bandCovariance{lagged: l, response: response, size: size, surprises: make([]matrix, size)}
	for range size {
		c.between = append(c.between, make([]matrix, size))
	}
	return c
}

func (c *bandCovariance) advance(stage int, surprise *matrix) matrix {
	now, next := stage%c.size, (stage+1)%c.size
	c.surprises[now] = *surprise
	seen, forgotten := stage-c.Delay, stage-c.Delay-c.Memory
	if seen < 0 {
		return matrix{}
	}
	// The new stage comes last, because its variance needs its covariances with the others.
	for other := max(forgotten, 0); other <= stage+1; other++ {
		var won matrix
		c.addWinnings(&won, 1, seen, other)
		if c.Memory > 0 && forgotten >= 0 {
			c.addWinnings(&won, -1, forgotten, other)
		}
		slot := other % c.size
		before, after, mirror := &c.between[now][slot], &c.between[next][slot], &c.between[slot][next]
		for b := range 4 {
			change := c.feedback(won[b])
			for a := range 4 {
				after[a][b] = before[a][b] + change[a]
				mirror[b][a] = after[a][b]
			}
		}
	}
	return c.between[next][next]
}

// addWinnings adds sign × Cov(u(other), x(stage)) to sum.
func (c *bandCovariance) addWinnings(sum *matrix, sign float64, stage, other int) {
	slot := stage % c.size
	between := &c.between[slot][other%c.size]
	mu1, mu2 := sign*c.Mu[0], sign*c.Mu[1]
	for b := range 4 {
		sum[b][0] += mu1 * between[0][b]
		sum[b][1] += mu2 * between[1][b]
		sum[b][2] += mu1 * between[2][b]
		sum[b][3] += mu2 * between[3][b]
	}
	if other-stage <= c.Delay { // too early for the stage's surprise to have reached u
		return
	}
	r, s := &c.response[other-stage], &c.surprises[slot]
	for b := range 4 {
		for a := range 4 {
			sum[b][a] += sign * dot(&r[b], &s[a])
		}
	}
}

func dot(x, y *vector) float64 { return x[0]*y[0] + x[1]*y[1] + x[2]*y[2] + x[3]*y[3] }
