package engine

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// testConfig is First Fit at β = 5, with bins of 100 W on feeds named a, b and so on.
func testConfig(bins ...int) core.Config {
	cfg := core.Config{
		Name: "test", MaxJobs: 64, Remember: 10 * time.Minute, Policy: core.Policy{Name: policy.FirstFit, Beta: 5}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 100}}, OffDelay: 5 * time.Minute},
	}
	for i, n := range bins {
		f := core.FeedConfig{Name: string(rune('a' + i)), Sharing: core.Equal}
		for b := range n {
			f.Bins = append(f.Bins, fmt.Sprint(f.Name, "-", b+1))
		}
		cfg.Feeds = append(cfg.Feeds, f)
	}
	return cfg
}

func packerOf(cfg core.Config) policy.Config {
	return policy.Config{Policy: cfg.Policy.Name, Bins: len(cfg.Feeds[0].Bins), Beta: cfg.Policy.Beta}
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func recoverCore(cfg core.Config, disk journal.Disk) (*core.Core, error) {
	return restart(cfg, disk, core.Start{Journal: "ours", Run: 1})
}

func restart(cfg core.Config, disk journal.Disk, start core.Start) (*core.Core, error) {
	contents, err := journal.Read(disk)
	if err != nil {
		return nil, err
	}
	recovered, err := records.Read(contents.Frames)
	if err != nil {
		return nil, err
	}
	return core.Restore(recovered, cfg, start)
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
	*Engine
	tb      testing.TB
	disk    *fakeDisk
	journal *journal.Journal
	topics  wire.Topics

	deliver  func() bool // whether a message gets through; nil for always
	heard    []wire.Decision
	json     []string
	pages    []wire.Page
	owner    string
	power    map[string]bool
	switched func(bin string, on bool) // if set, it is called before power changes
	next     time.Duration             // of the last step
}

func newRig(tb testing.TB, cfg core.Config, disk *fakeDisk) *rig {
	tb.Helper()
	return bootRig(tb, cfg, disk, "first boot")
}

func bootRig(tb testing.TB, cfg core.Config, disk *fakeDisk, boot string) *rig {
	tb.Helper()
	c, err := restart(cfg, disk, core.Start{Journal: "ours", Boot: boot, Run: 1})
	testenv.Must(tb, err)
	r := &rig{
		Engine: New(c), tb: tb, disk: disk, journal: journal.New(disk),
		topics: wire.TopicsOf("", cfg.Name), power: map[string]bool{},
	}
	r.SetOnline(true, 0)
	return r
}

func (r *rig) Publish(topic string, payload []byte) bool {
	if r.deliver != nil && !r.deliver() {
		return false
	}
	if topic == r.topics.List {
		r.pages = append(r.pages, wire.Page{})
		testenv.Must(r.tb, json.Unmarshal(payload, &r.pages[len(r.pages)-1]))
		return true
	}
	if topic == r.topics.DecisionsJSON {
		r.json = append(r.json, string(payload))
		return true
	}
	decisions, err := wire.DecodeDecisions(payload)
	testenv.Must(r.tb, err)
	r.heard = append(r.heard, decisions...)
	return true
}

func (r *rig) Together(send func()) { send() }

func (r *rig) Confirm(int) bool { return r.deliver == nil || r.deliver() }

func (r *rig) store(b *Batch) error { return r.journal.Commit(b.Snapshot, b.Records) }

func (r *rig) SetOwner(payload []byte) { r.owner = string(payload) }

// settle does the engine's work until there is none, on a disk and a broker that take no time.
func (r *rig) settle() {
	r.tb.Helper()
	for busy := true; busy; {
		w := r.Step()
		for _, s := range w.Switches {
			bin := r.core.Rack.Bin(s.Bin).Name
			if r.switched != nil {
				r.switched(bin, s.On)
			}
			r.power[bin] = s.On
		}
		if w.Batch != nil {
			testenv.Must(r.tb, r.store(w.Batch))
			r.Stored(nil)
			w.Batch.Publish(r, &r.topics)
			r.Published(w.Batch)
		}
		if w.Probing {
			r.Receive(&message{payload: w.Probe.AppendJSON(nil)})
		}
		busy, r.next = w.Batch != nil || w.Probing || w.Next <= r.core.Now(), w.Next
	}
}

// commit takes what is pending all the way, and returns its decisions.
func (r *rig) commit() []wire.Decision {
	r.tb.Helper()
	r.heard = nil
	r.settle()
	return r.heard
}

func (r *rig) send(payload string) []wire.Decision {
	r.tb.Helper()
	r.Receive(&message{payload: []byte(payload)})
	return r.commit()
}

// wait lets time pass, and steps whenever the engine asks for it.
func (r *rig) wait(d time.Duration) []wire.Decision {
	r.tb.Helper()
	r.commit()
	for end, first := r.core.Now()+d, true; first || r.core.Now() < end; first = false {
		to := min(end, r.next)
		r.SetTime(to, time.UnixMilli(cmp.Or(r.core.UnixMilli(), 1e12)).Add(to.Truncate(time.Millisecond)-r.core.Now().Truncate(time.Millisecond)))
		r.settle()
	}
	return r.heard
}

func (r *rig) shine(feed int, watts float64) {
	r.core.SetReading(feed, wire.Output, site.Reading{Value: watts, Quality: site.OK})
}

// summary is the words of decisions that most tests look at.
func summary(decisions []wire.Decision) string {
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

func (r *rig) want(got []wire.Decision, want string) {
	r.tb.Helper()
	if summary(got) != want {
		r.tb.Fatalf("got  %s\nwant %s", summary(got), want)
	}
}

func (r *rig) ask(payload, want string) {
	r.tb.Helper()
	r.want(r.send(payload), want)
}
