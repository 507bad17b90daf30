package jobs

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

func TestATableFollowsAMap(t *testing.T) {
	const capacity, remember = 8, 40
	random := rand.New(rand.NewPCG(1, 1))
	table := NewTable(capacity)
	live := map[string]bool{}
	endedAt := map[string]time.Duration{}
	for now := range time.Duration(20_000) {
		table.ForgetUntil(now - remember)
		maps.DeleteFunc(endedAt, func(_ string, at time.Duration) bool { return at <= now-remember })

		id := strings.Repeat("x", 1+random.IntN(wire.MaxIDBytes/2)*2)
		slot := table.Find(table.Key(id))
		_, ended := endedAt[id]
		if known := slot != slots.None; known != (live[id] || ended) || known && (table.ID(slot) != id || table.At(slot).Phase.Live() == ended) {
			t.Fatalf("at %d, %q has the slot %d", now, id, slot)
		}
		switch {
		case ended:
		case live[id]:
			table.End(slot, Released, now)
			delete(live, id)
			endedAt[id] = now
		case len(live) == capacity:
			table.Add(&Job{Phase: RefusedTooMany, EndedAt: now}, table.Key(id))
			endedAt[id] = now
		default:
			table.Add(&Job{}, table.Key(id))
			live[id] = true
		}
		if len(endedAt) > capacity {
			oldest := slices.Min(slices.Collect(maps.Values(endedAt)))
			maps.DeleteFunc(endedAt, func(_ string, at time.Duration) bool { return at == oldest })
		}
	}
}

func TestRunningJobsAreInTheOrderOfTheirPlacement(t *testing.T) {
	table := NewTable(3)
	held := table.Add(&Job{Phase: Waiting}, table.Key("held"))
	atOnce := table.Add(&Job{}, table.Key("at once"))
	table.Start(held)
	if got := slices.Collect(table.Live()); !slices.Equal(got, []int32{atOnce, held}) || table.At(held).Phase != Running {
		t.Error(got)
	}
}
