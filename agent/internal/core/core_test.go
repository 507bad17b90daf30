package core

import (
	"testing"
	"time"

	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/records"
	"greenpack/agent/internal/site"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// The engine's tests take the core through every kind of request and failure. This one is its story in short.
func TestAJobWaitsOutlastsARestartStartsAndEnds(t *testing.T) {
	cfg := Config{
		MaxJobs: 4, Policy: Policy{Name: policy.FirstFit}, Bins: Bins{Kind: rack.Kind{Server: energy.Server{Watts: 100}}},
		Feeds: []FeedConfig{{Name: "roof", Bins: []string{"a"}}},
	}
	night := time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)
	c, err := New(cfg)
	testenv.Must(t, err)
	c.SetTime(0, night)
	var d wire.Decision
	c.Decide(&wire.Request{ID: "job", Size: 0.5, Wait: 36000}, false, &d)
	if d.Status != wire.Waiting {
		t.Fatalf("in the dark: %+v", d)
	}

	var snapshot records.Writer
	c.WriteSnapshot(&snapshot, c.Seq())
	stored, err := records.Read([][]byte{snapshot})
	testenv.Must(t, err)
	c, err = Restore(stored, cfg, Start{})
	testenv.Must(t, err)
	c.SetTime(0, night.Add(7*time.Hour))
	c.SetReading(0, wire.Output, site.Reading{Value: 50, Quality: site.OK})
	if !c.StartNext(&d) || d.ID != "job" || d.Seq != 2 || d.Waited != 7*3600 || c.Draw.Watts(0) != 50 {
		t.Fatalf("in the sun: %+v", d)
	}

	c.Decide(&wire.Request{Op: wire.Release, ID: "job"}, false, &d)
	if d.Status != wire.Released || c.Jobs.Len() != 0 || c.Power.Server(0).On() {
		t.Errorf("at its end: %+v", d)
	}
}
