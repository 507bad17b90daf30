package engine

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// This file has the machines of the simulation: a broker, and boards that run the real engine and journal.

// inFlight is how many messages the broker delivers before one is acknowledged.
const inFlight = 20

// broker has the agent's one persistent session, and its retained claim.
type broker struct {
	downUntil time.Duration
	queue     []*queued
	holder    *board // of the session
	owner     []byte
}

// queued is a message on the jobs topic.
type queued struct {
	payload          []byte
	delivered, acked bool
}

// delivery is a message as one connection has it.
type delivery struct {
	*queued
	board      *board
	connection int
}

func (d *delivery) Payload() []byte { return d.payload }

func (d *delivery) Ack() {
	if d.connection == d.board.connection {
		d.board.transmit(func() { d.acked = true })
	}
}

// board is a machine with an agent on it.
type board struct {
	*Engine     // nil while the agent is not running
	sim         *simulation
	name        string
	disk        *fakeDisk
	journal     *journal.Journal
	bins        int
	boots, runs int
	dateError   time.Duration
	offset      time.Duration // of the core's clock from the true one

	startAt, connectAt, silentUntil, stalledUntil time.Duration
	connection                                    int // changes when one ends
	online                                        bool
	silentFrom                                    time.Duration
	inbox                                         []*delivery
	unsent                                        []func() // what is on its way through a silent link

	owner      []byte // the claim that its link repeats at each connection
	storing    *Batch
	publishing []*Batch
	stepAt     time.Duration // on the core's clock
	spins      int           // steps that have asked for another at once
}

// start runs the agent with another policy, β and number of bins.
func (b *board) start() {
	s := b.sim
	b.bins, b.runs = b.bins+s.rand.IntN(2), b.runs+1
	cfg, names := testConfig(b.bins, 2), policy.Names()
	cfg.Policy.Name, cfg.Policy.Beta = names[s.rand.IntN(len(names))], float64(s.rand.IntN(9))
	cfg.MaxJobs, cfg.Remember, cfg.Bins.OffDelay = 400, 1000*time.Hour, time.Duration(s.rand.IntN(3))*time.Second
	if s.unlike {
		s.describe(&cfg)
	}
	c, err := restart(cfg, b.disk, core.Start{Journal: fmt.Sprint(b.name, b.runs), Boot: fmt.Sprint(b.boots), Run: uint32(b.runs)})
	testenv.Must(s.t, err)
	b.Engine, b.journal, b.offset, b.stepAt = New(c), journal.New(b.disk), c.Now()-s.clock, 0
	b.owner = b.Owner()
	if b == s.primary {
		s.checkRestored()
	}
}

// kill ends the agent where it is. Only what the disk has is left.
func (b *board) kill(downFor time.Duration) {
	b.disconnect()
	b.Engine, b.inbox, b.storing, b.publishing, b.startAt = nil, nil, nil, nil, b.sim.clock+downFor
	if b == b.sim.primary {
		b.sim.agentKilled()
	}
}

func (b *board) disconnect() {
	if b.sim.broker.holder == b {
		b.sim.broker.holder = nil
	}
	if b.online {
		b.tell().SetOnline(false, 0)
	}
	b.connection, b.online, b.unsent, b.silentUntil, b.connectAt = b.connection+1, false, nil, 0, b.sim.clock+250*time.Millisecond
}

func (b *board) silent() bool { return b.sim.clock < b.silentUntil }

// tell returns the engine for an event, with its clock set. The date can be far out, and jump.
func (b *board) tell() *Engine {
	if b.sim.chance(0.02) {
		b.dateError = b.sim.between(-1000*time.Hour, 1000*time.Hour)
	}
	b.SetTime(b.sim.clock+b.offset, midnight.Add(b.sim.clock+b.dateError))
	b.stepAt = 0
	return b.Engine
}

func (b *board) connect() {
	s := b.sim
	h := wire.Holder{Known: s.broker.owner != nil, Live: s.broker.holder != nil && !s.broker.holder.silent()}
	if h.Known {
		testenv.Must(s.t, json.Unmarshal(s.broker.owner, &h.Owner))
	}
	if b.connectAt = s.clock + time.Second; b.tell().Claim(h, false) != nil {
		return
	}
	if b != s.primary {
		s.t.Fatalf("the spare took the name at %v", s.clock)
	}
	s.broker.holder, s.broker.owner, b.online = b, b.owner, true
	for _, m := range s.broker.queue {
		m.delivered = false
	}
	b.SetOnline(true, 0)
}

