package jobsession

import (
	"errors"
	"slices"
	"testing"
	"time"

	"greenpack/transport/wire"
)

var (
	waits     = wire.Decision{Status: wire.Waiting, StartIn: 100}
	errSilent = errors.New("it is silent")
)

func TestALeaseIsRenewedBeforeTheStartAndThenFourTimesInEach(t *testing.T) {
	r := start(t, Config{}, agree)
	r.want(Work, "north")
	r.wantAsked("place job, renew job")
	if r.pass(10 * time.Minute); len(r.asked) != 40 {
		t.Errorf("%d renewals in ten leases", len(r.asked))
	}
	r.Finish()
	if r.wantAsked("renew job, release job"); !r.Settled() {
		t.Error("it is not settled")
	}
}

func TestWorkDoesNotStartOnAnOldRenewal(t *testing.T) {
	r := start(t, Config{}, func(q wire.Request) wire.Decision {
		if q.Op == wire.Renew {
			return wire.Decision{}
		}
		return agree(q)
	})
	r.want(Wait, "")
	r.now = r.now.Add(time.Hour) // the machine sleeps, with the answer on its way
	r.Hear(r.now, &wire.Decision{ID: "job", Status: wire.Renewed})
	r.want(Wait, "")
	r.answer, r.asked = agree, nil
	r.Hear(r.now, &wire.Decision{ID: "job", Status: wire.Expired})
	r.wantAsked("place job, renew job")
	r.want(Work, "north")
}

func TestRenewalsGoOnWhenTheDateIsSetBack(t *testing.T) {
	r := start(t, Config{}, agree).pass(0)
	r.now, r.asked = r.now.Add(-time.Hour), nil
	r.wantAsked("renew job")
}

func TestWorkThatTheAgentHasLostIsRecordedAgainUnlessItWasEnded(t *testing.T) {
	for d, want := range map[wire.Decision]string{
		reject(wire.UnknownJob):                      "place job-x1 north",
		{Status: wire.Expired}:                       "place job-x1 north",
		{Status: wire.Expired, Reason: wire.Evicted}: "",
		{Status: wire.Released}:                      "",
	} {
		r := start(t, Config{}, agree).pass(0)
		r.asked, d.ID = nil, "job"
		r.Hear(r.now, &d)
		r.wantAsked(want)
		if r.want(Work, "north"); r.Order().Uncounted != (want == "") {
			t.Errorf("after %+v the order is %+v", d, r.Order())
		}
	}
}

func TestAnIDIsUsedAgainOnceItsJobHasEnded(t *testing.T) {
	ended := wire.Decision{Status: wire.Released, Duplicate: true}
	running := wire.Decision{Status: wire.Placed, Bin: "north", Duplicate: true}
	for name, c := range map[string]struct {
		place, forget wire.Decision
		asked, end    string
	}{
		"it has ended":                  {ended, ended, "place job, forget job, place job, renew job", ""},
		"it had another size":           {reject(wire.IDConflict), ended, "place job, forget job, place job, renew job", ""},
		"an older agent cannot forget":  {ended, reject(wire.Invalid), "place job, forget job, place job-x1, renew job-x1", ""},
		"it runs":                       {running, running, "place job", "running or waiting"},
		"it runs, and has another size": {reject(wire.IDConflict), running, "place job, forget job", "running or waiting"},
	} {
		t.Run(name, func(t *testing.T) {
			forgotten := false
			r := start(t, Config{SharedID: true, Fallback: "spare"}, func(q wire.Request) wire.Decision {
				if q.Op == wire.Forget {
					forgotten = true
					return c.forget
				} else if !forgotten {
					return c.place
				}
				return agree(q)
			})
			if r.wantAsked(c.asked); c.end != "" {
				r.wantEnd(c.end)
			}
		})
	}
}

