package slots

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/clock"
)

func TestAListFollowsASlice(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	list := NewList(make(Links, 20))
	var want []int32
	for range 5000 {
		slot := random.Int32N(20)
		if at := slices.Index(want, slot); at >= 0 {
			list.Remove(slot)
			want = slices.Delete(want, at, at+1)
		} else {
			list.Push(slot)
			want = append(want, slot)
		}
		got := slices.Collect(list.All())
		if !slices.Equal(got, want) || list.Len() != len(want) || len(want) > 0 && list.Last() != want[len(want)-1] {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

func TestAHeapGivesTheFirstDeadlineAndThenTheLongestJob(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	heap := NewHeap(50, 50)
	if heap.Next() != clock.Never {
		t.Fatal("an empty heap has a deadline")
	}
	want := map[int32]entry{}
	for range 5000 {
		slot := random.Int32N(50)
		if random.IntN(3) == 0 {
			heap.Remove(slot)
			delete(want, slot)
			continue
		}
		want[slot] = entry{time.Duration(random.IntN(10)), time.Duration(slot), slot}
		heap.Set(slot, want[slot].deadline, want[slot].length)
		first := slices.MinFunc(slices.Collect(maps.Values(want)), func(a, b entry) int {
			return cmp.Or(cmp.Compare(a.deadline, b.deadline), cmp.Compare(b.length, a.length))
		})
		if heap.At(0) != first.slot || heap.Next() != first.deadline || heap.Len() != len(want) {
			t.Fatalf("slot %d is first, and not %+v", heap.At(0), first)
		}
	}
}
