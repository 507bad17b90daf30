package lookahead

import (
	"encoding/binary"
	"errors"
	"math"
	"time"
)

// AppendState appends the history of G and then the statistics of lifetimes, or nothing while
// there is no history. Journals store these bytes, so their layout must not change.
func (p *Policy) AppendState(b []byte) []byte {
	if p.history.Empty() {
		return b
	}
	b = p.history.Append(b)
	for _, x := range p.lifetimes.stored() {
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(*x))
	}
	return b
}

// Resume sets the clock of a new Policy without recording the time before now, and reads what
// AppendState wrote, if anything.
func (p *Policy) Resume(now time.Duration, state []byte) error {
	p.now, p.stale = now, true
	if len(state) == 0 {
		return nil
	}
	rest, err := p.history.Load(state)
	stored := p.lifetimes.stored()
	if err != nil || len(rest) != 8*len(stored) {
		return errors.Join(errors.New("the policy's memory cannot be read"), err)
	}
	for i, x := range stored {
		*x = math.Float64frombits(binary.LittleEndian.Uint64(rest[8*i:]))
	}
	return nil
}
