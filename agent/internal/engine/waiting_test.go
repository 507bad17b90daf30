package engine

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

// dark returns a rig at midnight whose sensor reads nothing, and has no history.
func dark(t testing.TB, cfg core.Config, disk *fakeDisk) *rig {
	r := newRig(t, cfg, disk)
	r.SetTime(r.core.Now(), midnight)
	r.shine(0, 0)
	return r
}

func TestAJobWaitsForTheSurplusAndIsPlacedUnasked(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	got := r.send(`[{"id":"short","size":0.6,"duration":60,"wait":3600,"ttl":10},{"id":"long","size":0.6,"duration":6000,"wait":3600},{"id":"now","size":0.1,"wait":0}]`)
	r.want(got, "short waiting, long waiting, now placed a-1 open")
	if s := views.State(r.core); math.Abs(got[0].StartIn-3600) > 2 || s.Jobs != 1 || s.Waiting != 2 || s.LastStartIn != got[0].StartIn {
		t.Errorf("%+v\n%+v", got[0], s)
	}
	r.want(r.wait(10*time.Minute), "")
	r.ask(`[{"id":"short","size":0.6},{"op":"renew","id":"short"},{"op":"list","id":"l"}]`, "short waiting again, short waiting again, l rejected invalid")
	r.send(`{"op":"list","id":"l"}`)
	if j := r.pages[0].Jobs[0]; j.Status != wire.Waiting || j.Age != 600 || j.LatestIn != 3000 || j.Bin != "" {
		t.Errorf("%+v", j)
	}
	r.shine(0, 70)
	got = r.wait(2 * time.Second)
	if r.want(got, "long placed a-2 open"); math.Abs(got[0].Waited-600) > 2 || got[0].Late || got[0].Cost == 0 || !strings.Contains(r.json[len(r.json)-1], `"waited":60`) {
		t.Errorf("%+v, %s", got, r.json[len(r.json)-1])
	}
	r.shine(0, 200)
	r.want(r.wait(9*time.Second), "short placed a-1 fit")
	r.want(r.wait(3*time.Second), "short expired a-1")
}

