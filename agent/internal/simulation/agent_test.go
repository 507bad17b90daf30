package simulation

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/records"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// This file runs the agent, on a disk and a broker that never fail. Package engine tests it on ones that do.

var (
	topics   = wire.TopicsOf("", "test")
	midnight = time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)
)

type agent struct {
	*engine.Engine // nil while it is stopped
	frames         [][]byte
	runs           int

	// True times.
	now, startedAt, backAt, dueAt time.Duration
	// How far its running time and its date are from those.
	offset, dateError time.Duration

	heard []wire.Decision
	page  wire.Page
}

func (a *agent) running() bool { return a.Engine != nil }

type message []byte

func (m message) Payload() []byte { return m }
func (message) Ack()              {}

func (w *world) Publish(topic string, payload []byte) bool {
	switch topic {
	case topics.List:
		w.agent.page = wire.Page{}
		testenv.Must(w.t, json.Unmarshal(payload, &w.agent.page))
	case topics.Decisions:
		decisions, err := wire.DecodeDecisions(payload)
		testenv.Must(w.t, err)
		w.agent.heard = append(w.agent.heard, decisions...)
	}
	return true
}

func (w *world) SetOwner([]byte)      {}
func (w *world) Together(send func()) { send() }
func (w *world) Confirm(int) bool     { return true }

func (w *world) startAgent() {
	a := &w.agent
	a.runs++
	w.seen["restart"]++
	w.note(fmt.Sprintf("the agent starts: %+v", w.config()))
	stored, err := records.Read(a.frames)
	testenv.Must(w.t, err)
	c, err := core.Restore(stored, w.config(), core.Start{Journal: "ours", Run: uint32(a.runs)})
	testenv.Must(w.t, err)
	a.Engine, a.now = engine.New(c), max(a.now, w.now)
	w.books.restart(c)
	a.startedAt, w.changedAt, a.offset = a.now, a.now, c.Now()-a.now
	for _, f := range w.feeds {
		if f.staleUntil == nil {
			f.staleUntil = map[wire.Input]time.Duration{}
		}
		f.told, f.plug.heard, f.lastOn = map[wire.Input]float64{}, false, -day
	}
	for _, s := range w.servers {
		s.ordered, s.plug.heard = false, false
	}
	w.setTime(a.now)
	a.SetOnline(true, 0)
	w.settle()
}

func (w *world) setTime(now time.Duration) {
	a := &w.agent
	a.now = now
	w.books.pass(now+a.offset, func(to time.Duration) { a.SetTime(to, midnight.Add(to-a.offset+a.dateError)) })
}

// settle does the agent's work until there is none.
func (w *world) settle() {
	a := &w.agent
	for spins := 0; ; spins++ {
		if spins > 5000 {
			panic("the agent never rests")
		}
		work := a.Step()
		for _, bin := range work.Withdrawn {
			w.servers[bin].ordered = false
		}
		for _, to := range work.Switches {
			w.order(to)
		}
		if b := work.Batch; b != nil {
			if b.Snapshot != nil {
				a.frames = [][]byte{slices.Clone(b.Snapshot)}
			} else if len(b.Records) > 0 {
				a.frames = append(a.frames, slices.Clone(b.Records))
			}
			a.Stored(nil)
			b.Publish(w, &topics)
			a.Published(b)
		}
		for i := range a.heard {
			w.hear(&a.heard[i])
		}
		a.heard = a.heard[:0]
		if work.Probing {
			a.Receive(message(work.Probe.AppendJSON(nil)))
		}
		a.dueAt = work.Next - a.offset
		// A switch takes longer than the broker.
		if work.Batch == nil && !work.Probing && a.dueAt > a.now && !w.carryOutOrders() {
			return
		}
	}
}

func (w *world) send(request string) {
	w.note("> " + request)
	w.agent.Receive(message(request))
	w.settle()
}

// runAgent steps the agent when it asks for that, but at most a few times in a step of the world.
func (w *world) runAgent(until time.Duration) {
	for a := &w.agent; a.now < until; {
		if w.settle(); a.now < until {
			w.setTime(min(until, max(a.dueAt, a.now+w.step/3)))
		}
	}
}

func (w *world) pass(d time.Duration) {
	if w.agent.running() {
		w.runAgent(w.now + d)
	}
	w.now += d
}

// disturb is all that the owner and the users do.
func (w *world) disturb() {
	if w.about(40 * time.Minute) {
		for range pick(w, 1, 1, 2, 8) {
			w.submit()
		}
	}
	if s := pick(w, w.servers...); w.about(20 * time.Hour) {
		s.drained = true
		w.send(fmt.Sprintf(`{"op":"drain","bin":%q}`, s.name))
	} else if w.about(30 * time.Minute) {
		w.enable(s)
	}
	if w.about(4 * time.Hour) {
		w.glitchCharge(pick(w, w.feeds...))
	}
	if w.about(8*time.Hour) || w.now < w.agent.startedAt+time.Hour && w.about(30*time.Minute) {
		w.agent.dateError = pick(w, 0, 3*time.Hour, -3*time.Hour, 400*day)
		w.note(fmt.Sprint("the date is out by ", w.agent.dateError))
	}
	if w.now%(20*time.Minute) == 0 {
		w.judgeCauses()
	}
	if w.about(8 * time.Hour) {
		w.judgeRestart()
	} else if w.about(9 * time.Hour) {
		w.stopAgent()
	}
}

func (w *world) enable(s *server) {
	s.drained, s.handedOver = false, true
	w.send(fmt.Sprintf(`{"op":"enable","bin":%q}`, s.name))
}

// stopAgent kills the agent for a while, perhaps by a power cut. It may come back with another configuration.
func (w *world) stopAgent() {
	w.note("the agent is killed")
	w.agent.Engine, w.agent.backAt = nil, w.within(pick(w, time.Second, time.Hour))
	if w.oneIn(2) {
		w.configure()
	}
	if w.oneIn(4) {
		for _, s := range w.servers {
			w.setPower(s, s.alwaysOn)
			s.hung, s.plug.last = false, 0
		}
	}
}

// endTrouble mends all but the meters of feeds. The owner counts CPUs again, which some waiting jobs have asked for.
func (w *world) endTrouble() {
	w.note("the trouble ends")
	w.calm = true
	for _, f := range w.feeds {
		clear(f.staleUntil)
	}
	for _, s := range w.servers {
		s.failsUntil, s.deadUntil = 0, 0
	}
	if !w.countsCPUs {
		w.countsCPUs = true
		w.startAgent()
	}
	for _, s := range w.servers {
		if s.drained || w.oneIn(2) {
			w.enable(s)
		}
	}
}
