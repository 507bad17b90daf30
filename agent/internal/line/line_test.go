package line

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/gate"
	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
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

// overdueLine has overdue jobs of these sizes, whose slots count from 0, and three bins of 100 W.
func overdueLine(t *testing.T, sizes []float64, others ...running) *Line {
	bins, err := rack.New(rack.Config{Policy: policy.FirstFit, Kinds: []rack.Kind{{Server: energy.Server{Watts: 100}}}, Feeds: []rack.FeedConfig{{Bins: []string{"a", "b", "c"}}}})
	testenv.Must(t, err)
	table := jobs.NewTable(len(sizes) + len(others))
	l := New(&table, bins)
	for i, size := range sizes {
		l.Plan(table.Add(&jobs.Job{Phase: jobs.Waiting, Size: policy.SizeOf(size), DueAt: time.Duration(i)}, table.Key(fmt.Sprint(i))))
		l.Advance()
	}
	for i, r := range others {
		j := jobs.Job{Bin: r.bin, Size: policy.SizeOf(r.size), Duration: r.duration}
		table.Add(&j, table.Key(fmt.Sprint("running", i)))
		n := bins.NeedOf(&j, new(jobs.Ask))
		bins.Add(j.Bin, &n)
	}
	return &l
}

// tried returns the candidates, each of which fails.
func tried(l *Line, hold gate.Hold, now time.Duration) (all []int32) {
	for budget := 100; ; {
		slot := l.Candidate(now, &budget)
		if slot == slots.None {
			return all
		}
		all = append(all, slot)
		l.Failed(slot, hold, now)
	}
}

func TestOnlyAJobThatIsSmallerThanAllWhichFailedIsTried(t *testing.T) {
	l := overdueLine(t, []float64{0.5, 0.6, 0.3, 0.3, 0.1})
	for _, want := range [][]int32{{0, 2, 4}, nil} {
		if got := tried(l, gate.Hold{}, 0); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	l.RoomChanged()
	if got := tried(l, gate.Hold{}, 0); !slices.Equal(got, []int32{0, 2, 4}) {
		t.Errorf("after a job has ended: %v", got)
	}
}

func TestTheBinThatShouldClearFirstIsKeptWhileThereIsHope(t *testing.T) {
	l := overdueLine(t, []float64{1}, running{0, 0.9, 0}, running{1, 0.5, 0}, running{2, 0.1, 5 * time.Hour})
	for _, step := range []struct {
		now     time.Duration
		bin     int32
		passing time.Duration // the longest job that may use it
	}{{0, 1, 0}, {time.Hour, 2, 4 * time.Hour}, {5 * time.Hour, 2, 0}, {6 * time.Hour, slots.None, 0}} {
		tried(l, gate.Hold{}, step.now)
		longest := step.passing == 0 || l.MayPass(step.passing, step.now)
		if l.KeptBin() != step.bin || !longest || l.MayPass(step.passing+1, step.now) {
			t.Errorf("%+v: %+v", step, l.kept)
		}
	}
}

func TestPowerIsKeptOnlyIfEnoughJobsShouldEnd(t *testing.T) {
	for excess, want := range map[float64]bool{40: true, 60: false} {
		l := overdueLine(t, []float64{1}, running{0, 0.9, 0}, running{1, 0.5, 5 * time.Hour})
		for _, now := range []time.Duration{0, 2 * time.Hour} {
			tried(l, gate.Hold{By: jobs.HoldOf(wire.DrawLimit, jobs.Passed), ExcessWatts: excess}, now)
		}
		if kept := l.KeptPower().By != 0; kept != want || l.KeptBin() != slots.None {
			t.Errorf("for %v W: %+v", excess, l.kept)
		}
	}
}
