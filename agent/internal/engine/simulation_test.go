package engine

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/transport/wire"
)

var (
	simSeeds = flag.Int("seeds", 6, "how many seeds the simulation runs")
	simFirst = flag.Int("first-seed", 1, "the simulation's first seed")
)

// simulation is a site whose power, disk, broker and network fail. Its clients retry, and it
// holds the agent to every decision that one of them has seen.
type simulation struct {
	t           *testing.T
	rand        *rand.Rand
	clock, tick time.Duration // true time, which no restart sets back, and its last step
	calm        bool          // nothing fails at random
	unlike      bool          // its servers are, as with every other seed

	ops   int // of the primary's disk
	cutAt int // the operation at which its power goes
	how   int // what that does to unsynced data

	broker         broker
	primary, spare *board
	power          map[string]bool
	storage        string // in the primary's last report

	clients             []*client
	byID                map[string]*client
	lastSeq             uint64
	greenOnly           bool // some job is, so that one without a wait may have to wait for it
	asked, laterTurns   int
	drainAsked, drained wire.Status // of b-1, as last asked and as last seen
}

func newSimulation(t *testing.T, seed int) *simulation {
	s := &simulation{
		t: t, rand: rand.New(rand.NewPCG(uint64(seed), 0)), unlike: seed%2 == 0, cutAt: math.MaxInt, byID: map[string]*client{}, power: map[string]bool{},
		drainAsked: wire.Enabled, drained: wire.Enabled,
	}
	s.primary = &board{sim: s, name: "primary", disk: newFakeDisk(), bins: 3}
	s.primary.disk.fault = func() error {
		if s.ops++; s.ops > s.cutAt {
			return errPowerCut
		}
		if s.chance(0.2) {
			return errDiskFull
		}
		return nil
	}
	return s
}

// chance is true about so many times a second.
func (s *simulation) chance(perSecond float64) bool {
	return !s.calm && s.rand.Float64() < perSecond*s.tick.Seconds()
}

func (s *simulation) between(least, most time.Duration) time.Duration {
	return least + time.Duration(s.rand.Int64N(int64(most-least)))
}

func (s *simulation) silence(d time.Duration) {
	if b := s.primary; b.online && !b.silent() {
		b.silentFrom, b.silentUntil = s.clock, s.clock+d
	}
}

// outage stops the broker. Its clients back off: each is away for up to as long again.
func (s *simulation) outage(d time.Duration, losesAll bool) {
	if s.broker.downUntil, s.broker.holder = s.clock+d, nil; losesAll {
		s.broker.queue, s.broker.owner = nil, nil
	}
	for _, c := range s.clients {
		if c.backAt = s.broker.downUntil; s.primary.Engine != nil {
			c.backAt += s.between(d/2, d)
		}
	}
}

// agentKilled ends the clients' back-off. An agent that is killed during an outage never learns how long that was, and
// can then promise only that this time was not counted.
func (s *simulation) agentKilled() {
	for _, c := range s.clients {
		c.backAt = 0
	}
}

// disturb starts new work and new trouble.
func (s *simulation) disturb() {
	if s.chance(1) {
		s.addRandomClient()
	}
	up := s.clock >= s.broker.downUntil
	switch {
	case s.chance(0.02):
		s.silence(s.between(time.Second, 30*time.Second))
	case s.chance(0.02): //nolint:gocritic // each call is a new draw
		s.primary.stalledUntil = s.clock + s.between(time.Second, 15*time.Second)
	case s.chance(0.02) && up:
		s.outage(s.between(time.Second, 20*time.Second), s.rand.IntN(2) == 0)
	case s.chance(0.03) && s.primary.Engine != nil:
		s.primary.kill(s.between(0, 2*time.Second))
	case s.chance(0.02) && s.spare != nil && s.spare.Engine != nil && s.spare.storing == nil:
		s.spare.kill(s.between(0, 2*time.Second))
	case s.chance(0.1) && up && s.drained == s.drainAsked && len(s.broker.queue) == 0:
		op := wire.Enable
		if s.drainAsked = wire.Enabled; s.drained == wire.Enabled {
			op, s.drainAsked = wire.Drain, wire.Drained
		}
		s.post(wire.Request{Op: op, Bin: "b-1"})
	case s.chance(0.1) && up:
		s.broker.queue = append(s.broker.queue, &queued{payload: []byte("junk")})
	}
}

func (s *simulation) run(d time.Duration) {
	for end := s.clock + d; s.clock < end; {
		s.tick = s.between(20*time.Millisecond, 200*time.Millisecond)
		s.clock += s.tick
		s.disturb()
		for _, c := range s.clients {
			s.act(c)
		}
		// A few rounds, since a disk and a network are quicker than a tick.
		for round := 0; round == 0 || round < 4 && s.primary.Engine != nil && s.primary.stepAt == 0; round++ {
			s.primary.tick()
		}
		if s.spare != nil {
			s.spare.tick()
		}
	}
}