func TestAnUnansweredIDThatMayBeAnothersIsNotReleased(t *testing.T) {
	r := start(t, Config{SharedID: true}, silence).pass(3 * time.Second)
	r.Finish()
	r.wantAsked("place job, forget job")
	r.Hear(r.now, &wire.Decision{ID: "job", Status: wire.Placed, Bin: "north"})
	r.wantAsked("release job")

	r = start(t, Config{SharedID: true}, silence).pass(3 * time.Second)
	r.Finish()
	r.answer = always(wire.Decision{Status: wire.Placed, Bin: "north"})
	if r.wantAsked("place job, forget job"); !r.Settled() {
		t.Error("it goes on asking after another's job")
	}
}

func TestAWaitEndsWithItsAgentOnlyAtTheLatestStart(t *testing.T) {
	r := start(t, Config{Request: wire.Request{Wait: 3600}}, always(waits)).pass(time.Minute)
	r.answer = silence
	r.pass(58*time.Minute).want(Wait, "")
	r.wantSaid("does not answer", 1)
	r.pass(time.Minute).wantEnd("the latest start has passed")
}

func TestAJobThatTheAgentStillHoldsIsStartedAndWaitedFor(t *testing.T) {
	r := start(t, Config{Request: wire.Request{Wait: 5}}, always(waits))
	r.pass(time.Hour).want(Wait, "")
	r.wantAsked("place job, start job, renew job")
}

func TestTheFallbackIsUsedForWantOfRoomOrOfAnAgentAndRecorded(t *testing.T) {
	for name, c := range map[string]struct {
		answer func(wire.Request) wire.Decision
		wait   float64
		after  time.Duration
	}{
		"no room":                  {refuses(wire.Full), 0, 0},
		"no agent":                 {silence, 0, 10 * time.Second},
		"no room after the wait":   {always(waits), 100, 102 * time.Second},
		"no agent during the wait": {silence, 100, 102 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t, Config{Request: wire.Request{Wait: c.wait}, Fallback: "spare"}, c.answer)
			if c.after > 0 {
				r.pass(c.after-time.Second).want(Wait, "")
			}
			r.pass(time.Second).want(Work, "spare")
			if last := r.asked[len(r.asked)-1]; last.Bin != "spare" || last.Wait != 0 {
				t.Errorf("the last request is %+v", last)
			}
		})
	}
}

func TestTheFallbackIsNoWayRoundALimitOrAnOlderAgent(t *testing.T) {
	start(t, Config{Fallback: "spare"}, refuses(wire.NoPower)).wantEnd("rejected")

	r := start(t, Config{Request: wire.Request{CPUs: 2}, Fallback: "spare"}, agree)
	r.state.Terms = nil
	r.wantEnd("too old")
	r.wantAsked("")

	r = start(t, Config{Request: wire.Request{Wait: 1}, Fallback: "spare"}, always(wire.Decision{Status: wire.Waiting, HeldBy: wire.FloorLimit}))
	r.pass(time.Hour).want(Wait, "")
	r.answer = silence
	r.pass(heldSilence-time.Second).want(Wait, "")
	r.pass(time.Minute).want(Work, "spare")
}

func TestARefusedRecordIsReportedOnceAndSentUntilItIsTaken(t *testing.T) {
	r := start(t, Config{Fallback: "spare"}, func(wire.Request) wire.Decision { return reject(wire.Full) })
	r.pass(30 * time.Second).wantAsked("place job, place job-x1 spare, place job-x2 spare, place job-x3 spare")
	r.answer = agree
	r.pass(30 * time.Second).wantAsked("place job-x4 spare, renew job-x4")
	r.wantSaid("is not counted on spare", 1)
}

var gpuJob = wire.Request{CPUs: 2, Memory: 1 << 30, GPUs: 1, On: "cuda"}

