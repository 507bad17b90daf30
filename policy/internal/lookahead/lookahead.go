// Package lookahead is the policy for jobs that leave. It puts a job where it adds least cost over
// its life, given when each bin's other jobs should end and what G is likely to do.
//
// The forecast's scenarios of G give a cost table: what a bin at each level is expected to cost
// until each time. A job's marginal cost in a bin is then a few reads of that table, for each
// departure that the job outlives.
//
// A job without a duration is placed by First Fit, with a limit that is chosen from the forecast once a day of output is
// known. In a large rack, a job is tried in at most 320 bins, among the 2,048 that start at the first one with room.
package lookahead

import (
	"time"

	"greenpack/policy/internal/forecast"
	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

// Job is policy.Job.
type Job struct {
	Size            units.Size
	Start, Duration time.Duration // Duration is 0 if nobody knows it
}

// Policy follows the jobs, the levels, G and the time of one feed. New takes all its memory. It is
// not safe for concurrent use.
type Policy struct {
	beta       float32
	rooms      *index.Tree  // the caller's, and only read here
	levels     []units.Size // by bin; 0 for one that is closed or out of service
	departures []departures // by bin
	history    forecast.History
	lifetimes  lifetimes

	now     time.Duration
	green   units.Size
	costs   costTable
	costsAt time.Duration
	stale   bool // G or the time of day has jumped since
}

// New returns the policy for empty bins, with G and the clock at 0. The caller keeps the
// [units.RoomKey] of each bin in rooms, in step with SetLevel.
func New(bins int, beta float64, rooms *index.Tree) *Policy {
	return &Policy{
		beta:       float32(beta),
		rooms:      rooms,
		levels:     make([]units.Size, bins),
		departures: make([]departures, bins),
		stale:      true,
	}
}

// SetGreen changes G.
func (p *Policy) SetGreen(g units.Size) {
	if g != p.green {
		p.green, p.stale = g, true
	}
}

// SetTime moves the clock on, never back, and records the present G for the time that passed.
func (p *Policy) SetTime(now time.Duration) {
	if now > p.now {
		p.history.Observe(p.green.Float(), now-p.now)
		p.lifetimes.pass((now - p.now).Seconds())
		p.now = now
	}
}

// Skip notes time that passed without the clock.
func (p *Policy) Skip(d time.Duration) {
	p.history.Skip(d)
	p.stale = true
}

func (p *Policy) seconds() uint32 { return uint32(p.now.Seconds()) }

// SetLevel notes a bin's level; 0 takes it out of the choice.
func (p *Policy) SetLevel(bin int, level units.Size) { p.levels[bin] = level }

// Add notes when a job should leave its bin, which need not be in service.
func (p *Policy) Add(bin int, job Job) {
	if job.Duration > 0 {
		p.departures[bin].add(job, p.seconds())
	} else {
		p.lifetimes.start(p.now - job.Start)
	}
}

// Release notes that a job, as it was added, has left.
func (p *Policy) Release(bin int, job Job) {
	if job.Duration > 0 {
		p.departures[bin].remove(job)
	} else {
		p.lifetimes.end(p.now - job.Start)
	}
}
