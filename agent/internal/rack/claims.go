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
	if !r.Particular(n) {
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

// intrudes reports whether a job would still be in a bin when another wants it, and leave that one no room.
func (r *Rack) intrudes(bin int32, n *Need, slot int32) bool {
	for i := range r.claims.len {
		c := &r.claims.each[i]
		if c.bin != bin || c.slot == slot || n.Duration > 0 && n.Start+n.Duration <= c.from {
			continue
		}
		if !r.bins[bin].Held.Plus(n.Amount).Plus(c.amount).Within(r.groupOf(bin).capacity) {
			return true
		}
	}
	return false
}
