package strategy

// pastGains holds the legs' gains at the latest stage and at up to limit stages before it.
// It grows with the run, so a long delay costs nothing until the run is that old.
type pastGains struct {
	limit   int
	latest  Legs
	earlier []Legs // once it has reached the limit, a ring
	oldest  int    // an index into earlier
}

func (p *pastGains) forget() { p.earlier, p.oldest = p.earlier[:0], 0 }

func (p *pastGains) add(gains Legs) {
	if len(p.earlier) < p.limit {
		p.earlier = append(p.earlier, gains)
		return
	}
	p.earlier[p.oldest] = gains
	p.oldest++
	if p.oldest == p.limit {
		p.oldest = 0
	}
}

// ago returns the gains that many stages before the latest, and 0 from before the run began.
func (p *pastGains) ago(stages int) Legs {
	switch {
	case stages == 0:
		return p.latest
	case stages > len(p.earlier):
		return Legs{}
	case stages <= p.oldest:
		return p.earlier[p.oldest-stages]
	default:
		return p.earlier[p.oldest-stages+len(p.earlier)]
	}
}

// window returns what the legs gained in the memory stages that ended delay stages ago.
// A memory of 0 reaches back to the start of the run.
func (p *pastGains) window(delay, memory int) Legs {
	end := p.ago(delay)
	if memory == 0 {
		return end
	}
	start := p.ago(delay + memory)
	return Legs{end[0] - start[0], end[1] - start[1], end[2] - start[2], end[3] - start[3]}
}
