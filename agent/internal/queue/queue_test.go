package queue

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/draw"
	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// running is a job that was placed at 0.
type running struct {
	bin      int32
	size     float64
	duration time.Duration
}

// overdueQueue has overdue jobs of these sizes, whose slots count from 0, and three bins of 100 W.
func overdueQueue(t *testing.T, sizes []float64, others ...running) *Queue {
	servers := power.New(power.Config{Servers: make([]power.Wiring, 3)})
	bins, err := rack.New(rack.Config{Power: servers, Policy: policy.FirstFit, Kinds: []rack.Kind{{Server: energy.Server{Watts: 100}}}, Feeds: []rack.FeedConfig{{Bins: []string{"a", "b", "c"}}}})
	testenv.Must(t, err)
	table := jobs.NewTable(len(sizes) + len(others))
	model := draw.New(bins, servers, make([]draw.FeedConfig, 1))
	supply := site.New(make([]site.Config, 1), model)
	q := New(&table, servers, &gate.Gate{Rack: bins, Draw: model, Site: &supply})
	for i, size := range sizes {
		q.Add(table.Add(&jobs.Job{Phase: jobs.Waiting, Size: policy.SizeOf(size), DueAt: time.Duration(i)}, table.Key(fmt.Sprint(i))), 0)
		q.Advance()
	}
	for i, r := range others {
		j := jobs.Job{Bin: r.bin, Size: policy.SizeOf(r.size), Duration: r.duration}
		table.Add(&j, table.Key(fmt.Sprint("running", i)))
		n := bins.NeedOf(&j, new(jobs.Ask))
		bins.Add(j.Bin, &n)
	}
	return q
}

// tried returns the candidates, each of which fails.
func tried(q *Queue, v gate.Verdict, now time.Duration) (all []int32) {
	for budget := 100; ; {
		slot := q.Candidate(now, &budget)
		if slot == slots.None {
			return all
		}
		all = append(all, slot)
		q.Failed(slot, v, now)
	}
}

func TestOnlyAJobThatIsSmallerThanAllWhichFailedIsTried(t *testing.T) {
	q := overdueQueue(t, []float64{0.5, 0.6, 0.3, 0.3, 0.1})
	for _, want := range [][]int32{{0, 2, 4}, nil} {
		if got := tried(q, gate.Verdict{}, 0); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	q.RoomChanged()
	if got := tried(q, gate.Verdict{}, 0); !slices.Equal(got, []int32{0, 2, 4}) {
		t.Errorf("after a job has ended: %v", got)
	}
}

func TestTheBinThatShouldClearFirstIsKeptWhileThereIsHope(t *testing.T) {
	q := overdueQueue(t, []float64{1}, running{0, 0.9, 0}, running{1, 0.5, 0}, running{2, 0.1, 5 * time.Hour})
	for _, step := range []struct {
		now     time.Duration
		bin     int32
		passing time.Duration // the longest job that may use it
	}{{0, 1, 0}, {time.Hour, 2, 4 * time.Hour}, {5 * time.Hour, 2, 0}, {6 * time.Hour, slots.None, 0}} {
		tried(q, gate.Verdict{}, step.now)
		backfills := func(d time.Duration) bool {
			return q.mayUse(&gate.Request{Need: rack.Need{Start: step.now, Duration: d}, Slot: slots.None})
		}
		if q.ReservedBin() != step.bin || step.passing > 0 && !backfills(step.passing) || backfills(step.passing+1) {
			t.Errorf("%+v: %+v", step, q.reserved)
		}
	}
}

func TestPowerIsKeptOnlyIfEnoughJobsShouldEnd(t *testing.T) {
	for excess, want := range map[float64]bool{40: true, 60: false} {
		q := overdueQueue(t, []float64{1}, running{0, 0.9, 0}, running{1, 0.5, 5 * time.Hour})
		for _, now := range []time.Duration{0, 2 * time.Hour} {
			tried(q, gate.Verdict{Obstacle: gate.Limit, HeldBy: jobs.HoldOf(wire.DrawLimit, jobs.Exceeded), ExcessWatts: excess}, now)
		}
		if kept := q.reserved.power.HeldBy != 0; kept != want || q.ReservedBin() != slots.None {
			t.Errorf("for %v W: %+v", excess, q.reserved)
		}
	}
}
