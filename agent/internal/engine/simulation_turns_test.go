package engine

import (
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/transport/wire"
)

// This file has the part of the simulation's clients that pauses.

// turns is what the client of a job that can pause knows.
type turns struct {
	turn, stopped int           // the last that it has heard of, and the last whose work it has stopped
	stopAt        time.Duration // when it will stop this one
	slowness      time.Duration // in doing so; clock.Never for one that ignores the agent
	confirmAt     time.Duration
}

func (s *simulation) letPause(c *client) {
	c.request.Pause = []wire.Pause{wire.Stop, wire.Stop, wire.Freeze}[s.rand.IntN(3)]
	c.request.GreenOnly = c.request.Wait == 0
	c.slowness = []time.Duration{0, s.between(0, 10*time.Second), clock.Never}[s.rand.IntN(3)]
	c.stopAt = clock.Never
	s.greenOnly = s.greenOnly || c.request.GreenOnly
}

// away reports whether the client has left its server for now.
func (c *client) away() bool { return c.request.Pause == wire.Stop && c.stopped == c.turn }

// pause stops the work when it is time, or unasked, and keeps confirming the last turn that it stopped, into later ones too.
func (s *simulation) pause(c *client) {
	if s.clock >= c.stopAt || s.chance(0.05) {
		c.stopped, c.stopAt = c.turn, clock.Never
	}
	if c.stopped > 0 && s.clock >= c.confirmAt {
		c.confirmAt = s.clock + time.Second
		s.post(wire.Request{Op: wire.ConfirmPause, ID: c.request.ID, Turn: c.stopped})
	}
}

// hearTurn holds a decision on a live job to its turns, and rewrites it as one on a job that cannot pause.
func (s *simulation) hearTurn(c *client, d *wire.Decision) {
	switch {
	case d.Turn == c.turn+1 && c.stopped == c.turn:
		c.turn, c.firsts = d.Turn, 0
		if c.request.Pause == wire.Stop {
			c.bin = ""
		}
		s.laterTurns += min(1, c.turn-1)
	case d.Turn != c.turn || d.Status == wire.Paused && c.stopped != c.turn:
		s.t.Fatalf("job %s has stopped turn %d of %d, and is %+v", d.ID, c.stopped, c.turn, *d)
	}
	if d.Status == wire.Pausing && c.stopped < c.turn && c.slowness != clock.Never {
		c.stopAt = min(c.stopAt, s.clock+c.slowness)
		s.asked++
	}
	switch {
	case d.Status == wire.Paused && d.Bin == "":
		d.Status, c.bin = wire.Waiting, ""
	case d.Status == wire.Paused, d.Status == wire.Pausing:
		d.Status = wire.Renewed
	}
}
