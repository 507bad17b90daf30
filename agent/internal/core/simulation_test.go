package core

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"greenpack/policy"
	"greenpack/transport/wire"
)

var (
	simSeeds = flag.Int("seeds", 6, "how many seeds the simulation runs")
	simFirst = flag.Int("first-seed", 1, "the simulation's first seed")
)

// simulation is a site whose power, disk and network fail. Its clients retry, and it
// holds the agent to every decision that one of them has seen.
type simulation struct {
	*rig
	t     *testing.T
	rand  *rand.Rand
	disk  *fakeDisk
	cutAt int // the disk operation at which the power goes
	how   int // what that does to unsynced data
	ops   int
	calm  bool // nothing fails any more

	jobs    []*simJob
	byID    map[string]*simJob
	unacked []*message
	lastSeq uint64
	clock   time.Duration // true time, which no restart sets back
	drained map[string]bool

	online    bool
	heldUntil time.Duration // no lease may end before it
}

// simJob is what a client knows of its job.
type simJob struct {
	request   wire.Request
	bin       string
	status    wire.Status
	releasing bool
	leaseEnd  time.Duration // by the true clock, the earliest that it may expire
	firsts    int           // placements seen that were not marked as duplicates
	told      bool          // an expiry was published that nobody had asked for
}

func (s *simulation) chance(percent int) bool { return !s.calm && s.rand.IntN(100) < percent }

// boot starts the agent with another policy, β and number of bins.
func (s *simulation) boot() {
	cfg := testConfig(3, 2)
	if s.rig != nil {
		cfg = testConfig(len(s.core.feeds[0].Bins)+s.rand.IntN(2), 2)
	}
	names := policy.Names()
	cfg.Policy.Name, cfg.Policy.Beta = names[s.rand.IntN(len(names))], float64(s.rand.IntN(9))
	cfg.MaxJobs, cfg.Remember, cfg.Bins.OffDelay = 200, 1000*time.Hour, time.Duration(s.rand.IntN(3))*time.Second
	s.rig = newRig(s.t, cfg, s.disk)
	s.online, s.heldUntil = false, 0
	s.deliver = func() bool { return s.online && !s.chance(10) }
	s.check()
}

// check compares the core with what the clients have seen.
func (s *simulation) check() {
	levels := map[string]policy.Size{}
	for slot := s.core.jobs.live.head; slot != none; slot = s.core.jobs.live.links[slot].next {
		j := &s.core.jobs.slots[slot]
		levels[s.core.bins[j.bin].name] += j.size
	}
	for b, bin := range s.core.bins {
		f, local := s.core.locate(int32(b))
		if level := f.packer.Level(local); level != levels[bin.name] || level > policy.Full || level > 0 && !bin.on {
			s.t.Fatalf("bin %s has level %d and power %v, and its jobs add up to %d", bin.name, level, bin.on, levels[bin.name])
		}
		if want, known := s.drained[bin.name]; known && f.packer.Drained(local) != want {
			s.t.Fatalf("bin %s is no longer drained = %v", bin.name, want)
		}
	}
	for _, j := range s.jobs {
		if j.status == "" {
			continue
		}
		slot := s.core.jobs.find(j.request.ID)
		if slot == none {
			s.t.Fatalf("job %s was %s, and is lost", j.request.ID, j.status)
		}
		var d wire.Decision
		s.core.describe(&d, &s.core.jobs.slots[slot])
		s.hold(j, &d)
	}
}

// hold fails unless d can follow what the job's client has seen.
func (s *simulation) hold(j *simJob, d *wire.Decision) {
	switch {
	case j.status != "" && j.bin != d.Bin, j.status != "" && j.status != wire.Placed && d.Status != j.status:
		s.t.Fatalf("job %s was %s in %q, and is now %s in %q", j.request.ID, j.status, j.bin, d.Status, d.Bin)
	case d.Status == wire.Released && !j.releasing:
		s.t.Fatalf("job %s was released unasked", j.request.ID)
	case d.Status == wire.Expired && (j.request.TTL == 0 || s.clock < j.leaseEnd):
		s.t.Fatalf("job %s expired at %v, before %v", j.request.ID, s.clock, j.leaseEnd)
	}
}

func (s *simulation) hear(d wire.Decision, unasked bool) {
	if d.Seq <= s.lastSeq {
		s.t.Fatalf("seq %d follows %d", d.Seq, s.lastSeq)
	}
	s.lastSeq = d.Seq
	j := s.byID[d.ID]
	if d.Status == wire.Drained || d.Status == wire.Enabled {
		s.drained[d.Bin] = d.Status == wire.Drained
	}
	if j == nil || d.Reason == wire.UnknownJob && j.status == "" {
		return
	}
	if d.Status == wire.Renewed {
		d.Status, d.Duplicate, j.leaseEnd = wire.Placed, true, s.clock+seconds(j.request.TTL)
	}
	s.hold(j, &d)
	if d.Status == wire.Placed && !d.Duplicate {
		if j.firsts++; j.firsts > 1 {
			s.t.Fatalf("job %s was placed twice", d.ID)
		}
	}
	j.status, j.bin, j.told = d.Status, d.Bin, j.told || unasked
}

func isService(m *message) bool { return bytes.Contains(m.payload, []byte("b-1")) }

func (s *simulation) post(r wire.Request) {
	payload, _ := r.MarshalMsg(nil)
	if s.rand.IntN(2) == 0 {
		payload, _ = json.Marshal(r)
	}
	for once := true; once || s.chance(20); once = false {
		s.unacked = append(s.unacked, &message{payload: payload})
	}
}

