package agent

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/journal"
	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/sensors"
	"greenpack/transport"
)

var quiet = slog.New(slog.DiscardHandler)

// testConfig is First Fit at β = 5, with bins of 100 W on feeds named a, b and so on.
func testConfig(bins ...int) configs.Config {
	cfg := configs.Default()
	cfg.Name, cfg.Bins.Watts, cfg.Policy.Name, cfg.MaxJobs = "test", 100, policy.FirstFit, 64
	for i, n := range bins {
		cfg.Feeds = append(cfg.Feeds, configs.NewFeed(string(rune('a'+i)), n))
	}
	return cfg
}

type message struct {
	payload []byte
	acked   bool
}

func (m *message) Payload() []byte { return m.payload }
func (m *message) Ack()            { m.acked = true }

// rig drives the real engine and journal step by step, on a fake disk and clock, and is
// their broker.
type rig struct {
	*engine
	tb      testing.TB
	disk    *fakeDisk
	journal *journal.Journal
	batch   *batch
	topics  transport.Topics

	deliver func() bool // whether a message gets through; nil for always
	heard   []transport.Decision
	json    []string
	power   map[string]bool
}

func newRig(tb testing.TB, cfg configs.Config, disk *fakeDisk) *rig {
	tb.Helper()
	core, err := recoverCore(cfg, disk, quiet)
	testenv.Must(tb, err)
	r := &rig{
		engine: newEngine(core), tb: tb, disk: disk, journal: journal.New(disk), batch: newBatch(len(core.bins)),
		topics: transport.TopicsOf("", cfg.Name), power: map[string]bool{},
	}
	for _, b := range core.bins {
		if b.on { // as Run does
			r.power[b.name] = true
		}
	}
	return r
}

func (r *rig) Publish(_ context.Context, topic string, payload []byte) bool {
	if r.deliver != nil && !r.deliver() {
		return false
	}
	if topic == r.topics.DecisionsJSON {
		r.json = append(r.json, string(payload))
		return true
	}
	decisions, err := transport.DecodeDecisions(payload)
	testenv.Must(r.tb, err)
	r.heard = append(r.heard, decisions...)
	return true
}

func (r *rig) Together(send func()) { send() }

func (r *rig) Confirm(context.Context, int) bool { return r.deliver == nil || r.deliver() }

func (r *rig) letOut() {
	for _, s := range r.batch.switches {
		r.power[r.core.bins[s.bin].name] = s.on
	}
	r.batch.publish(context.Background(), r, &r.topics)
	r.done(r.batch)
}

// commit takes the open batch all the way, and returns its decisions.
func (r *rig) commit() []transport.Decision {
	r.tb.Helper()
	r.heard = nil
	for r.pending(r.batch) {
		r.seal(r.batch, false)
		testenv.Must(r.tb, r.batch.store(r.journal))
		r.letOut()
	}
	return r.heard
}

func (r *rig) send(payload string) []transport.Decision {
	r.tb.Helper()
	r.handle(r.batch, &message{payload: []byte(payload)})
	return r.commit()
}

func (r *rig) wait(d time.Duration) []transport.Decision {
	r.tb.Helper()
	r.core.SetTime(r.core.now+d, time.UnixMilli(1e12))
	r.expire(r.batch)
	return r.commit()
}

func (r *rig) shine(feed int, watts float64) {
	r.core.SetSample(feed, sensors.Sample{Watts: watts, Quality: sensors.OK})
}

// summary is the words of decisions that most tests look at.
func summary(decisions []transport.Decision) string {
	var all []string
	for _, d := range decisions {
		s := strings.Join(strings.Fields(d.ID+" "+string(d.Status)+" "+d.Bin+" "+string(d.Reason)), " ")
		if d.Duplicate {
			s += " again"
		}
		all = append(all, s)
	}
	return strings.Join(all, ", ")
}

func (r *rig) want(got []transport.Decision, want string) {
	r.tb.Helper()
	if summary(got) != want {
		r.tb.Fatalf("got  %s\nwant %s", summary(got), want)
	}
}

func (r *rig) ask(payload, want string) {
	r.tb.Helper()
	r.want(r.send(payload), want)
}
