package policy

import (
	"greenpack/policy/internal/learned"
	"greenpack/policy/internal/lookahead"
	"greenpack/policy/internal/units"
)

// The two policies that are not the paper's have a package each, and this file makes rules of them.

// The sizes of both sides have one unit: otherwise this index is out of range, and does not compile.
var _ = [1]int{}[Full-Size(units.Full)]

type learnedRule struct{ p *Packer }

func newLearned(p *Packer) rule {
	p.learned = learned.New(len(p.levels), p.cfg.Beta)
	return &learnedRule{p}
}

func (r *learnedRule) find(job Job) int {
	p := r.p
	regime := learned.Regime{Green: units.Size(p.green), Limit: units.Size(p.limit), ExpensiveBlack: p.expensiveBlack}
	if p.cfg.Pooled { // the bin makes no difference to black load
		regime.Green, regime.ExpensiveBlack = units.Full, false
	}
	return p.learned.Find(units.Size(job.Size), regime)
}

func (r *learnedRule) update(bin int, level Size, _ bool) {
	r.p.learned.SetLevel(bin, units.Size(level))
}

type lookaheadRule struct{ p *Packer }

func newLookahead(p *Packer) rule {
	beta := p.cfg.Beta
	if p.cfg.Pooled {
		beta = 0 // the bin makes no difference to black load
	}
	p.lookahead = lookahead.New(len(p.levels), beta, &p.rooms)
	return &lookaheadRule{p}
}

func (r *lookaheadRule) find(job Job) int {
	p := r.p
	return p.lookahead.Find(job.forLookahead(), units.Size(p.limit), !p.idle.Empty() || !p.off.Empty(), p.filter)
}

func (r *lookaheadRule) update(bin int, level Size, _ bool) {
	r.p.lookahead.SetLevel(bin, units.Size(level))
}

func (j Job) forLookahead() lookahead.Job {
	return lookahead.Job{Size: units.Size(j.Size), Start: j.Start, Duration: j.Duration}
}