// addSpare starts a second agent of the same name, once the first has a job that never ends.
func (s *simulation) addSpare() {
	calm, forGood := s.calm, s.addClient(0, 0, 0)
	s.calm, forGood.releaseAt = true, clock.Never
	if s.unlike { // it must not keep the only GPUs, or the memory that another needs
		forGood.request = wire.Request{ID: forGood.request.ID, CPUs: 1}
	}
	s.run(time.Second)
	s.spare = &board{sim: s, name: "spare", disk: newFakeDisk(), bins: 3}
	s.run(time.Second)
	s.calm = calm
}

// settle ends the faults, and fails unless every request is answered, every abandoned lease ends and
// every empty bin goes off.
func (s *simulation) settle() {
	s.calm, s.cutAt = true, math.MaxInt
	for limit := s.clock + 5*time.Minute; s.unsettled() != ""; s.run(time.Second) {
		if s.clock > limit {
			s.t.Fatalf("long after the last fault, %s", s.unsettled())
		}
	}
	s.primary.disk.losePower(s.how, s.rand)
	s.primary.kill(0)
	s.primary.start()
}

func eachSeed(t *testing.T, perSeed int, run func(t *testing.T, seed int)) {
	seeds := *simSeeds * perSeed
	if testing.Short() {
		seeds = max(2, perSeed)
	}
	for seed := *simFirst; seed < *simFirst+seeds && !t.Failed(); seed++ {
		func() {
			defer func() {
				if t.Failed() {
					t.Logf("seed %d", seed)
				}
			}()
			run(t, seed)
		}()
	}
}

// TestSimulationOfPowerCuts runs each seed once for every write, sync and rename that it makes, and
// for each of the three things that a power cut can do to unsynced data.
func TestSimulationOfPowerCuts(t *testing.T) {
	runs := 0
	eachSeed(t, 1, func(t *testing.T, seed int) {
		simulate := func(cutAt, how int) (ops int) {
			s := newSimulation(t, seed)
			s.cutAt, s.how = cutAt, how
			s.run(12 * time.Second)
			ops = s.ops
			s.settle()
			return ops
		}
		for cutAt := range simulate(math.MaxInt, 0) {
			for how := range 3 {
				simulate(cutAt, how)
				runs++
			}
		}
	})
	t.Logf("%d runs with a power cut", runs)
}

// TestSimulationOfLongTrouble has minutes of silent links, stalled syncs, outages and kills, and a spare agent.
func TestSimulationOfLongTrouble(t *testing.T) {
	expired, asked, laterTurns := 0, 0, 0
	eachSeed(t, 10, func(t *testing.T, seed int) {
		s := newSimulation(t, seed)
		s.addSpare()
		s.cutAt, s.how = s.ops+s.rand.IntN(500), seed%3
		s.run(3 * time.Minute)
		s.settle()
		asked, laterTurns = asked+s.asked, laterTurns+s.laterTurns
		for _, c := range s.clients {
			if c.status == wire.Expired {
				expired++
			}
		}
	})
	if t.Logf("%d abandoned leases ended, %d requests to pause were heard, and %d later turns began", expired, asked, laterTurns); min(expired, asked, laterTurns) == 0 {
		t.Error("too few did")
	}
}

func TestARenewedLeaseOutlastsEachKindOfTrouble(t *testing.T) {
	for name, c := range map[string]struct {
		ttl     time.Duration
		trouble func(*simulation)
	}{
		"a silent link":           {10 * time.Second, func(s *simulation) { s.silence(14 * time.Second) }},
		"a client that backs off": {15 * time.Second, func(s *simulation) { s.outage(18*time.Second, true) }},
		"a stalled sync": {10 * time.Second, func(s *simulation) {
			s.primary.stalledUntil = s.clock + 11*time.Second
			if s.run(6 * time.Second); s.storage != wire.StorageFailing {
				s.t.Errorf("the storage is %s", s.storage)
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			eachSeed(t, 2, func(t *testing.T, seed int) {
				s := newSimulation(t, seed)
				s.calm = true
				job := s.addClient(c.ttl, 2*time.Second, 80*time.Second)
				s.run(s.between(3*time.Second, 6*time.Second))
				c.trouble(s)
				if s.settle(); job.status != wire.Released {
					t.Errorf("%+v", job)
				}
			})
		})
	}
}

func TestAnAgentThatKeepsBeingKilledStillEndsALease(t *testing.T) {
	s := newSimulation(t, 1)
	s.calm = true
	job := s.addClient(6*time.Second, 0, 0)
	job.releaseAt = clock.Never
	for range 3 {
		s.run(4 * time.Second)
		s.primary.kill(0)
	}
	if job.status != wire.Expired {
		t.Errorf("after 12 s: %+v", job)
	}
}

func TestAnAgentThatIsKilledAfterAnOutageStillWaitsForItsClients(t *testing.T) {
	s := newSimulation(t, 1)
	s.calm = true
	job := s.addClient(10*time.Second, 2*time.Second, 100*time.Second)
	s.run(3 * time.Second)
	s.outage(30*time.Second, true)
	s.run(35 * time.Second)
	s.primary.kill(0)
	job.backAt = s.broker.downUntil + 29*time.Second
	s.run(time.Minute)
	if s.settle(); job.status != wire.Released {
		t.Errorf("%+v", job)
	}
}