// transmit does something at the broker, as soon as the link carries it.
func (b *board) transmit(arrive func()) bool {
	switch {
	case !b.online:
		return false
	case b.silent() || len(b.unsent) > 0:
		b.unsent = append(b.unsent, arrive)
	default:
		arrive()
	}
	return true
}

func (b *board) Publish(topic string, payload []byte) bool {
	if topic != simTopics.Decisions {
		return b.online
	}
	decisions, err := wire.DecodeDecisions(payload)
	testenv.Must(b.sim.t, err)
	return b.transmit(func() { b.sim.hear(decisions) })
}

func (b *board) SetOwner(payload []byte) {
	b.owner = payload
	b.transmit(func() { b.sim.broker.owner = payload })
}

func (b *board) Together(send func()) { send() }

func (b *board) Confirm(int) bool { return b.online && len(b.unsent) == 0 }

var simTopics = wire.TopicsOf("", "test")

// tick does all that the board can do at this moment.
func (b *board) tick() {
	s := b.sim
	if b.Engine == nil {
		if s.clock < b.startAt {
			return
		}
		b.start()
	}
	b.carry()
	if s.chance(0.3) {
		b.tell().SetReading(s.rand.IntN(2), wire.Output, site.Reading{Value: 400 * s.rand.Float64(), Quality: site.OK})
	}
	for ; len(b.inbox) > 0 && b.Accepting(); b.inbox = b.inbox[1:] {
		b.tell().Receive(b.inbox[0])
	}
	if s.clock+b.offset >= b.stepAt { // the engine is stepped only after an event, or when it has asked
		b.step()
	}
	if b.storing != nil && s.clock >= b.stalledUntil {
		b.store()
	}
	for ; b.Engine != nil && len(b.publishing) > 0 && !s.chance(1); b.publishing = b.publishing[1:] {
		b.publishing[0].Publish(b, &simTopics)
		b.tell().Published(b.publishing[0])
	}
}

// carry moves messages over the link, or notices that it is gone.
func (b *board) carry() {
	const keepAlive = 25 * time.Second
	s := b.sim
	switch up := s.clock >= s.broker.downUntil; {
	case b.online && (!up && !b.silent() || b.silent() && s.clock > b.silentFrom+keepAlive):
		b.disconnect()
	case !b.online && up && s.clock >= b.connectAt:
		b.connect()
	}
	if !b.online || b.silent() {
		return
	}
	if s.broker.holder != b { // the broker restarted during the silence
		b.disconnect()
		return
	}
	for _, arrive := range b.unsent {
		arrive()
	}
	b.unsent = nil
	s.broker.queue = slices.DeleteFunc(s.broker.queue, func(m *queued) bool { return m.acked })
	for _, m := range s.broker.queue[:min(inFlight, len(s.broker.queue))] {
		if !m.delivered {
			m.delivered, b.inbox = true, append(b.inbox, &delivery{m, b, b.connection})
		}
	}
}

func (b *board) step() {
	s := b.sim
	if s.chance(0.1) {
		b.storage.untilSnapshot = 0
	}
	w := b.tell().Step()
	switch b.stepAt = w.Next; {
	case w.Next > b.core.Now():
		if b.spins = 0; b == s.primary && b.storageTrouble() == nil {
			s.checkOverdue()
		}
	case b.spins > 20:
		s.t.Fatalf("the engine spins: at %v it asks for a step at %v", b.core.Now(), w.Next)
	default:
		b.spins++
	}
	for _, to := range w.Switches {
		s.switched(b, b.core.Rack.Bin(to.Bin).Name, to.On)
	}
	if w.Batch != nil {
		b.storing = w.Batch
	}
	if w.Probing {
		b.transmit(func() { s.broker.queue = append(s.broker.queue, &queued{payload: w.Probe.AppendJSON(nil)}) })
	}
	if w.Report && b == s.primary {
		s.storage = b.Status().Storage
	}
}

func (b *board) store() {
	s := b.sim
	err := b.journal.Commit(b.storing.Snapshot, b.storing.Records)
	if b == s.primary && s.ops > s.cutAt {
		b.disk.losePower(s.how, s.rand)
		if s.cutAt = math.MaxInt; s.rand.IntN(3) == 0 {
			s.cutAt = s.ops + s.rand.IntN(8) // again, during recovery
		}
		b.boots++
		b.kill(s.between(0, 3*time.Second))
		return
	}
	if b.tell().Stored(err); err == nil {
		b.storing, b.publishing = nil, append(b.publishing, b.storing)
	}
}
