package policy

import "time"

// SetTime moves the packer's clock on. It counts from any start, and only Lookahead reads it.
// Call it before each change of G, so that the old G is recorded for the time that it held.
func (p *Packer) SetTime(now time.Duration) {
	if p.lookahead != nil {
		p.lookahead.SetTime(now)
	}
}

// Skip tells the packer of time that passed without its clock, as while a program was stopped.
// Only the time of day matters.
func (p *Packer) Skip(d time.Duration) {
	if p.lookahead != nil {
		p.lookahead.Skip(d)
	}
}

// AppendMemory appends what the policy has learned of G and of durations, in under 1 KiB;
// nothing if it has learned nothing.
func (p *Packer) AppendMemory(b []byte) []byte {
	if p.lookahead == nil {
		return b
	}
	return p.lookahead.AppendState(b)
}

// Resume sets the clock of a new packer, which has not seen the time before now, and gives it
// what AppendMemory wrote, if anything. A policy that learns nothing ignores both.
func (p *Packer) Resume(now time.Duration, state []byte) error {
	if p.lookahead == nil {
		return nil
	}
	return p.lookahead.Resume(now, state)
}
