// Package jobs is the table of an agent's jobs: those that wait or run, and the memory of those that have ended.
// It finds a job by its id, and knows nothing of bins, leases or plans. It is not safe for concurrent use.
package jobs

import (
	"time"

	"greenpack/policy"
)

// Phase is where a job is in its life. The journal stores these numbers.
type Phase uint8

// The phases.
const (
	Running Phase = iota
	Released
	Expired
	RefusedFull
	RefusedTooMany // at max_jobs
	Eviction       // no job, but the memory of an evict request
	Waiting
	RefusedNoPower
	Frozen     // it waits for its next turn in its bin
	Dispatched // it has nodes, and has been placed without a bin: another scheduler is to start it
	Phases     // how many there are
)

// Live reports whether a job of this phase counts towards max_jobs.
func (p Phase) Live() bool { return p.Placed() || p.Waits() }

// Placed reports whether a job of this phase has been told to start.
func (p Phase) Placed() bool { return p == Running || p == Dispatched }

// Waits reports whether a job of this phase waits to be placed.
func (p Phase) Waits() bool { return p == Waiting || p == Frozen }

// Holds reports whether a job of this phase takes up room in its bin.
func (p Phase) Holds() bool { return p == Running || p == Frozen }

// Flags are a job's marks. The journal stores these numbers.
type Flags uint8

// The marks.
const (
	InJSON   Flags = 1 << iota // it was asked for in JSON, so its notices are in JSON too
	Evicted                    // its bin was: it has ended, or will as soon as that can be announced
	Late                       // it was placed after its latest start
	Untold                     // it was held, and the broker has not acknowledged its placement, or that it is to pause
	Asked                      // it has an Ask
	Migrated                   // a journal of version 2 or earlier had only its size, so it may have been asked for in watts
	OfOwnBin                   // it started where no CPUs were counted, so its size is a share of its own bin
	Attended                   // its client renews it while it waits too
)

// Job is a live job, or the memory of one that has ended. Package clock explains the clocks.
type Job struct {
	Phase   Phase
	Outcome policy.Outcome
	Flags   Flags
	HeldBy  Hold  // for which it was refused, or which last kept it from starting
	Bin     int32 // slots.None while it waits or is dispatched, if it was refused, and once its bin is gone

	// What it asked for.
	Size     policy.Size   // its share of the reference server, up to all of it
	MayWait  Millis        // less its earlier waits, if it can pause
	Duration time.Duration // a hint, or 0; if it can pause, for its present or next turn
	TTL      time.Duration // 0 without a lease

	// While it waits, on the planner's clock.
	ArrivedAt, DueAt time.Duration

	// From its placement on.
	Green    policy.Size // G at that time
	Waited   Millis
	PlacedAt time.Duration // running time
	LeaseEnd time.Duration // on the clock of leases

	EndedAt time.Duration // running time
}

// Millis is a length of time of up to 49 days, in half the room of a Duration.
type Millis uint32

// MillisOf rounds down, and stops at the longest.
func MillisOf(d time.Duration) Millis { return Millis(min(1<<32-1, max(0, d.Milliseconds()))) }

// Duration converts m.
func (m Millis) Duration() time.Duration { return time.Duration(m) * time.Millisecond }

// Leased reports whether the job ends by itself once it is placed.
func (j *Job) Leased() bool { return j.TTL > 0 || j.Is(Evicted) }

// AwaitsClient reports whether the job holds no server, and starts only while its client is heard from.
func (j *Job) AwaitsClient() bool { return j.Phase == Waiting && j.Is(Attended) }

// Is reports whether the job has a mark.
func (j *Job) Is(f Flags) bool { return j.Flags&f != 0 }
