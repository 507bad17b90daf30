package engine

import (
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// Switching is the power state that a bin should have.
type Switching struct {
	Bin int32
	On  bool
}

type switches struct {
	due    []Switching
	errors map[string]string // by bin
}

// offWaiting reports whether a bin could go off, given proof of the name.
func (e *Engine) offWaiting() bool {
	return e.core.Rack.Switches().OffReady(e.storage.storedBatch) && e.core.GuardsAllowOff()
}

// switchings returns what is to be switched now.
func (e *Engine) switchings() []Switching {
	queue := e.core.Rack.Switches()
	all := e.switches.due[:0]
	for bin := queue.TakeOn(e.core.Now()); bin != slots.None; bin = queue.TakeOn(e.core.Now()) {
		all = append(all, Switching{bin, true})
	}
	queue.Retry(e.core.Now())
	for e.offWaiting() && e.proof.JustProven(e.core.Now()) {
		bin := queue.TakeOff()
		if until := e.core.Rack.Bin(bin).WantedUntil; until > e.core.Now() {
			queue.PutOff(bin, until)
		} else if !e.core.Withheld(bin) {
			all = append(all, Switching{bin, false})
			// Where the agent works the switch, Switched tells when it is off.
			e.core.SetLingering(bin, e.core.Rack.Bin(bin).Lingering && e.core.SwitchOf(bin) != core.NoSwitch)
		}
	}
	return all
}

// Switched takes the outcome of an attempt to switch a bin, and reports whether it is news.
func (e *Engine) Switched(s Switching, err error) bool {
	if s.On {
		e.core.Rack.SetAvoided(s.Bin, err != nil)
	} else {
		e.core.SetLingering(s.Bin, err != nil || e.core.SwitchOf(s.Bin) == core.OnOnly)
	}
	bin, errors := e.core.Rack.Bin(s.Bin), e.switches.errors
	switch old, failing := errors[bin.Name]; {
	case err == nil && failing && !bin.Avoided:
		delete(errors, bin.Name)
	case err != nil && err.Error() != old && (failing || len(errors) < wire.MaxListedBins):
		errors[bin.Name] = err.Error()
	default:
		return false
	}
	e.status.stale = true
	return true
}
