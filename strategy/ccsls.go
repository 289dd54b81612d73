package strategy

import (
	"fmt"
	"math"
)

// Design holds the parameters of a CC-SLS controller. With Gamma 0 it is 2-SLS.
type Design struct {
	I0     [2]float64 // each leg's first investment, as a fraction of the base; above 0
	K      [2]float64 // dollars a leg adds per dollar it has gained; above 0
	Gamma  float64    // the coupling, with the sign of μ1·μ2; |Gamma| < 1
	Delay  int        // how many stages late the law sees the gains; 0 to MaxLag
	Memory int        // how many stages of gains the law sees, up to MaxLag; 0 forgets nothing
}

// MaxLag is the largest Design.Delay and the largest Design.Memory.
const MaxLag = 10_000

// Validate reports whether the design is admissible.
func (d Design) Validate() error {
	for i := range 2 {
		if !(d.I0[i] > 0) || math.IsInf(d.I0[i], 0) {
			return fmt.Errorf("i0 is %v: each must be a number above 0", d.I0)
		}
		if !(d.K[i] > 0) || math.IsInf(d.K[i], 0) {
			return fmt.Errorf("k is %v: each must be a number above 0", d.K)
		}
	}
	if !(math.Abs(d.Gamma) < 1) {
		return fmt.Errorf("gamma is %v: it must lie strictly between -1 and 1", d.Gamma)
	}
	if d.Delay < 0 || d.Delay > MaxLag {
		return fmt.Errorf("delay is %d: it must be from 0 to %d stages", d.Delay, MaxLag)
	}
	if d.Memory < 0 || d.Memory > MaxLag {
		return fmt.Errorf("memory is %d: it must be from 0 to %d stages", d.Memory, MaxLag)
	}
	return nil
}

func (d Design) lags() bool { return d.Delay > 0 || d.Memory > 0 }

// CCSLS is the law of Deshpande, Gubner and Barmish. For stock i and the other stock j:
//
//	I_iL =  I0_i + K_i·g_iL − γ·K_j·g_jS
//	I_iS = −I0_i − K_i·g_iS + γ·K_j·g_jL
//
// where g is a leg's gain in dollars and I0_i is Design.I0[i] times the base.
//
// With a delay d and a memory m, which the paper does not have, the law sees g(k−d) − g(k−d−m)
// in place of g(k), or g(k−d) if m is 0. Gains from before the last restart count as 0.
type CCSLS struct {
	design Design
	base   float64
	past   *pastGains // nil with no delay and no memory. As a pointer it leaves CCSLS comparable.
}

// NewCCSLS returns the controller for an admissible design.
func NewCCSLS(design Design) (*CCSLS, error) {
	if err := design.Validate(); err != nil {
		return nil, err
	}
	c := &CCSLS{design: design}
	if design.lags() {
		c.past = &pastGains{limit: c.Lookback()}
	}
	return c, nil
}

// Design returns the controller's parameters.
func (c *CCSLS) Design() Design { return c.design }

// Restart sets the dollars that Design.I0 is a fraction of, and forgets the past.
func (c *CCSLS) Restart(base float64) {
	c.base = base
	c.Recall(nil)
}

// Want applies the law.
func (c *CCSLS) Want(gains Legs) Legs {
	d := &c.design
	if c.past != nil {
		c.past.latest = gains
		gains = c.past.window(d.Delay, d.Memory)
	}
	first, second := d.I0[0]*c.base, d.I0[1]*c.base
	long1, short1 := d.K[0]*gains[0], d.K[0]*gains[1]
	long2, short2 := d.K[1]*gains[2], d.K[1]*gains[3]
	return Legs{
		first + long1 - d.Gamma*short2,
		-first - short1 + d.Gamma*long2,
		second + long2 - d.Gamma*short1,
		-second - short2 + d.Gamma*long1,
	}
}

// Observe ends the stage: the gains last given to Want become part of the past.
func (c *CCSLS) Observe(Legs, Returns) {
	if c.past != nil {
		c.past.add(c.past.latest)
	}
}

// Lookback returns the design's delay plus its memory.
func (c *CCSLS) Lookback() int { return c.design.Delay + c.design.Memory }

// Recall takes the gains after each of the stages before the latest, oldest first.
func (c *CCSLS) Recall(earlier []Legs) {
	if c.past == nil {
		return
	}
	c.past.forget()
	for _, gains := range earlier[max(0, len(earlier)-c.past.limit):] {
		c.past.add(gains)
	}
}
