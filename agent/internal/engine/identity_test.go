package engine

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

func switchedConfig() core.Config {
	cfg := testConfig(3, 1)
	cfg.Feeds[0].Switch = power.OnAndOff
	return cfg
}

func TestASwitchTurnsOffOnlyWhatWasHandedOver(t *testing.T) {
	r := newRig(t, switchedConfig(), newFakeDisk())
	want := func(power string, withheld ...string) {
		t.Helper()
		r.wait(time.Hour)
		if got := views.State(r.core).NotHandedOver; fmt.Sprint(r.power) != power || !slices.Equal(got, withheld) {
			t.Fatalf("the power is %v, and not handed over are %v", r.power, got)
		}
	}
	r.send(`{"id":1,"size":1}`)
	r.send(`{"op":"release","id":1}`)
	want("map[a-1:true b-1:false]", "a-1", "a-2", "a-3")
	r.ask(`[{"op":"enable","bin":"a-1"},{"op":"enable","bin":"a-1"}]`, "enabled a-1, enabled a-1 again")
	want("map[a-1:false b-1:false]", "a-2", "a-3")
	r = newRig(t, switchedConfig(), r.disk)
	want("map[a-1:false b-1:false]", "a-2", "a-3")
	r.ask(`[{"id":2,"size":1,"bin":"a-2"},{"op":"enable","bin":"#"}]`, "2 placed a-2 open, enabled #")
	want("map[a-1:false a-2:true a-3:false b-1:false]")
}

func TestTheBinsOfVersion1AreHandedOverAndNewOnesAreNot(t *testing.T) {
	cfg := testConfig(4, 1)
	cfg.Feeds[0].Switch = power.OnAndOff
	r := newRig(t, cfg, diskWith([]byte(testenv.ReadFile(t, "../../testdata/journal-v1"))))
	r.commit()
	if got := views.State(newRig(t, cfg, r.disk).core).NotHandedOver; !slices.Equal(got, []string{"a-4"}) {
		t.Error(got)
	}
}

func TestWhoMayHaveTheName(t *testing.T) {
	held := func(journal string, busy, live bool) wire.Holder {
		return wire.Holder{Known: true, Live: live, Owner: wire.Owner{Journal: journal, Busy: busy}, Seq: 5}
	}
	var forgotten wire.Holder
	for name, c := range map[string]struct {
		seen []wire.Holder // with a restart after each
		want string
	}{
		"nobody":                            {[]wire.Holder{forgotten}, "<nil>"},
		"itself":                            {[]wire.Holder{held("ours", true, false)}, "<nil>"},
		"one that runs":                     {[]wire.Holder{held("theirs", false, true)}, "is running"},
		"one that had no jobs":              {[]wire.Holder{held("theirs", true, true), held("theirs", false, false)}, "<nil>"},
		"one that had jobs":                 {[]wire.Holder{held("theirs", true, false)}, "take-over"},
		"one that the broker has forgotten": {[]wire.Holder{held("theirs", false, true), forgotten}, "take-over"},
		"an earlier release with jobs":      {[]wire.Holder{held("", true, false)}, "take-over"},
		"a copy that has gone on":           {[]wire.Holder{held("ours", true, true), held("ours", true, false)}, "take-over"},
	} {
		disk := newFakeDisk()
		var err error
		for _, h := range c.seen {
			r := newRig(t, testConfig(1), disk)
			err = r.Claim(h, false)
			r.commit()
		}
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("after %s: %v", name, err)
		}
	}
	upgraded := newRig(t, testConfig(3, 1), diskWith([]byte(testenv.ReadFile(t, "../../testdata/journal-v1"))))
	testenv.Must(t, upgraded.Claim(held("", true, false), false))
}

func TestATakeOverIsStoredFirstAndLeavesEveryBinOn(t *testing.T) {
	r := newRig(t, switchedConfig(), newFakeDisk())
	r.send(`{"op":"enable","bin":"#"}`)
	lost := wire.Holder{Known: true, Owner: wire.Owner{Journal: "theirs", Busy: true}}
	if err := r.Claim(lost, true); !errors.Is(err, ErrNotStored) {
		t.Fatal(err)
	}
	r.commit()
	testenv.Must(t, r.Claim(lost, true))
	r = newRig(t, switchedConfig(), r.disk)
	if r.wait(time.Hour); len(r.power) != 0 || len(views.State(r.core).NotHandedOver) != 4 {
		t.Errorf("%v, %+v", r.power, views.State(r.core))
	}
}

func TestTheClaimIsBusyWhileThereAreJobs(t *testing.T) {
	r := newRig(t, testConfig(1), newFakeDisk())
	r.send(`{"id":1,"size":1}`)
	busy := r.owner
	if r.send(`{"op":"release","id":1}`); busy != `{"journal":"ours","busy":true}` || r.owner != `{"journal":"ours","busy":false}` {
		t.Error(busy, r.owner)
	}
}
