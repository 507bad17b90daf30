package views

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

func TestThePageShowsTheFirstWaitingJobsAndASampleOfTheRest(t *testing.T) {
	const n = 820
	c, err := core.New(core.Config{
		MaxJobs: n, Policy: core.Policy{Name: policy.FirstFit}, Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 100}}},
		Feeds: []core.FeedConfig{{Name: "roof", Bins: []string{"a"}}},
	})
	testenv.Must(t, err)
	for i := n; i > 0; i-- {
		c.Decide(&wire.Request{ID: fmt.Sprint(i), Size: 1, Wait: 60 * float64(i)}, false, new(wire.Decision))
	}
	page := Page(c, State(c))
	shown := page.Waiting
	inOrder := slices.IsSortedFunc(shown, func(a, b WaitingJob) int { return cmp.Compare(a.StartIn, b.StartIn) })
	if page.State.Waiting != n || len(shown) != shownWaiting || !inOrder {
		t.Fatalf("%d of %d are shown: %+v", len(shown), page.State.Waiting, shown)
	}
	if got := fmt.Sprint([]string{shown[0].ID, shown[20].ID, shown[21].ID, shown[99].ID}); got != "[1 21 31 811]" {
		t.Error(got)
	}
}
