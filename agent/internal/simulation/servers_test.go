package simulation

import (
	"errors"
	"fmt"
	"time"

	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/power"
)

// This file has the servers and their switches.

const standbyWatts = 4

type server struct {
	*kind
	name    string
	number  int32
	feed    *feed
	bootsIn time.Duration
	plug    plug

	on         bool
	onSince    time.Duration
	handedOver bool
	drained    bool
	jobs       []*job // that run or are frozen here

	otherWatts    float64 // of work that is no job
	otherUntil    time.Duration
	recordedUntil time.Duration // of work whose record the agent has refused

	wanted, ordered bool          // the agent's last order was "on"; the switch has yet to carry it out
	retryAt         time.Duration // of that order
	failsUntil      time.Duration // the switch says that it has failed
	deadUntil       time.Duration // the server does not come on, whatever the switch says
	hung, hasHung   bool          // the switch has said that it is on, and it is not
	refused         bool          // its busy command has stopped its last off
	offFailed       bool          // the switch has given up
}

func (w *world) busy(j *job, s *server) bool {
	return j.runs() && s.on && w.now >= max(j.since, s.onSince+s.bootsIn)+troubleStep
}

// draws returns a server's true watts.
func (w *world) draws(s *server) float64 {
	if !s.on {
		return standbyWatts
	}
	watts := s.factor*s.idleWatts + s.otherWatts
	for _, j := range s.jobs {
		watts += oneIf(w.busy(j, s)) * s.factor * j.greed * j.watts
	}
	return watts
}

// stated returns what a server draws by its configuration and its jobs' word, once all that has been placed runs.
func (s *server) stated() (watts float64) {
	for _, j := range s.jobs {
		watts += oneIf(j.runs()) * j.watts
	}
	return watts + oneIf(s.on || len(s.jobs) > 0)*s.idleWatts
}

func (w *world) setPower(s *server, on bool) {
	if on == s.on {
		return
	}
	w.note(fmt.Sprint(s.name, " is on: ", on))
	s.on, s.onSince, s.otherWatts, s.hung = on, w.now, 0, false
	s.plug.shown = shown{}
	if !on && (s.plug.fault != saysTruth || !s.plug.heard) { // No agent could tell a value that it has never seen from a draw.
		s.plug.last = 0
	}
}

// order takes a switching from the agent.
func (w *world) order(to engine.Switching) {
	s := w.servers[to.Bin]
	w.note(fmt.Sprint(s.name, " is to be on: ", to.On))
	if to.On {
		w.judgeOn(s)
	}
	s.wanted, s.ordered, s.retryAt = to.On, true, 0
	if s.how == power.NoSwitch && !w.switchesWait { // such an off counts as done once it is published
		w.carryOut(s)
	}
}

var errSwitch = errors.New("the BMC does not answer")

// carryOut works a server's switch, as the board does. Where there is none, somebody follows the bin's topic.
func (w *world) carryOut(s *server) {
	e, to := w.agent.Engine, engine.Switching{Bin: s.number, On: s.wanted}
	failing := w.now < s.failsUntil && s.how != power.NoSwitch && (to.On || s.how != power.OnOnly)
	s.ordered, s.retryAt = failing && to.On, w.agent.now+time.Minute
	s.refused = s.how == power.Asking && !to.On && (!s.on || failing || s.otherWatts > 0)
	switch asks := s.how == power.Asking && !to.On; {
	case asks && (!s.on || failing):
		e.Refused(s.number, "it cannot be reached", false)
		return
	case asks && s.otherWatts > 0:
		w.seen["kept on under other work"]++
		e.Refused(s.number, "it is busy", true)
		return
	case failing:
		s.offFailed = !to.On
		e.Switched(to, errSwitch)
		return
	case to.On && w.now < s.deadUntil:
		s.hung, s.hasHung = !s.on, true
	case to.On:
		w.changedAt = w.agent.now
		w.setPower(s, true)
	case s.how != power.OnOnly && !s.alwaysOn:
		w.judgeOff(s)
		w.setPower(s, false)
		s.hung = false
	}
	s.offFailed = false
	if s.how != power.NoSwitch {
		e.Switched(to, nil)
	}
}

// carryOutOrders reports whether there were any.
func (w *world) carryOutOrders() (some bool) {
	for _, s := range w.servers {
		if s.ordered && !w.switchesWait && w.agent.now >= s.retryAt {
			w.carryOut(s)
			some = true
		}
	}
	return some
}

// workSwitches begins and ends the servers' own troubles.
func (w *world) workSwitches() {
	for _, s := range w.servers {
		if w.now >= s.otherUntil || w.calm {
			s.otherWatts, s.plug.otherWork = 0, false
		}
		if s.hung && w.now >= s.deadUntil {
			w.setPower(s, true)
		}
		if s.on && s.otherWatts == 0 && w.about(8*time.Hour) {
			s.otherWatts, s.otherUntil = pick(w, 40.0, 100, 200), w.within(pick(w, time.Hour, day))
			w.note(fmt.Sprint(s.name, " has other work of ", s.otherWatts))
		}
		if w.about(2 * day) {
			s.failsUntil = w.within(4 * time.Hour)
		}
		if w.about(4 * day) {
			s.deadUntil = w.within(8 * time.Hour)
		}
	}
}
