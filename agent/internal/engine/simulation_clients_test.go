package engine

import (
	"encoding/json"
	"fmt"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// This file has the simulation's clients, and the promises to which they hold the agent.

// client has one job. It repeats each request until it is answered.
type client struct {
	request              wire.Request
	renewEvery           time.Duration // 0 once it has abandoned its lease
	releaseAt, abandonAt time.Duration

	askAt, renewAt      time.Duration
	backAt              time.Duration // when it has reconnected after an outage of the broker
	renewing, releasing bool

	// What it has seen.
	status   wire.Status
	bin      string
	firsts   int           // placements that were not marked as duplicates
	leaseEnd time.Duration // by the true clock, the earliest that its lease may end

	turns
}

func (s *simulation) addClient(ttl, renewEvery, life time.Duration) *client {
	c := &client{
		request:    wire.Request{ID: fmt.Sprint("j", len(s.clients)), Size: float64(1+s.rand.IntN(8)) / 10, TTL: ttl.Seconds()},
		renewEvery: renewEvery, renewAt: s.clock + renewEvery, releaseAt: s.clock + life, abandonAt: clock.Never, leaseEnd: s.clock + ttl,
	}
	if s.unlike {
		s.addTerms(&c.request)
	}
	s.clients, s.byID[c.request.ID] = append(s.clients, c), c
	return c
}

// addRandomClient adds one without a lease, one that renews quickly or slowly, or one that will vanish.
func (s *simulation) addRandomClient() {
	ttl, life := time.Duration(6+s.rand.IntN(10))*time.Second, s.between(time.Second, 40*time.Second)
	defer func() {
		c := s.clients[len(s.clients)-1]
		if s.rand.IntN(3) == 0 {
			wait := s.between(time.Second, 30*time.Second).Truncate(time.Millisecond)
			c.request.Wait = wait.Seconds()
			if c.releaseAt != clock.Never {
				c.releaseAt += wait / 2
			}
		}
		if c.releaseAt != clock.Never && s.rand.IntN(3) == 0 {
			s.letPause(c)
		}
	}()
	switch s.rand.IntN(4) {
	case 0:
		s.addClient(0, 0, life)
	case 1:
		c := s.addClient(ttl, ttl/4, life)
		c.releaseAt, c.abandonAt = clock.Never, s.clock+life/4
	default:
		s.addClient(ttl, s.between(ttl/8, ttl/3), life)
	}
}

func (s *simulation) post(r wire.Request) {
	payload, _ := r.MarshalMsg(nil)
	if s.rand.IntN(2) == 0 {
		payload, _ = json.Marshal(r)
	}
	for once := true; once || !s.calm && s.rand.IntN(10) == 0; once = false {
		s.broker.queue = append(s.broker.queue, &queued{payload: payload})
	}
}

func (c *client) ended() bool { return c.status != "" && !c.live() }

func (c *client) live() bool { return c.status == wire.Placed || c.status == wire.Waiting }

// working reports whether the client relies on its server.
func (c *client) working() bool {
	return c.status == wire.Placed && !c.releasing && !c.away() && (c.request.TTL == 0 || c.renewEvery > 0)
}

func (s *simulation) act(c *client) {
	if c.ended() && !s.chance(0.01) || s.clock < max(s.broker.downUntil, c.backAt) {
		return
	}
	if s.clock >= c.abandonAt {
		c.renewEvery, c.renewing = 0, false
	}
	if c.renewEvery > 0 && s.clock >= c.renewAt && !c.renewing {
		c.renewing, c.askAt = true, 0
	}
	if s.clock < c.askAt {
		return
	}
	if c.request.Pause != "" && c.live() {
		s.pause(c)
	}
	if c.status == wire.Waiting && !c.request.GreenOnly && s.chance(0.02) {
		s.post(wire.Request{Op: wire.Start, ID: c.request.ID})
	}
	if c.status == "" || c.ended() || s.chance(0.02) {
		s.post(c.request)
		c.askAt = s.clock + time.Second
	}
	if c.releasing = c.releasing || c.live() && s.clock >= c.releaseAt; c.releasing {
		s.post(wire.Request{Op: wire.Release, ID: c.request.ID})
		c.askAt = s.clock + time.Second
	} else if c.renewing {
		s.post(wire.Request{Op: wire.Renew, ID: c.request.ID})
		c.askAt = s.clock + time.Second
	}
}

// hold fails unless d can follow what the job's client has seen.
func (s *simulation) hold(c *client, d *wire.Decision) {
	switch id := c.request.ID; {
	case c.bin != "" && c.bin != d.Bin && !c.away(), c.ended() && d.Status != c.status:
		s.t.Fatalf("job %s was %s in %q, and is now %s in %q", id, c.status, c.bin, d.Status, d.Bin)
	case d.Status == wire.Waiting && c.request.Wait == 0 && !s.greenOnly, d.Reason == wire.Full && c.request.Wait > 0:
		s.t.Fatalf("job %s may wait %v s, and is %+v", id, c.request.Wait, *d)
	case d.Status == wire.Released && !c.releasing:
		s.t.Fatalf("job %s was released unasked", id)
	case d.Status == wire.Expired && (c.request.TTL == 0 || s.clock < c.leaseEnd):
		s.t.Fatalf("job %s expired at %v, before %v", id, s.clock, c.leaseEnd)
	case d.Status == wire.Expired && c.renewEvery > 0 && !c.releasing:
		s.t.Fatalf("job %s expired at %v, though its client kept renewing", id, s.clock)
	}
}

func (s *simulation) hear(decisions []wire.Decision) {
	for _, d := range decisions {
		if d.Seq <= s.lastSeq {
			s.t.Fatalf("seq %d follows %d", d.Seq, s.lastSeq)
		}
		s.lastSeq = d.Seq
		if d.Status == wire.Drained || d.Status == wire.Enabled {
			s.drained = d.Status
		}
		if c := s.byID[d.ID]; c != nil && (d.Reason != wire.UnknownJob || c.status != "") {
			s.hearOf(c, &d)
		}
	}
}

func (s *simulation) hearOf(c *client, d *wire.Decision) {
	if over := d.Status == wire.Released || d.Status == wire.Expired || d.Status == wire.Rejected; c.request.Pause != "" && !over {
		s.hearTurn(c, d)
	}
	if c.renewing && (d.Status == wire.Renewed || d.Status == wire.Waiting) {
		c.renewing, c.renewAt = false, s.clock+c.renewEvery
	}
	if d.Status == wire.Renewed {
		d.Status, d.Duplicate = wire.Placed, true
	}
	s.hold(c, d)
	if d.Status == wire.Placed && !d.Duplicate {
		if c.firsts++; c.firsts > 1 {
			s.t.Fatalf("job %s was placed twice", d.ID)
		}
	}
	if d.Status == wire.Placed && c.status != wire.Placed { // only a client that has reconnected can hear of its start
		c.backAt = min(c.backAt, s.clock)
	}
	c.status, c.bin = d.Status, d.Bin
	if s.unlike && c.working() {
		s.checkCapacity(func(c *client) bool { return c.working() && c.bin == d.Bin }, d.Bin)
	}
	if c.working() && !s.power[c.bin] {
		s.t.Fatalf("job %s was placed in %s, which is off", d.ID, c.bin)
	}
}

// switched is the servers' power.
func (s *simulation) switched(by *board, bin string, on bool) {
	if s.power[bin] = on; on {
		return
	}
	if by != s.primary {
		s.t.Fatalf("the spare switched %s off", bin)
	}
	for _, c := range s.clients {
		if c.bin == bin && c.working() {
			s.t.Fatalf("bin %s went off at %v under job %s", bin, s.clock, c.request.ID)
		}
	}
}

// checkRestored compares a core that has just been restored with what the clients have seen.
func (s *simulation) checkRestored() {
	restored := s.primary.core
	levels := map[int32]policy.Size{}
	for slot := range restored.Jobs.Live() {
		j := restored.Jobs.At(slot)
		levels[j.Bin] += j.Size
	}
	for bin := range int32(restored.Rack.Len()) {
		b, level := restored.Rack.Bin(bin), restored.Rack.Level(bin)
		powered := restored.Power.Server(bin).On() && s.power[b.Name]
		if s.unlike {
			s.checkRestoredCapacity(bin)
		}
		if !s.unlike && level != levels[bin] || (level > 0) != (levels[bin] > 0) || level > policy.Full || level > 0 && !powered {
			s.t.Fatalf("bin %s has level %d and power %v, and its jobs add up to %d", b.Name, level, powered, levels[bin])
		}
	}
	if s.drained == s.drainAsked && restored.Rack.Drained(restored.Rack.Named("b-1")) != (s.drained == wire.Drained) {
		s.t.Fatalf("b-1 is no longer %s", s.drained)
	}
	for _, c := range s.clients {
		if c.status == "" {
			continue
		}
		slot := restored.Jobs.Find(restored.Jobs.Key(c.request.ID))
		if slot == slots.None {
			s.t.Fatalf("job %s was %s, and is lost", c.request.ID, c.status)
		}
		var d wire.Decision
		restored.Describe(&d, slot)
		if d.Turn < c.turn && restored.Jobs.At(slot).Phase.Live() {
			s.t.Fatalf("job %s had turn %d, and is back at %d", c.request.ID, c.turn, d.Turn)
		}
		s.hold(c, &d)
	}
}

// checkOverdue fails if a job is still waiting past its latest start while some bin could take it.
func (s *simulation) checkOverdue() {
	c := s.primary.core
	for slot := range c.Jobs.Live() {
		j := c.Jobs.At(slot)
		if j.Phase != jobs.Waiting || c.Jobs.Ask(slot).GreenOnly || c.Planner.Now()-j.ArrivedAt < j.MayWait.Duration() {
			continue
		}
		n := c.Rack.Need(&c.Jobs, slot)
		for bin := range int32(c.Rack.Len()) {
			b := c.Rack.Bin(bin)
			if !b.Drained && (!b.Reserved || slot == c.Queue.Head()) && c.Rack.Fit(bin, &n) != policy.NoRoom {
				s.t.Fatalf("job %s is overdue at %v, and %s has room", c.Jobs.ID(slot), s.clock, b.Name)
			}
		}
	}
}

// unsettled says what has yet to happen on a calm site, or returns "". A client that has vanished asks
// nothing, so only the agent can tell it of its expiry.
func (s *simulation) unsettled() string {
	busy := map[string]bool{}
	for _, c := range s.clients {
		if c.status == "" || c.status == wire.Waiting || c.status == wire.Placed && (c.releaseAt != clock.Never || c.abandonAt != clock.Never) {
			return fmt.Sprintf("job %s is still %q", c.request.ID, c.status)
		}
		busy[c.bin] = busy[c.bin] || c.status == wire.Placed
	}
	for bin, on := range s.power {
		if on != busy[bin] {
			return fmt.Sprintf("bin %s has power %v", bin, on)
		}
	}
	return ""
}