func TestARecordKeepsWhatTheJobHoldsIfItsAgentCan(t *testing.T) {
	token := wire.Request{ID: "job-x2", Size: tokenSize, TTL: 60, Bin: "spare"}
	r := start(t, Config{Request: gpuJob, Fallback: "spare"}, func(q wire.Request) wire.Decision {
		if q.Bin != "" && q.GPUs > 0 {
			return reject(wire.TooLarge)
		}
		return refuses(wire.Full)(q)
	}).pass(0)
	if whole := (wire.Request{ID: "job-x1", CPUs: 2, Memory: 1 << 30, GPUs: 1, TTL: 60, Bin: "spare"}); !slices.Equal(r.asked[1:], []wire.Request{whole, token}) {
		t.Errorf("the records are %+v", r.asked[1:])
	}

	r = start(t, Config{Request: gpuJob, Fallback: "spare"}, agree)
	r.state = nil
	r.pass(time.Minute).want(Work, "spare")
	r.state, token.ID = &wire.State{}, "job-x1"
	if r.pass(0); !slices.Equal(r.asked, []wire.Request{token}) {
		t.Errorf("an older agent is asked %+v", r.asked)
	}
}

func TestASilentServerIsFilledByItsOwnCPUsUntilAnotherAnswers(t *testing.T) {
	r := start(t, Config{Request: gpuJob, BootTimeout: time.Minute}, func(q wire.Request) wire.Decision {
		d := agree(q)
		if d.Level = q.CPUs / 8; q.ID == "job-x2" {
			d.Bin = "south"
		}
		return d
	})
	r.state.Servers = []wire.ServerState{
		{Bins: 1, BinNames: []string{"south"}, Resources: wire.Resources{CPUs: 32}}, {Bins: 1, BinNames: []string{"north"}, Resources: wire.Resources{CPUs: 8}},
	}
	r.want(Probe, "north")
	r.Probed(r.now, "north", errSilent)
	if r.want(Probe, "south"); r.asked[1] != (wire.Request{ID: "job-x1", CPUs: 6, TTL: 60, Bin: "north"}) {
		t.Errorf("the filler is %+v", r.asked[1])
	}
	r.Probed(r.now, "south", nil)
	r.want(Work, "south")
	r.wantAsked("place job, place job-x1 north, place job-x2, renew job-x2, release job-x1, release job")
}

func TestWithoutAnotherServerAJobAsksAfreshWhileItHasTime(t *testing.T) {
	for _, pause := range []wire.Pause{"", wire.Stop} {
		for _, wait := range []float64{0, 3600} {
			r := start(t, Config{Request: wire.Request{Wait: wait, Pause: pause}, BootTimeout: time.Minute}, func(q wire.Request) wire.Decision {
				switch {
				case q.ID != "job-x2" || q.Op == wire.Release:
					return agree(q)
				case pause == "":
					return reject(wire.Full)
				}
				return always(waits)(q)
			})
			r.want(Probe, "north")
			r.Probed(r.now, "north", errSilent)
			if r.pass(time.Minute); wait > 0 {
				r.want(Probe, "north")
			} else {
				r.wantEnd("it is silent, and no other server")
			}
		}
	}
}

func turn(status wire.Status, n int, bin string) func(wire.Request) wire.Decision {
	return func(q wire.Request) wire.Decision {
		d := always(wire.Decision{Status: status, Turn: n, Bin: bin, WaitLeft: 600})(q)
		if q.Op == "" {
			d.Status, d.Duplicate = wire.Placed, false
		}
		return d
	}
}

// paused returns a job that has had one turn on north, and has ten minutes of its wait left.
func paused(t *testing.T, cfg Config) *rig {
	cfg.Request.Pause, cfg.Request.Wait = wire.Stop, 3600
	r := start(t, cfg, turn(wire.Renewed, 1, "north")).pass(0)
	r.Probed(r.now, "north", nil)
	r.want(Work, "north")
	r.answer = turn(wire.Pausing, 1, "north")
	r.pass(time.Hour).want(Pause, "north")
	r.wantAsked("place job, renew job")
	r.answer = turn(wire.Paused, 1, "")
	r.Stopped(r.now)
	r.wantAsked("paused job")
	return r
}

