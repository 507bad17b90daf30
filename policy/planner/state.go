package planner

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"greenpack/policy/internal/forecast"
)

// stored lists the numbers that the planner has learned, besides the output.
func (p *Planner) stored(each func(x float32) float32) {
	for _, r := range [...]*ratios{&p.durations.stated, &p.durations.unstated} {
		for i := range r.counts {
			r.counts[i], r.sums[i] = each(r.counts[i]), each(r.sums[i])
		}
		r.total, r.longest = each(r.total), 0
	}
	for x := range p.demand.sums {
		*x = float64(each(float32(*x)))
	}
}

// AppendJobsState appends what the planner has learned of the jobs, in under 1 KiB; nothing before it has seen a
// quarter hour of output, or a job's end. The feeds' states have to be stored with it.
func (p *Planner) AppendJobsState(b []byte) []byte {
	learned := p.durations.stated.total+p.durations.unstated.total > 0
	for i := range p.feeds {
		learned = learned || !p.feeds[i].output.Empty()
	}
	if !learned {
		return b
	}
	b = p.appendJobs(b)
	for _, r := range [...]*ratios{&p.durations.stated, &p.durations.unstated} {
		b = binary.LittleEndian.AppendUint32(b, uint32(r.sinceOverrun/time.Second))
	}
	return b
}

func (p *Planner) appendJobs(b []byte) []byte {
	p.stored(func(x float32) float32 {
		b = binary.LittleEndian.AppendUint32(b, math.Float32bits(x))
		return x
	})
	return b
}

// LoadJobsState gives a new planner what AppendJobsState wrote, if anything.
func (p *Planner) LoadJobsState(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	rest, err := p.loadJobs(state)
	if len(rest) == 8 { // which earlier releases did not write
		p.durations.stated.sinceOverrun = time.Duration(binary.LittleEndian.Uint32(rest)) * time.Second
		p.durations.unstated.sinceOverrun = time.Duration(binary.LittleEndian.Uint32(rest[4:])) * time.Second
	}
	return unreadable(err)
}

func (p *Planner) loadJobs(state []byte) (rest []byte, err error) {
	p.stored(func(float32) float32 {
		x := float32(-1)
		if len(state) >= 4 {
			x = math.Float32frombits(binary.LittleEndian.Uint32(state))
			state = state[4:]
		}
		if !(x >= 0 && x <= math.MaxFloat32) {
			err = errors.New("a number is missing or out of range")
			return 0
		}
		return x
	})
	return state, err
}

// AppendFeedState appends what the planner has learned of a feed's supply, in under 6 KiB; nothing before it has seen
// a quarter hour of it. That is a byte with a bit for each history that follows.
func (p *Planner) AppendFeedState(b []byte, feed int) []byte {
	head := len(b)
	b = append(b, 0)
	bit := byte(1)
	for history := range p.feeds[feed].histories {
		if !history.Empty() {
			b[head] |= bit
			b = history.Append(b)
		}
		bit <<= 1
	}
	if b[head] == 0 {
		return b[:head]
	}
	return b
}

// LoadFeedState gives a feed of a new planner what AppendFeedState wrote, if anything.
func (p *Planner) LoadFeedState(feed int, state []byte) (err error) {
	if len(state) == 0 {
		return nil
	}
	present, rest := state[0], state[1:]
	for history := range p.feeds[feed].histories {
		if present&1 != 0 && err == nil {
			rest, err = history.Load(rest)
			p.follow(history)
		}
		present >>= 1
	}
	if !p.feeds[feed].Floored { // so they would fall out of step
		p.feeds[feed].poor = poorDay{}
	}
	return unreadable(err)
}

// follow puts the empty histories in step with one that has been loaded.
func (p *Planner) follow(loaded *forecast.Output) {
	for i := range p.feeds {
		for history := range p.feeds[i].histories {
			if history.Empty() {
				history.Follow(loaded)
			}
		}
	}
}

// AppendState appends what a planner of one feed without a floor has learned, in 2 KiB, or 3.5 with a forecast; nothing
// before it has seen a quarter hour of output.
func (p *Planner) AppendState(b []byte) []byte {
	f := &p.feeds[0]
	if f.output.Empty() {
		return b
	}
	b = p.appendJobs(f.output.Append(b))
	if !f.foretold.Empty() {
		b = f.foretold.Append(b)
	}
	return b
}

// LoadState gives a new planner what AppendState wrote, if anything. Several feeds share the history by their bins.
func (p *Planner) LoadState(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	var output, foretold forecast.Output
	rest, err := output.Load(state)
	if err == nil {
		rest, err = p.loadJobs(rest)
	}
	if err == nil && len(rest) > 0 {
		_, err = foretold.Load(rest)
	}
	if err != nil {
		return unreadable(err)
	}
	for i := range p.feeds {
		f := &p.feeds[i]
		f.output, f.foretold = output, foretold
		if len(p.feeds) > 1 {
			share := float64(f.Bins) / float64(p.cfg.Bins)
			f.output.Scale(share)
			f.foretold.Scale(share)
		}
	}
	p.follow(&output)
	return nil
}

func unreadable(err error) error {
	if err != nil {
		return fmt.Errorf("what the planner had learned cannot be read: %w", err)
	}
	return nil
}
