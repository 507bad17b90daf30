package engine

import (
	"fmt"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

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

// switchings returns what is to be switched now.
func (e *Engine) switchings() []Switching {
	c, all := e.core, e.switches.due[:0]
	c.Power.RepeatOns(c.Meters)
	for bin := c.Power.TakeOn(); bin != slots.None; bin = c.Power.TakeOn() {
		all = append(all, Switching{bin, true})
		delete(e.switches.keptOn, c.Rack.Bin(bin).Name)
	}
	for {
		switch bin, against := c.TakeOff(e.storage.storedBatch, e.proof.JustProven(e.worldNow())); {
		case bin == slots.None:
			return all
		case against != power.NoReason:
			e.sayKeptOn(bin, e.inWords(bin, against))
		default:
			all = append(all, Switching{bin, false})
			if c.Power.Server(bin).Switch == power.NoSwitch { // otherwise Switched tells when it is off
				e.wentOff(bin)
			}
		}
	}
}

// inWords says what a meter has against an off. The state tells of the other reasons elsewhere.
func (e *Engine) inWords(bin int32, against power.Reason) string {
	meters := e.core.Meters
	watts, idleWatts, _ := meters.Busy(bin)
	switch _, err := meters.Awaited(bin); {
	case against == power.OtherWork && !meters.Heard(bin):
		return "it was at work before the agent started, and its meter has not been read since"
	case against == power.OtherWork:
		return fmt.Sprintf("it draws %.0f W, well above its %.0f W idle; if it is idle, correct idle_watts", watts, idleWatts)
	case against == power.MeterAwaited && err != nil:
		return "its off waits for its meter: " + err.Error()
	}
	return ""
}

func (e *Engine) sayKeptOn(bin int32, why string) {
	name := e.core.Rack.Bin(bin).Name
	old, kept := e.switches.keptOn[name]
	if why != "" && why != old && (kept || len(e.switches.keptOn) < wire.MaxListedBins) {
		e.switches.keptOn[name] = why
		e.status.stale = true
	}
}

func (e *Engine) wentOff(bin int32) {
	delete(e.switches.keptOn, e.core.Rack.Bin(bin).Name)
	e.core.SwitchedOff(bin)
}

// Refused is [core.Core.Refused], with the reason in words.
func (e *Engine) Refused(bin int32, why string, sure bool) {
	if e.core.Refused(bin, sure) {
		e.sayKeptOn(bin, why)
	} else {
		delete(e.switches.keptOn, e.core.Rack.Bin(bin).Name)
	}
}

// Switched takes the outcome of an attempt to switch a bin, and reports whether it is news.
func (e *Engine) Switched(s Switching, err error) bool {
	bin, errors := e.core.Rack.Bin(s.Bin), e.switches.errors
	old, failing := errors[bin.Name]
	switch {
	case s.On:
		e.core.SwitchedOn(s.Bin, err == nil)
	case err == nil:
		e.wentOff(s.Bin)
	default:
		e.core.Power.FailedOff(s.Bin, failing)
	}
	switch {
	case err == nil && failing && !bin.SwitchFailing:
		delete(errors, bin.Name)
	case err != nil && err.Error() != old && (failing || len(errors) < wire.MaxListedBins):
		errors[bin.Name] = err.Error()
	default:
		return false
	}
	e.status.stale = true
	return true
}