func TestAPauseIsConfirmedOnlyOnceTheWorkHasStopped(t *testing.T) {
	r := paused(t, Config{})
	r.answer = turn(wire.Renewed, 2, "south")
	if r.pass(longestPoll).want(Work, "south"); r.Order().Turn != 2 {
		t.Errorf("the order is %+v", r.Order())
	}
}

func TestTheLastServerIsAFallbackOnlyWithoutTheAgent(t *testing.T) {
	r := paused(t, Config{BootTimeout: time.Minute})
	r.answer = silence
	r.pass(599*time.Second).want(Wait, "")
	r.pass(time.Second).want(Probe, "north")
	r.Probed(r.now, "north", errSilent)
	r.want(Probe, "north")
	r.Probed(r.now, "north", nil)
	r.want(Work, "north")

	r = paused(t, Config{BootTimeout: time.Minute})
	r.cfg.Request.Bin, r.answer = "south", turn(wire.Renewed, 2, "south")
	r.pass(longestPoll).Probed(r.now, "south", errSilent)
	r.wantEnd("it is silent while it was paused")
}

func TestGreenOnlyWorkPausesWithoutItsAgentUnlessTheSessionIsPassive(t *testing.T) {
	for passive, want := range map[bool]Action{false: Pause, true: Work} {
		r := start(t, Config{Request: wire.Request{Pause: wire.Stop, GreenOnly: true}, Passive: passive}, turn(wire.Renewed, 1, "north")).pass(0)
		r.answer = silence
		r.pass(time.Minute).want(Work, "north")
		r.pass(time.Minute).want(want, "north")
	}
}

func TestLeavingReleasesOnlyAJobThatHoldsAServer(t *testing.T) {
	waiting, placed := start(t, Config{Request: wire.Request{Wait: 100}}, always(waits)).pass(0), start(t, Config{}, agree).pass(0)
	waiting.Leave()
	placed.Leave()
	waiting.wantAsked("place job")
	placed.wantAsked("place job, renew job, release job")
}

func TestUsageAddsUpTheJobsOwnIDsOnce(t *testing.T) {
	ended := func(status wire.Status, wh float64, duplicate bool) wire.Decision {
		return wire.Decision{ID: "job", Status: status, GridWh: &wh, Duplicate: duplicate}
	}
	earlier := true
	r := start(t, Config{SharedID: true}, func(q wire.Request) wire.Decision {
		switch {
		case q.Op == wire.Release:
			return ended(wire.Released, 1, true) // its first answer was lost
		case q.Op == wire.Forget:
			earlier = false
			return ended(wire.Released, 100, true)
		case earlier:
			return ended(wire.Released, 100, true)
		}
		return agree(q)
	}).pass(0)
	r.want(Work, "north")
	for range 2 {
		r.Hear(r.now, new(ended(wire.Expired, 10, false)))
	}
	r.settle()
	r.Finish()
	if r.settle(); r.Used().Wh() != 11 {
		t.Errorf("it has used %v Wh", r.Used().Wh())
	}
}

func TestALateCopyOfAnEarlierJobsEndCancelsNothing(t *testing.T) {
	r := start(t, Config{SharedID: true, Request: wire.Request{Wait: 3600}}, always(wire.Decision{Status: wire.Waiting, Seq: 6, Time: 100})).pass(0)
	r.Hear(r.now, &wire.Decision{ID: "job", Status: wire.Released, Duplicate: true, Seq: 5, Time: 100})
	r.want(Wait, "")
	r.Hear(r.now, &wire.Decision{ID: "job", Status: wire.Released, Seq: 2, Time: 200}) // from an agent with a new journal
	r.wantEnd("cancelled")
}
