package rack

import (
	"testing"
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/slots"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
)

func threeBins(t *testing.T) *Rack {
	r, err := New(Config{
		Policy: policy.FirstFit, Kinds: []Kind{{Server: energy.Server{Watts: 100, IdleWatts: 20}}}, OffDelay: time.Minute,
		Feeds: []FeedConfig{{Name: "roof", Bins: []string{"a", "b", "c"}}}, Power: power.New(power.Config{Servers: make([]power.Wiring, 3)}),
	})
	testenv.Must(t, err)
	return r
}

var half = &Need{Amount: Amount{CPU: 500 * int64(policy.Full)}, size: policy.Full / 2}

func TestOnlyABinWhoseSwitchFailsIsALastResort(t *testing.T) {
	r := threeBins(t)
	r.SetDrained(0, true)
	r.SetReserved(1, true)
	r.SetSwitchFailing(2, true)
	if bin, _ := r.Choose(&Query{Need: half, Feed: AnyFeed}); bin != 2 {
		t.Errorf("bin %d was chosen", bin)
	}
	r.SetReserved(2, true)
	if bin, _ := r.Choose(&Query{Need: half, Feed: AnyFeed}); bin != slots.None {
		t.Errorf("bin %d was chosen", bin)
	}
}