func TestAWaitEndsOnTimeOnRequestOrByWithdrawal(t *testing.T) {
	cfg := testConfig(4)
	cfg.MaxJobs = 4
	r := dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"size":1,"wait":60},{"id":2,"size":1,"wait":60},{"id":3,"size":1,"wait":60},{"id":4,"size":1,"wait":60},{"id":5,"size":1,"wait":60}]`,
		"1 waiting, 2 waiting, 3 waiting, 4 waiting, 5 rejected too_many_jobs")
	r.ask(`[{"op":"release","id":1},{"op":"start","id":1},{"op":"start","id":9}]`, "1 released, 1 released again, 9 rejected unknown_job")
	r.ask(`{"op":"start","id":2}`, "2 placed a-1 open, 2 placed a-1 open again")
	r.ask(`{"id":3,"size":1,"bin":"a-4"}`, "3 placed a-4 open, 3 placed a-4 open again")
	r.want(r.wait(59*time.Second), "")
	got := r.wait(time.Second)
	if r.want(got, "4 placed a-2 open"); got[0].Late {
		t.Error(got)
	}
}

func TestABadWaitIsRejectedByName(t *testing.T) {
	r := dark(t, testConfig(1), newFakeDisk())
	for _, wait := range []string{"-1", `"1h"`, "true", "604801", "1e999", `5,"bin":"a-1"`} {
		if d := r.send(`{"id":1,"size":1,"wait":` + wait + "}")[0]; d.Reason != wire.Invalid || !strings.Contains(d.Detail, "wait") {
			t.Errorf("%s: %+v", wait, d)
		}
	}
	r.ask(`{"id":1,"size":1,"wait":604800}`, "1 waiting")
}

func TestSmallerJobsCannotStarveTheFirstInLine(t *testing.T) {
	for _, endless := range []bool{false, true} {
		cfg := testConfig(2)
		cfg.MaxJobs = 1000
		r := dark(t, cfg, newFakeDisk())
		if endless {
			r.send(`{"id":"service","size":0.05,"bin":"a-1"}`)
		}
		r.send(`[{"id":-1,"size":0.3,"bin":"a-1"},{"id":-2,"size":0.3,"bin":"a-2"},{"id":-3,"size":0.3,"bin":"a-2"},{"id":-4,"size":0.3,"bin":"a-1"}]`)
		r.ask(`{"id":"big","size":1,"wait":1}`, "big waiting")
		// Small jobs overlap, so that no bin would ever empty by itself.
		var big wire.Decision
		for i := 0; i < 100 && big.ID == ""; i++ {
			heard := r.wait(5 * time.Minute)
			for _, d := range append(heard, r.send(fmt.Sprintf(`[{"id":%d,"size":0.3},{"op":"release","id":%d}]`, i, i-4))...) {
				if d.ID == "big" {
					big = d
				}
			}
		}
		if big.Status != wire.Placed || !big.Late || !endless && big.Waited > 1800 {
			t.Errorf("with an endless job %v: %+v", endless, big)
		}
	}
}

func TestOverdueJobsTakeTheRoomThatTheFirstCannotUse(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.send(`[{"id":"x","size":0.4,"bin":"a-1"},{"id":"y","size":0.5,"bin":"a-2"},{"id":"big","size":1,"wait":1},{"id":"small","size":0.5,"wait":2}]`)
	r.want(r.wait(2*time.Second), "small placed a-2 fit")
	r.ask(`[{"id":"z","size":0.1},{"op":"start","id":"big"}]`, "z rejected full, big waiting again")
	r.ask(`{"op":"release","id":"big"}`, "big released")
	r.ask(`{"id":"z2","size":0.1}`, "z2 placed a-1 fit")
}

func TestTheTimeOfAStopCountsAgainstAWait(t *testing.T) {
	r := dark(t, testConfig(1), newFakeDisk())
	r.send(`{"id":1,"size":1,"wait":36000}`)
	for name, c := range map[string]struct {
		dates []time.Time // at the start, and half a minute later
		unset bool
		want  time.Duration
	}{
		"a short stop":                          {[]time.Time{midnight.Add(time.Minute)}, false, 599 * time.Minute},
		"a long stop":                           {[]time.Time{midnight.Add(4 * time.Hour)}, false, 6 * time.Hour},
		"a stop past the latest start":          {[]time.Time{midnight.Add(400 * time.Hour)}, false, 0},
		"a date that is learned late":           {[]time.Time{time.Unix(60, 0), midnight.Add(4 * time.Hour)}, false, 6 * time.Hour},
		"a date of 1970":                        {[]time.Time{time.Unix(60, 0)}, false, time.Minute},
		"a date that has gone back":             {[]time.Time{midnight.Add(-time.Hour)}, false, time.Minute},
		"a date that the board has not checked": {[]time.Time{midnight.Add(time.Minute)}, true, time.Minute},
	} {
		again := bootRig(t, testConfig(1), diskWith(r.file()), "second boot")
		again.SetDateUnset(c.unset)
		again.shine(0, 0)
		for i, date := range c.dates {
			again.SetTime(again.core.Now()+time.Duration(i)*30*time.Second, date)
		}
		from := again.core.Now()
		for again.commit(); again.core.Queue.Len() > 0; {
			again.wait(5 * time.Second)
		}
		if took := again.core.Now() - from; took > c.want || took < c.want-30*time.Second {
			t.Errorf("after %s it waited %v more, not %v", name, took, c.want)
		}
	}
}

func TestAPlacementIsToldAfterAnOutageAndARestart(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.send(`[{"id":"due","size":1,"wait":60},{"id":"early","size":1,"wait":6000}]`)
	r.SetOnline(false, 0)
	r.shine(0, 200)
	r.want(r.wait(time.Minute), "")
	r = newRig(t, testConfig(2), r.disk)
	got := r.commit()
	if r.want(got, "due placed a-1 open again"); got[0].Late || len(r.json) != 1 {
		t.Errorf("%+v, %q", got, r.json)
	}
	r.want(newRig(t, testConfig(2), r.disk).commit(), "")
}

func TestTheForecastOutlastsARestartUnderAnyPolicy(t *testing.T) {
	r := newRig(t, testConfig(4, 1), newFakeDisk())
	r.dayOfSun(midnight, 72)
	r = newRig(t, testConfig(4, 1), r.disk)
	r.SetTime(r.core.Now()+time.Second, midnight.Add(74*time.Hour))
	r.shine(0, 0)
	if d := r.send(`{"id":1,"size":1,"duration":3600,"wait":86400}`)[0]; math.Abs(d.StartIn-4*3600) > 60 {
		t.Errorf("%+v", d)
	}
}

func TestAPlanGoesInSlices(t *testing.T) {
	cfg := testConfig(500)
	cfg.MaxJobs = 2000
	r := newRig(t, cfg, newFakeDisk())
	r.dayOfSun(midnight, 48)
	r.shine(0, 0)
	for i := range cfg.MaxJobs {
		r.Receive(&message{payload: fmt.Appendf(nil, `{"id":%d,"size":0.001,"duration":600,"wait":86400}`, i)})
		if !r.Accepting() {
			r.commit()
		}
	}
	r.commit()
	r.SetTime(r.core.Now()+5*time.Minute, midnight)
	steps := 1
	for r.Step().Next <= r.core.Now() {
		steps++
	}
	if steps < 100 || r.core.Queue.Len() != cfg.MaxJobs {
		t.Errorf("%d jobs were planned in %d steps", r.core.Queue.Len(), steps)
	}
}

func TestTheNextJobStartsAsSoonAsTheOnlyServerIsFree(t *testing.T) {
	cfg := testConfig(1)
	cfg.Bins.Watts, cfg.Bins.IdleWatts = 200, 50
	r := dark(t, cfg, newFakeDisk())
	r.shine(0, 1000)
	r.ask(`{"id":1,"size":1,"duration":3600,"wait":43200}`, "1 placed a-1 open")
	r.ask(`{"id":2,"size":1,"duration":3600,"wait":43200}`, "2 waiting")
	r.want(r.wait(8*time.Second), "")
	r.want(append(r.send(`{"op":"release","id":1}`), r.wait(10*time.Second)...), "1 released a-1, 2 placed a-1 open")
}
