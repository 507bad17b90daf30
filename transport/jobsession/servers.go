package jobsession

import (
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/transport/wire"
)

// mostServers is how many servers are given the chance to come up for one turn.
const mostServers = 3

// servers is how far the search for a server that answers has come.
type servers struct {
	reached      string
	fallingBack  bool
	saidSilent   bool
	silent       []string
	lastSilence  error
	substituteBy time.Time
}

func (v *servers) isSilent(bin string) bool { return slices.Contains(v.silent, bin) }

// isUp reports whether work can start on a bin, and otherwise orders a probe of it.
func (s *Session) isUp(bin string) bool {
	if s.cfg.BootTimeout == 0 || s.frozen || s.servers.reached == bin {
		return true
	}
	s.order = Order{Action: Probe, Bin: bin}
	return false
}

// Probed says that a bin has answered, or why it has not within the BootTimeout.
func (s *Session) Probed(now time.Time, bin string, err error) {
	s.setTime(now)
	if s.order.Action != Probe || s.order.Bin != bin {
		return
	}
	s.order = Order{}
	switch v := &s.servers; {
	case err == nil:
		v.reached = bin
	case v.fallingBack:
		s.end(wire.Decision{}, s.unfinished(err))
	case !s.job.placed():
		if !v.saidSilent {
			s.say("the agent is away and " + bin + " does not answer; waiting for either")
		}
		v.saidSilent = true
	case len(v.silent)+1 == mostServers || s.cfg.Request.Bin != "":
		s.fail(err)
	default:
		s.say(err.Error() + "; asking for another")
		v.silent, v.lastSilence = append(v.silent, bin), err
		v.substituteBy = now.Add(max(s.cfg.BootTimeout, s.cfg.Patience))
	}
}

// askForSubstitute fills the job's silent bin, so that the agent has to choose another. That keeps other clients off it
// too, and unlike a drain it ends with the session's leases. Every job needs CPUs, so memory and GPUs can stay free.
func (s *Session) askForSubstitute(state *wire.State) {
	d := s.job.status
	for _, cpus := range possibleCPUs(state, d.Bin) {
		filler := wire.Request{Duration: s.job.Duration, TTL: s.job.TTL, Bin: d.Bin, Size: 1 - d.Level}
		if cpus > 0 {
			filler.Size, filler.CPUs = 0, math.Floor((1-d.Level)*cpus*1000+1e-3)/1000 // rounded down, or it might not fit
		}
		if filler.Size > 0 || filler.CPUs > 0 {
			filler.ID = s.newID()
			s.add(filler).checked = true
		}
	}
	s.ask()
}

// possibleCPUs returns how many CPUs a bin may have, the most first. There is a choice only where the state leaves the
// bin's name out, and then the agent refuses each filler but the right one. 0 says that CPUs are not counted.
func possibleCPUs(state *wire.State, bin string) (counts []float64) {
	if state != nil {
		for _, kind := range state.Servers {
			if slices.Contains(kind.BinNames, bin) {
				return []float64{kind.CPUs}
			}
			if len(kind.BinNames) < kind.Bins {
				counts = append(counts, kind.CPUs)
			}
		}
	}
	if len(counts) == 0 {
		return []float64{0}
	}
	slices.Sort(counts)
	slices.Reverse(counts)
	return slices.Compact(counts)
}

// lackSubstitute starts afresh while there is time, since the session's own leases may be all that is in the way.
func (s *Session) lackSubstitute() {
	why := fmt.Errorf("%w, and no other server was to be had", s.servers.lastSilence)
	if !s.cfg.Request.GreenOnly && !s.now.Before(s.latest) {
		s.fail(why)
		return
	}
	s.say(why.Error() + "; asking again")
	s.askAnew()
}
