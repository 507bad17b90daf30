package policy

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// SetTime moves the packer's clock on. It counts from any start, and only Lookahead reads it.
// Call it before each change of G, so that the old G is recorded for the time that it held.
func (p *Packer) SetTime(now time.Duration) {
	if r := p.ahead; r != nil && now > r.now {
		r.history.Observe(p.green.Float(), now-r.now)
		r.lives.pass((now - r.now).Seconds())
		r.now = now
	}
}

// Skip tells the packer of time that passed without its clock, as while a program was stopped.
// Only the time of day matters.
func (p *Packer) Skip(d time.Duration) {
	if r := p.ahead; r != nil {
		r.history.Skip(d)
		r.outdated = true
	}
}

// AppendMemory appends what the policy has learned of G and of durations, in under 1 KiB;
// nothing if it has learned nothing.
func (p *Packer) AppendMemory(b []byte) []byte {
	r := p.ahead
	if r == nil || r.history.Empty() {
		return b
	}
	b = r.history.Append(b)
	for _, x := range r.lives.stored() {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(*x))
	}
	return b
}

// Resume sets the clock of a new packer, which has not seen the time before now, and gives it
// what AppendMemory wrote, if anything. A policy that learns nothing ignores both.
func (p *Packer) Resume(now time.Duration, memory []byte) error {
	r := p.ahead
	if r == nil {
		return nil
	}
	if r.now, r.outdated = now, true; len(memory) == 0 {
		return nil
	}
	rest, err := r.history.Load(memory)
	stored := r.lives.stored()
	if err != nil || len(rest) != 8*len(stored) {
		return errors.Join(errors.New("the policy's memory cannot be read"), err)
	}
	for i, x := range stored {
		*x = math.Float64frombits(binary.LittleEndian.Uint64(rest[8*i:]))
	}
	return nil
}
