package rack

import (
	"testing"
	"time"

	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
)

func threeBins(t *testing.T) *Rack {
	r, err := New(Config{
		Policy: policy.FirstFit, Kinds: []Kind{{Server: energy.Server{Watts: 100, IdleWatts: 20}}}, OffDelay: time.Minute,
		Feeds: []FeedConfig{{Name: "roof", Bins: []string{"a", "b", "c"}}},
	})
	testenv.Must(t, err)
	return r
}

var half = &Need{Amount: Amount{CPU: 500 * int64(policy.Full)}, size: policy.Full / 2}

func TestABinDrawsUntilItsOffDelayHasPassed(t *testing.T) {
	r := threeBins(t)
	r.Add(1, half)
	if got := r.DrawWatts(0); got != 70 {
		t.Errorf("with a job: %v W", got)
	}
	r.Release(1, half, time.Hour)
	if r.DrawWatts(0) != 20 || r.NextPowerOff() != time.Hour+time.Minute {
		t.Errorf("empty: %v W until %v", r.DrawWatts(0), r.NextPowerOff())
	}
	if bin := r.PowerOffNext(); bin != 1 || r.DrawWatts(0) != 0 || r.Feed(0).Switchings() != 2 {
		t.Errorf("bin %d went off, which leaves %v W", bin, r.DrawWatts(0))
	}
}

func TestOnlyAnAvoidedBinIsALastResort(t *testing.T) {
	r := threeBins(t)
	r.SetDrained(0, true)
	r.SetKept(1, true)
	r.SetAvoided(2, true)
	if bin, _ := r.Choose(&Query{Need: *half, Feed: AnyFeed}); bin != 2 {
		t.Errorf("bin %d was chosen", bin)
	}
	r.SetKept(2, true)
	if bin, _ := r.Choose(&Query{Need: *half, Feed: AnyFeed}); bin != slots.None {
		t.Errorf("bin %d was chosen", bin)
	}
}

func TestAnOffWaitsForItsBatchAndAnOnTakesItsPlace(t *testing.T) {
	s := threeBins(t).Switches()
	s.SetBatch(7)
	s.Note(0, false)
	s.Note(1, true)
	s.Note(1, false)
	s.Note(0, true)
	if first, second := s.TakeOn(0), s.TakeOn(0); first != 0 || second != slots.None {
		t.Errorf("bins %d and %d go on", first, second)
	}
	if s.OffReady(6) || !s.OffReady(7) || s.TakeOff() != 1 || s.OffReady(7) {
		t.Error("bin 1 is not the one off, with batch 7")
	}
}
