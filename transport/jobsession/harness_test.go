package jobsession

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/transport/wire"
)

var noon = time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)

// rig is a session on a fake clock, whose agent answers as a test says.
type rig struct {
	*Session
	t     *testing.T
	now   time.Time
	state *wire.State
	// answer returns the zero decision for silence.
	answer func(wire.Request) wire.Decision
	asked  []wire.Request
	said   string
}

// agree grants every request, and places on north what names no bin.
func agree(r wire.Request) wire.Decision {
	switch r.Op {
	case wire.Renew:
		return wire.Decision{Status: wire.Renewed}
	case wire.Release:
		return wire.Decision{Status: wire.Released}
	}
	return wire.Decision{Status: wire.Placed, Bin: cmp.Or(r.Bin, "north"), Level: r.Size}
}

func silence(wire.Request) wire.Decision { return wire.Decision{} }

func reject(reason wire.Reason) wire.Decision {
	return wire.Decision{Status: wire.Rejected, Reason: reason}
}

// refuses rejects each placement that names no bin.
func refuses(reason wire.Reason) func(wire.Request) wire.Decision {
	return func(r wire.Request) wire.Decision {
		if r.Op == "" && r.Bin == "" {
			return reject(reason)
		}
		return agree(r)
	}
}

// always answers with a status, as a repeat unless the request is a placement.
func always(d wire.Decision) func(wire.Request) wire.Decision {
	return func(r wire.Request) wire.Decision {
		if d.Duplicate = r.Op != "" && d.Status != wire.Renewed; r.Op == wire.Release {
			return agree(r)
		}
		return d
	}
}

// start runs the job "job", with a lease of a minute, until it rests.
func start(t *testing.T, cfg Config, answer func(wire.Request) wire.Decision) *rig {
	if cfg.Request.ID, cfg.Request.TTL = "job", 60; cfg.Request.CPUs == 0 {
		cfg.Request.Size = 0.25
	}
	cfg.Patience, cfg.Latest = 10*time.Second, noon.Add(time.Duration(cfg.Request.Wait)*time.Second)
	state := &wire.State{Terms: []wire.Term{wire.CPUsTerm, wire.MemoryTerm, wire.GPUsTerm, wire.OnTerm, wire.PauseTerm}}
	return &rig{Session: New(cfg, noon, "x"), t: t, now: noon, state: state, answer: answer}
}

func (r *rig) settle() {
	r.t.Helper()
	for range 100 {
		requests := r.Step(r.now, Agent{Reachable: true, State: r.state})
		for _, n := range r.TakeNotices() {
			r.said += fmt.Sprintln(n.Decision.Status, n.Decision.HeldBy, n.Text)
		}
		if len(requests) == 0 {
			return
		}
		for _, request := range requests {
			r.asked = append(r.asked, request)
			if d := r.answer(request); d.Status != "" {
				d.ID = request.ID
				r.Hear(r.now, &d)
			}
		}
	}
	r.t.Fatalf("the session never rests: %+v", r.asked[len(r.asked)-4:])
}

// pass steps the session only when it asks for that.
func (r *rig) pass(d time.Duration) *rig {
	r.t.Helper()
	end := r.now.Add(d)
	for r.settle(); !r.Wake().After(end); r.settle() {
		r.now = r.Wake()
	}
	r.now = end
	return r
}

func (r *rig) want(action Action, bin string) {
	r.t.Helper()
	if got := r.pass(0).Order(); got.Action != action || got.Bin != bin {
		r.t.Fatalf("after %v the order is %+v, want action %d on %q; it said:\n%s", r.now.Sub(noon), got, action, bin, r.said)
	}
}

func (r *rig) wantEnd(cause string) {
	r.t.Helper()
	if r.want(End, ""); !strings.Contains(fmt.Sprint(r.Order().Err), cause) {
		r.t.Errorf("it ends with %v, want %q", r.Order().Err, cause)
	}
}

// wantAsked checks the requests since the last call, each as its op, id and bin, with repeats left out.
func (r *rig) wantAsked(want string) {
	r.t.Helper()
	var got []string
	for _, q := range r.pass(0).asked {
		got = append(got, strings.TrimSpace(fmt.Sprint(cmp.Or(q.Op, wire.Place), " ", q.ID, " ", q.Bin)))
	}
	if r.asked = nil; strings.Join(slices.Compact(got), ", ") != want {
		r.t.Errorf("the agent was asked %q, want %q", strings.Join(slices.Compact(got), ", "), want)
	}
}

func (r *rig) wantSaid(text string, times int) {
	r.t.Helper()
	if strings.Count(r.said, text) != times {
		r.t.Errorf("want %q %d times in:\n%s", text, times, r.said)
	}
}
