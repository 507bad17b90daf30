package rack

import (
	"cmp"
	"time"

	"greenpack/agent/internal/slots"
)

// mostClaims bounds the waiting jobs for which bins are spared at one time.
const mostClaims = 32

// claim is a waiting job that few bins suit, and the one of them that it should get.
type claim struct {
	slot, bin int32
	amount    Amount
	from      time.Duration // the running time of its planned start
}

type claims struct {
	each [mostClaims]claim
	len  int
}

// Scarce reports whether at most half of the bins suit a job.
func (r *Rack) Scarce(n *Need) bool {
	if !r.Particular(n) || n.Frozen {
		return false
	}
	bins := 0
	for i := range r.groups {
		bins += r.eligible(&r.groups[i], n)
	}
	return bins > 0 && 2*bins <= len(r.bins)
}

// DropClaims ends all claims.
func (r *Rack) DropClaims() { r.claims.len = 0 }

// Claim asks other jobs to leave room for a Scarce one from a running time on, and reports whether there can be more claims.
// It takes the bin that suits it with the fewest claims, and among those the least load.
func (r *Rack) Claim(slot int32, n *Need, from time.Duration) (more bool) {
	c := claim{slot: slot, bin: slots.None, amount: n.Amount, from: from}
	var fewest int
	for i := range r.groups {
		g := &r.groups[i]
		if r.eligible(g, n) == 0 {
			continue
		}
		for _, bin := range g.bins {
			if r.bins[bin].Drained || !r.Suits(bin, n, Amount{}) {
				continue
			}
			others := r.claimsOn(bin)
			if c.bin == slots.None || cmp.Or(cmp.Compare(others, fewest), cmp.Compare(r.Level(bin), r.Level(c.bin))) < 0 {
				c.bin, fewest = bin, others
			}
		}
	}
	if c.bin != slots.None && r.claims.len < mostClaims {
		r.claims.each[r.claims.len] = c
		r.claims.len++
	}
	return r.claims.len < mostClaims
}

func (r *Rack) claimsOn(bin int32) (n int) {
	for i := range r.claims.len {
		if r.claims.each[i].bin == bin {
			n++
		}
	}
	return n
}

// Claimed reports whether any waiting job has a claim.
func (r *Rack) Claimed() bool { return r.claims.len > 0 }

// intrudes reports whether a job would still be in a bin when others want it, and take what they need. A job with a claim
// of its own gives way only to earlier ones.
func (r *Rack) intrudes(bin int32, n *Need, slot int32) bool {
	var claimed Amount // by jobs that could run together
	for i := 0; i < r.claims.len && r.claims.each[i].slot != slot; i++ {
		c := &r.claims.each[i]
		goneBy := n.Duration > 0 && n.Start+n.Duration <= c.from
		if c.bin == bin && !goneBy && claimed.Plus(c.amount).Within(r.groupOf(bin).capacity) {
			claimed = claimed.Plus(c.amount)
		}
	}
	return claimed.CPU > 0 && r.Competes(bin, n, claimed)
}

// Competes reports whether a bin has too little for both a job and others, of something that both need.
func (r *Rack) Competes(bin int32, n *Need, others Amount) bool {
	all, has := r.bins[bin].Held.Plus(n.Amount).Plus(others), r.groupOf(bin).capacity
	return all.CPU > has.CPU || min(n.Memory, others.Memory) > 0 && all.Memory > has.Memory || min(n.GPUs, others.GPUs) > 0 && all.GPUs > has.GPUs
}
