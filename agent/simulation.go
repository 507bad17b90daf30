package agent

import (
	"errors"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/site"
	"greenpack/configs"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// senseEvery is how often a simulation's inputs are read.
const senseEvery = 3 * time.Minute

// Simulation is a made-up site with a clock of its own, on which [Run] shows days in minutes. Waits, durations and
// energy go by that clock. Leases go by the real one, as the clients that renew them do. Every field is needed.
type Simulation struct {
	// Start is the date at which the agent goes online. Now is the date from then on, and runs Speed times as fast as life.
	Start time.Time
	Now   func() time.Time
	Speed float64
	// Sense gives the value of one of a feed's sensors, while its bins draw so many watts.
	Sense func(at time.Time, feed int, input transport.Input, drawWatts float64) float64
	// The agent first lives through the Past before Start, as fast as it can. Every few minutes of that, Work
	// makes the requests of that time, and starts the jobs that are due.
	Past time.Duration
	Work func(at time.Time, c *Core)
}

// simulator is the loop's clock and sensors in a Simulation.
type simulator struct {
	*Simulation
	cfg  *configs.Config
	core *core.Core

	// Running times.
	startedAt, senseAt, dueAt time.Duration
}

// newSimulator takes a core through the past.
func newSimulator(sim *Simulation, cfg *configs.Config, c *core.Core) (*simulator, error) {
	if sim.Now == nil || sim.Sense == nil || sim.Work == nil || !(sim.Speed > 0) {
		return nil, errors.New("a simulation needs Now, Sense, Work and a Speed above 0")
	}
	s := &simulator{Simulation: sim, cfg: cfg, core: c, startedAt: c.Now() + sim.Past}
	past := &Core{core: c}
	for now := c.Now(); now < s.startedAt; now += senseEvery {
		c.SetTime(now, s.dateAt(now))
		s.sense(c.SetReading)
		s.Work(s.dateAt(now), past)
	}
	c.SetTime(s.startedAt, s.Start)
	s.senseAt, s.dueAt = s.startedAt, s.startedAt
	return s, nil
}

func (s *simulator) dateAt(running time.Duration) time.Time {
	return s.Start.Add(running - s.startedAt)
}

func (s *simulator) present() time.Duration { return s.startedAt + s.Now().Sub(s.Start) }

func (s *simulator) sense(set func(feed int, input wire.Input, r site.Reading)) {
	for i := range s.cfg.Feeds {
		f := &s.cfg.Feeds[i]
		for _, input := range f.Inputs() {
			if f.SensorOf(input) != nil {
				value := s.Sense(s.dateAt(s.core.Now()), i, input, s.core.Draw.Watts(i))
				set(i, input, site.Reading{Value: value, Quality: site.OK})
			}
		}
	}
}

// tick tells the engine the time, and returns it. It stops at whatever is due on the way: a busy machine's
// milliseconds are minutes here, and would make jobs late.
func (s *simulator) tick(e *engine.Engine) time.Duration {
	now := max(s.core.Now(), min(s.present(), max(s.dueAt, s.core.Now()+time.Millisecond)))
	e.SetTime(now, s.dateAt(now))
	if now >= s.senseAt {
		s.sense(e.SetReading)
		s.senseAt = now + senseEvery
	}
	return now
}

// until returns the real time until the next tick, where the engine has work at a running time.
func (s *simulator) until(next time.Duration) time.Duration {
	s.dueAt = min(next, s.senseAt)
	return time.Duration(float64(s.dueAt-s.present()) / s.Speed)
}