// act lets the clients ask for something new, and ask again for what is unanswered.
func (s *simulation) act() {
	if !s.calm {
		j := &simJob{request: wire.Request{
			ID: fmt.Sprint("j", len(s.jobs)), Size: float64(1+s.rand.IntN(8)) / 10, TTL: float64(s.rand.IntN(2) * (1 + s.rand.IntN(6))),
		}}
		j.leaseEnd = s.clock + seconds(j.request.TTL)
		s.jobs, s.byID[j.request.ID] = append(s.jobs, j), j
	}
	if s.chance(10) {
		s.post(wire.Request{Op: []wire.Op{wire.Drain, wire.Enable}[s.rand.IntN(2)], Bin: "b-1"})
	}
	if s.chance(10) {
		s.unacked = append(s.unacked, &message{payload: []byte("junk")})
	}
	for _, j := range s.jobs {
		switch {
		case j.status == "" || s.chance(2):
			s.post(j.request)
		case j.status == wire.Placed && (j.releasing || s.chance(10)):
			j.releasing = true
			s.post(wire.Request{Op: wire.Release, ID: j.request.ID})
		case j.status == wire.Placed && s.chance(10):
			s.post(wire.Request{Op: wire.Renew, ID: j.request.ID})
		}
	}
}

// step lets time pass, and takes the engine's batches as far as the power lasts.
func (s *simulation) step() {
	s.pass(time.Duration(s.rand.Int64N(int64(time.Second))))
	s.SetSample(s.rand.IntN(2), Sample{Watts: 400 * s.rand.Float64(), Quality: SensorOK})
	if s.online && s.chance(5) || !s.online && !s.chance(80) {
		s.online = !s.online
		s.SetOnline(s.online)
	}
	s.act()
	for _, m := range s.unacked {
		if isService(m) {
			clear(s.drained) // unknown until an answer is seen
		}
		if s.online && s.Accepting() {
			s.Receive(m)
		}
	}
	if s.chance(10) {
		s.untilSnapshot = 0
	}
	expired := s.decided.Expired
	b := s.Step().Batch
	if s.decided.Expired > expired && (!s.online || s.clock < s.heldUntil) {
		s.t.Fatalf("a lease ended at %v, when no renewal could have been read", s.clock)
	}
	if b == nil {
		return
	}
	for err := s.store(b); err != nil || s.ops > s.cutAt; err = s.store(b) {
		if s.ops > s.cutAt {
			s.disk.losePower(s.how, s.rand)
			s.cutAt, s.clock = math.MaxInt, s.clock+time.Duration(s.rand.IntN(3))*time.Second
			if s.chance(30) {
				s.cutAt = s.ops + s.rand.IntN(8) // again, during recovery
			}
			s.boot()
			return
		}
		s.Stored(err)
		s.heldUntil = s.clock + leaseGrace
	}
	s.Stored(nil)
	s.release(b)
}

func (s *simulation) pass(d time.Duration) {
	s.clock += d
	s.SetTime(s.core.now+d, time.Unix(s.rand.Int64N(1<<31), 0)) // the date jumps about
}

// release lets a stored batch out, to clients that may not hear it.
func (s *simulation) release(b *Batch) {
	unasked := s.core.seq - uint64(len(s.core.outbox.notices))
	announces := b.announces
	s.heard = nil
	for _, to := range b.Switches {
		s.power[s.core.bins[to.Bin].name] = to.On
	}
	b.Publish(s, &s.topics)
	s.Published(b)
	for _, d := range s.heard {
		s.hear(d, announces && d.Seq > unasked)
	}
	s.unacked = slices.DeleteFunc(s.unacked, func(m *message) bool { return m.acked })
	if slices.ContainsFunc(s.unacked, isService) {
		clear(s.drained)
	}
	if s.chance(5) {
		s.unacked = nil // the broker has lost its session
	}
	for _, j := range s.jobs {
		if on, known := s.power[j.bin]; j.status == wire.Placed && !j.releasing && j.request.TTL == 0 && known && !on {
			s.t.Fatalf("bin %s is off, and holds job %s", j.bin, j.request.ID)
		}
	}
}

// simulate returns how many disk operations the run made before it calmed down.
func simulate(t *testing.T, seed, cutAt, how int) int {
	s := &simulation{
		t: t, rand: rand.New(rand.NewPCG(uint64(seed), 0)),
		disk: newFakeDisk(), cutAt: cutAt, how: how, byID: map[string]*simJob{}, drained: map[string]bool{},
	}
	defer func() {
		if t.Failed() {
			t.Logf("seed %d, cut at operation %d, way %d", seed, cutAt, how)
		}
	}()
	s.disk.fault = func() error {
		if s.ops++; s.ops > s.cutAt {
			return errPowerCut
		}
		if s.chance(3) {
			return errDiskFull
		}
		return nil
	}
	s.boot()
	for range 40 {
		s.step()
	}
	ops := s.ops
	s.calm, s.cutAt = true, math.MaxInt
	for range 40 {
		s.step()
	}
	s.disk.losePower(how, s.rand)
	s.boot()
	for _, j := range s.jobs {
		if j.status == "" || j.status == wire.Expired && !j.told || j.status == wire.Placed && j.releasing {
			s.t.Fatalf("job %s ends as %+v", j.request.ID, *j)
		}
	}
	return ops
}

// TestSimulation runs each seed once for every write, sync and rename that it makes, and
// for each of the three things that a power cut can do to unsynced data.
func TestSimulation(t *testing.T) {
	seeds, runs := *simSeeds, 0
	if testing.Short() {
		seeds = 1
	}
	for seed := *simFirst; seed < *simFirst+seeds; seed++ {
		for cutAt := range simulate(t, seed, math.MaxInt, 0) {
			for how := range 3 {
				simulate(t, seed, cutAt, how)
				runs++
			}
		}
	}
	t.Logf("%d seeds, %d runs with a power cut", seeds, runs)
}
