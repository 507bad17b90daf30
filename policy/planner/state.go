package planner

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// stored lists the numbers that the planner has learned, besides the output.
func (p *Planner) stored(each func(x float32) float32) {
	for _, r := range [...]*ratios{&p.durations.stated, &p.durations.unstated} {
		for i := range r.counts {
			r.counts[i], r.sums[i] = each(r.counts[i]), each(r.sums[i])
		}
		r.total = each(r.total)
	}
	for x := range p.demand.sums {
		*x = float64(each(float32(*x)))
	}
}

// AppendState appends what the planner has learned of the output and the jobs, in 2 KiB, or 3.5 with a forecast; nothing
// before it has seen a quarter hour of output.
func (p *Planner) AppendState(b []byte) []byte {
	if p.output.Empty() {
		return b
	}
	b = p.output.Append(b)
	p.stored(func(x float32) float32 {
		b = binary.LittleEndian.AppendUint32(b, math.Float32bits(x))
		return x
	})
	if !p.foretold.Empty() {
		b = p.foretold.Append(b)
	}
	return b
}

// LoadState gives a new planner what AppendState wrote, if anything.
func (p *Planner) LoadState(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	rest, err := p.output.Load(state)
	p.stored(func(float32) (x float32) {
		if len(rest) >= 4 {
			x, rest = math.Float32frombits(binary.LittleEndian.Uint32(rest)), rest[4:]
		} else {
			x = -1
		}
		if !(x >= 0 && x <= math.MaxFloat32) {
			x, err = 0, cmp.Or(err, errors.New("a number is missing or out of range"))
		}
		return x
	})
	p.foretold.Follow(&p.output)
	if err == nil && len(rest) > 0 {
		_, err = p.foretold.Load(rest)
	}
	if err != nil {
		return fmt.Errorf("what the planner had learned cannot be read: %w", err)
	}
	return nil
}
