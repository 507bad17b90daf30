package engine

import (
	"fmt"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

// askAgain is how long an off is put off for a server that is at work.
const askAgain = time.Minute

// Switching is the power state that a bin should have.
type Switching struct {
	Bin int32
	On  bool
}

type switches struct {
	due []Switching
	// By bin: why its switch is failing, and why it is not switched off.
	errors, keptOn map[string]string
}

// offWaiting reports whether a bin could go off, given proof of the name.
func (e *Engine) offWaiting() bool {
	return e.core.Rack.Switches().OffReady(e.storage.storedBatch) && e.core.GuardsAllowOff()
}

// switchings returns what is to be switched now.
func (e *Engine) switchings() []Switching {
	c, queue := e.core, e.core.Rack.Switches()
	all := e.switches.due[:0]
	for bin := queue.TakeOn(c.Now()); bin != slots.None; bin = queue.TakeOn(c.Now()) {
		all = append(all, Switching{bin, true})
		delete(e.switches.keptOn, c.Rack.Bin(bin).Name)
	}
	queue.Retry(c.Now())
	for e.offWaiting() && e.proof.JustProven(e.worldNow()) {
		if bin := queue.TakeOff(); !c.Withheld(bin) && e.mayGoOff(bin) {
			all = append(all, Switching{bin, false})
			if c.SwitchOf(bin) == core.NoSwitch { // otherwise Switched tells when it is off
				e.wentOff(bin)
			}
		}
	}
	return all
}

// mayGoOff puts the off of a bin off, if its server may have work that is no job.
func (e *Engine) mayGoOff(bin int32) bool {
	c := e.core
	watts, idleWatts, busy := c.Meters.Busy(bin, c.Now())
	if busy && !c.Meters.Heard(bin) {
		e.keepOn(bin, "it was at work before the agent started, and its meter has not been read since")
		return false
	}
	awaited, err := c.Meters.Awaited(bin)
	if until := max(c.Rack.Bin(bin).WantedUntil, awaited); until > c.Now() {
		c.Rack.Switches().PutOff(bin, until)
		if err != nil && awaited > c.Now() {
			e.sayKeptOn(bin, "its off waits for its meter: "+err.Error())
		}
		return false
	}
	c.SetAtWork(bin, busy)
	if busy {
		e.keepOn(bin, fmt.Sprintf("it draws %.0f W, well above its %.0f W idle; if it is idle, correct idle_watts", watts, idleWatts))
	}
	return !busy
}

func (e *Engine) keepOn(bin int32, why string) {
	e.core.KeepOn(bin)
	e.core.Rack.Switches().PutOff(bin, e.core.Now()+askAgain)
	e.sayKeptOn(bin, why)
}

func (e *Engine) sayKeptOn(bin int32, why string) {
	name := e.core.Rack.Bin(bin).Name
	old, kept := e.switches.keptOn[name]
	if why != old && (kept || len(e.switches.keptOn) < wire.MaxListedBins) {
		e.switches.keptOn[name] = why
		e.status.stale = true
	}
}

func (e *Engine) wentOff(bin int32) {
	if b := e.core.Rack.Bin(bin); !b.On {
		delete(e.switches.keptOn, b.Name)
		e.core.SwitchedOff(bin)
	}
}

// Refused says that a bin's off was not tried, since its server is at work or, unless sure, could not be asked. A server that
// is off cannot be asked either.
func (e *Engine) Refused(bin int32, why string, sure bool) {
	switch b := e.core.Rack.Bin(bin); {
	case b.On:
	case !sure && (!b.Lingering || e.core.Meters.ShowsOff(bin)):
		e.wentOff(bin)
	default:
		e.keepOn(bin, why)
	}
}

// Switched takes the outcome of an attempt to switch a bin, and reports whether it is news.
func (e *Engine) Switched(s Switching, err error) bool {
	bin, errors := e.core.Rack.Bin(s.Bin), e.switches.errors
	old, failing := errors[bin.Name]
	switch {
	case s.On:
		e.core.Rack.SetAvoided(s.Bin, err != nil)
	case err == nil:
		e.wentOff(s.Bin)
	case bin.Lingering && !failing: // its server was on
		e.core.KeepOn(s.Bin)
	default: // limits allow for its server, but some switches fail for one that is off already
		e.core.SetLingering(s.Bin, true)
	}
	switch {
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
