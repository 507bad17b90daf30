package line

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
)

type fakeBins struct {
	levels []float64
	kept   [3]bool
}

func (b *fakeBins) Len() int                     { return len(b.levels) }
func (b *fakeBins) Level(bin int32) policy.Size  { return policy.SizeOf(b.levels[bin]) }
func (b *fakeBins) Drained(int32) bool           { return false }
func (b *fakeBins) SetKept(bin int32, kept bool) { b.kept[bin] = kept }

// overdueLine has overdue jobs of these sizes, whose slots count from 0.
func overdueLine(bins Bins, sizes ...float64) *Line {
	table := jobs.NewTable(len(sizes))
	l := New(&table, bins)
	for i, size := range sizes {
		l.Plan(table.Add(&jobs.Job{Phase: jobs.Waiting, Size: policy.SizeOf(size), DueAt: time.Duration(i)}, table.Key(fmt.Sprint(i))))
	}
	for range sizes {
		l.Advance()
	}
	return &l
}

// tried returns the candidates, none of which finds room.
func tried(l *Line, now time.Duration) (all []int32) {
	for budget := 100; ; {
		slot := l.Candidate(now, &budget)
		if slot == slots.None {
			return all
		}
		all = append(all, slot)
		l.NoRoom(slot, now)
	}
}

func TestOnlyAJobThatIsSmallerThanAllWhichFailedIsTried(t *testing.T) {
	l := overdueLine(&fakeBins{levels: []float64{1, 1, 1}}, 0.5, 0.6, 0.3, 0.3, 0.1)
	for _, want := range [][]int32{{0, 2, 4}, nil} {
		if got := tried(l, 0); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	l.RoomChanged(1)
	if got := tried(l, 0); !slices.Equal(got, []int32{0, 2, 4}) {
		t.Errorf("after a job has ended: %v", got)
	}
}

func TestTheEmptiestBinIsKeptForTheFirstUntilItLeaves(t *testing.T) {
	bins := &fakeBins{levels: []float64{0.9, 0.5, 0.7}}
	l := overdueLine(bins, 1)
	want := func(kept ...bool) {
		t.Helper()
		if !slices.Equal(bins.kept[:], kept) {
			t.Errorf("kept are %v, not %v", bins.kept, kept)
		}
	}
	tried(l, 0)
	want(false, true, false)
	bins.levels[2] = 0.1
	l.RoomChanged(2)
	want(false, false, true)
	tried(l, firstTurn)
	want(true, false, true)
	l.Remove(0)
	want(false, false, false)
}
