package engine

import (
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/energy"
)

const gib = 1 << 30

func serverOf(cpus, memoryGiB int64, idleWatts, watts float64, bins ...string) core.Server {
	return core.Server{Bins: bins, Kind: rack.Kind{Server: energy.Server{Watts: watts, IdleWatts: idleWatts}, MilliCPUs: 1000 * cpus, Memory: memoryGiB * gib}}
}

// rackOf has servers behind one meter, which go off at once.
func rackOf(servers ...core.Server) core.Config {
	cfg := testConfig(0)
	cfg.Bins, cfg.Servers, cfg.Remember = core.Bins{}, servers, 100*time.Hour
	cfg.Feeds[0].Sharing = core.Pooled
	for _, s := range servers {
		cfg.Feeds[0].Bins = append(cfg.Feeds[0].Bins, s.Bins...)
	}
	return cfg
}

// home has a hungry Xeon, a desktop with a GPU, and a mini PC.
func home() core.Config {
	desktop := serverOf(8, 32, 40, 120, "desktop")
	desktop.GPUs, desktop.GPUWatts, desktop.Labels = 1, 200, []string{"fast"}
	return rackOf(serverOf(16, 64, 100, 320, "xeon"), desktop, serverOf(4, 16, 6, 24, "mini"))
}

func (r *rig) drawWatts() float64 { return math.Round(r.core.Draw.Watts(0)*1e3) / 1e3 }

func TestEveryPolicyTakesTheServerThatAddsLeast(t *testing.T) {
	for _, name := range policy.Names() {
		cfg := home()
		cfg.Policy.Name = name
		r := dark(t, cfg, newFakeDisk())
		r.ask(`[{"id":"small","cpus":3},{"id":"more","cpus":5},{"id":"wide","cpus":1,"memory":51539607552},{"id":"gpu","cpus":1,"gpus":1,"on":"fast"}]`,
			"small placed mini open, more placed desktop open, wide placed xeon open, gpu placed desktop "+map[bool]string{false: "fit", true: "spill"}[name == policy.Harmonic])
		equal(t, "the draw", r.drawWatts(), (6+18)+(40+90+200)+(100+20))
		r.ask(`{"id":"second gpu","cpus":1,"gpus":1}`, "second gpu rejected full")
	}
}

func TestIdleWattsCountWhileAJobAloneKeepsAServerOn(t *testing.T) {
	cfg := rackOf(serverOf(8, 8, 100, 80, "a"), serverOf(8, 8, 10, 120, "b"))
	r := dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":"there","cpus":1,"duration":3600,"on":"a"},{"id":"short","cpus":1,"duration":1800},{"id":"long","cpus":1,"duration":90000}]`,
		"there placed a open, short placed a fit, long placed b open")

	cfg.Servers[0].AlwaysOn = true
	r = dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":"long","cpus":1,"duration":90000},{"op":"release","id":"long"}]`, "long placed a open, long released a")
	r.wait(time.Hour)
	equal(t, "the draw without jobs", r.drawWatts(), 100)
	if on, told := r.power["a"]; told && !on {
		t.Error("it was switched off")
	}
}

func TestABusyRackOpensALargeServerAndAQuietOneASmall(t *testing.T) {
	r := dark(t, rackOf(serverOf(4, 8, 15, 45, "s1", "s2", "s3", "s4", "s5", "s6"), serverOf(64, 8, 60, 200, "large")), newFakeDisk())
	var bins []string
	for i := range 8 {
		bins = append(bins, r.send(fmt.Sprintf(`{"id":%d,"cpus":1}`, i))[0].Bin)
	}
	equal(t, "the bins", fmt.Sprint(bins), "[s1 s1 s1 s1 large large large large]")
}

func TestARefusalNamesWhatIsLacking(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	for fields, want := range map[string]string{
		`"cpus":1,"memory":103079215104`:         "too_large no server has 96 GiB; the most is 64 GiB",
		`"cpus":16.5`:                            "too_large no server has 16.5 CPUs; the most is 16",
		`"cpus":1,"gpus":2`:                      "too_large no server has 2 GPUs; the most is 1",
		`"cpus":12,"gpus":1`:                     "too_large no server has all of the job's CPUs, memory and GPUs together",
		`"cpus":1,"gpus":1,"on":["mini","xeon"]`: "too_large no server among those in on has a GPU",
		`"cpus":1,"on":["mini","nas"]`:           `unknown_bin on: no bin or label is named "nas"`,
	} {
		d := r.send(fmt.Sprintf(`{"id":"j%d","wait":60,%s}`, r.core.Seq(), fields))[0]
		equal(t, fields, string(d.Reason)+" "+d.Detail, want)
	}
}

func TestAJobThatWaitsForOneServerHoldsUpNoOther(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	r.ask(`[{"id":"training","cpus":1,"gpus":1},{"id":"busy","cpus":4,"on":"mini"}]`, "training placed desktop open, busy placed mini open")
	r.send(`[{"id":"first","cpus":1,"gpus":1,"wait":10},{"id":"second","cpus":4,"on":"mini","wait":20},{"id":"third","cpus":9,"wait":30}]`)
	r.want(r.wait(time.Minute), "third placed xeon open")
	r.ask(`{"op":"release","id":"busy"}`, "busy released mini, second placed mini open")
	r.ask(`{"op":"release","id":"training"}`, "training released desktop, first placed desktop open")
}

func TestTheOnlyGPUServerIsLeftForTheJobThatWaitsForIt(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	r.ask(`{"id":"gpu","cpus":6,"gpus":1,"duration":600,"wait":3600}`, "gpu waiting")
	r.wait(time.Minute)
	r.ask(`[{"id":"brief","cpus":5,"duration":60},{"op":"release","id":"brief"},{"id":"long","cpus":5,"duration":9000}]`,
		"brief placed desktop open, brief released desktop, long placed xeon open")
	if got := r.wait(time.Hour); summary(got) != "gpu placed desktop open" || got[0].Late {
		t.Errorf("%+v", got)
	}
}

func TestAJobThatCanWaitNeverTakesClaimedRoom(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	r.ask(`[{"id":"gpu","cpus":6,"gpus":1,"duration":7200,"wait":3600},{"id":"x","cpus":16,"duration":600}]`, "gpu waiting, x placed xeon open")
	r.shine(0, 420+140)
	r.ask(`{"id":"flexible","cpus":5,"duration":36000,"wait":43200}`, "flexible waiting")
	r.want(r.wait(10*time.Minute), "")
	r.ask(`{"id":"urgent","cpus":5,"duration":36000}`, "urgent placed desktop open")
}

func TestClaimsOnOneServerAddUp(t *testing.T) {
	gpus := serverOf(16, 64, 10, 80, "gpus")
	gpus.GPUs = 2
	r := dark(t, rackOf(gpus, serverOf(16, 64, 100, 400, "old")), newFakeDisk())
	r.ask(`[{"id":1,"cpus":6,"gpus":1,"wait":60},{"id":2,"cpus":6,"gpus":1,"wait":60},{"id":3,"cpus":6,"gpus":1,"wait":60},{"id":4,"cpus":4},{"id":5,"cpus":4}]`,
		"1 waiting, 2 waiting, 3 waiting, 4 placed gpus open, 5 placed old open")
}

func TestAKeptServerTakesJobsThatCannotDelayTheFirst(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	r.send(`[{"id":"g1","cpus":1,"gpus":1,"duration":1800},{"id":"g2","cpus":1,"gpus":1,"wait":1},
		{"id":"x1","cpus":4,"on":"xeon","duration":1200},{"id":"x2","cpus":16,"wait":2}]`)
	r.wait(time.Minute)
	r.ask(`{"id":"n","cpus":5,"duration":32400}`, "n placed desktop fit")
	for fields, want := range map[string]string{
		`"cpus":2,"on":"fast"`: "the server that has room is kept", `"cpus":1,"gpus":1`: "enough GPUs free", `"cpus":13`: "enough CPUs free",
		`"cpus":5,"bin":"mini"`: "even when empty", `"watts":400,"gpus":1`: "give cpus too",
	} {
		if d := r.send(fmt.Sprintf(`{"id":"j%d",%s}`, r.core.Seq(), fields))[0]; !strings.Contains(d.Detail, want) {
			t.Errorf("%s: %+v", fields, d)
		}
	}
}

func TestAJobDrawsTheWattsThatItGives(t *testing.T) {
	cfg := home()
	cfg.Feeds[0].Limit.DrawWatts = 50
	r := dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"watts":60},{"id":2,"watts":40}]`, "1 rejected no_power, 2 placed mini open")
	equal(t, "the draw", r.drawWatts(), 46)
}

func TestRunningJobsKeepTheirSharesWhenServersAreFirstDescribed(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	const jobs = `[{"id":1,"size":0.5,"bin":"a-1"},{"id":2,"watts":75,"bin":"a-2"}]`
	r.send(jobs)
	for range 2 {
		r = dark(t, rackOf(serverOf(4, 8, 0, 20, "a-1"), serverOf(64, 8, 0, 400, "a-2")), r.disk)
		r.ask(jobs, "1 placed a-1 open again, 2 placed a-2 open again")
		s := views.State(r.core)
		equal(t, "the CPUs in use, and the draw", fmt.Sprint(s.Servers[0].Used.CPUs, s.Servers[1].Used.CPUs, s.DrawWatts), "2 48 85")
	}
	r.ask(`[{"op":"release","id":1},{"id":3,"cpus":4,"on":"a-1"}]`, "1 released a-1, 3 placed a-1 open")
}

func TestAWaitingJobThatNoServerSuitsAnyMoreSaysSo(t *testing.T) {
	const job = `{"id":1,"cpus":1,"on":"fast","wait":3600}`
	r := dark(t, home(), newFakeDisk())
	r.send(job)
	cfg := home()
	cfg.Servers[1].Labels = nil
	r = dark(t, cfg, r.disk)
	equal(t, "what holds it", fmt.Sprint(r.send(job)[0].HeldBy, views.State(r.core).Held), "no_servermap[no_server:1]")
}

func TestThePlannerSharesOneSurplusAmongUnlikeServers(t *testing.T) {
	r := dark(t, home(), newFakeDisk())
	for _, bin := range []string{"xeon", "desktop", "mini"} {
		r.send(fmt.Sprintf(`{"id":%q,"cpus":4,"on":%[1]q,"duration":600,"wait":86400}`, bin))
	}
	for _, step := range []struct{ sun, draw float64 }{{35, 30}, {140, 130}, {320, 310}} {
		r.shine(0, step.sun)
		r.wait(2 * time.Minute)
		equal(t, fmt.Sprint("the draw with ", step.sun, " W"), r.drawWatts(), step.draw)
	}
}

func TestTheGateCountsEachServersOwnWatts(t *testing.T) {
	cfg := home()
	cfg.Feeds[0].Limit = site.Limit{DrawWatts: 200}
	r := dark(t, cfg, newFakeDisk())
	r.ask(`[{"id":1,"cpus":1,"gpus":1},{"id":2,"cpus":1,"gpus":1,"watts":100},{"id":3,"cpus":1,"on":"xeon"},{"id":4,"cpus":4}]`,
		"1 rejected no_power, 2 placed desktop open, 3 rejected no_power, 4 placed mini open")
	equal(t, "the draw", r.drawWatts(), 170)
}

func TestAServerThatShrinksKeepsItsJobsAndGetsNoMore(t *testing.T) {
	for what, smaller := range map[string]core.Server{"CPUs": serverOf(4, 32, 10, 80, "a"), "memory": serverOf(8, 8, 10, 80, "a")} {
		r := dark(t, rackOf(serverOf(8, 32, 10, 80, "a")), newFakeDisk())
		const jobs = `[{"id":1,"cpus":3,"memory":6442450944},{"id":2,"cpus":3,"memory":6442450944}]`
		r.send(jobs)
		r = dark(t, rackOf(smaller), r.disk)
		r.ask(jobs, "1 placed a open again, 2 placed a fit again")
		r.ask(`{"id":3,"cpus":0.5}`, "3 rejected full")
		r.ask(`[{"op":"release","id":1},{"id":4,"cpus":1},{"id":5,"cpus":1,"memory":4294967296}]`, "1 released a, 4 placed a fit, 5 rejected full")
		equal(t, "the CPUs in use with less "+what, views.State(r.core).Servers[0].Used.CPUs, 4)
	}
}

func TestAJobKeepsItsWattsWhenTheServersChange(t *testing.T) {
	const job = `{"id":"w","watts":50,"wait":3600}`
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask(job, "w waiting")
	cfg := testConfig(2)
	cfg.Bins.Watts = 200
	r = dark(t, cfg, r.disk)
	r.ask(job, "w waiting again")
	r.ask(`{"id":"w","watts":60,"wait":3600}`, "w rejected id_conflict")
	equal(t, "its size", r.send(`{"op":"start","id":"w"}`)[0].Size, 0.25)
}

func TestJobsOfAlikeBinsOutliveTheirDescription(t *testing.T) {
	cfg := switchedConfig()
	cfg.Servers = []core.Server{serverOf(8, 32, 10, 80, "a-1", "a-2"), serverOf(4, 8, 10, 80, "a-3", "b-1")}
	r := newRig(t, cfg, diskWith([]byte(testenv.ReadFile(t, "../../testdata/journal-v2"))))
	r.SetTime(r.core.Now(), midnight.Add(49*time.Hour))
	r.commit()
	r.ask(`[{"id":"held","size":0.5},{"id":"leased","size":1}]`, "held waiting again, leased placed a-1 open again")
}

var writeSample = flag.String("write-sample", "", "where to write the journal of the present version's story")

// serversStory leaves a journal with what version 3 adds, in its snapshot and after it.
func serversStory(t *testing.T) *rig {
	cfg := home()
	cfg.Feeds[0].Limit.DrawWatts = 400
	r := dark(t, cfg, newFakeDisk())
	r.send(`[{"id":"gpu","cpus":2,"memory":8589934592,"gpus":1},{"id":"next","cpus":1,"gpus":1,"wait":86400}]`)
	r.storage.untilSnapshot = 0
	r.send(`{"id":"hungry","cpus":16}`)
	r.send(`[{"id":"named","cpus":1.5,"watts":7,"on":["mini","fast"],"wait":86400},{"id":"watts","watts":20,"on":"mini"}]`)
	return r
}

// The sample is as version 3 wrote it. It must never be written again.
func TestVersion3StillOpens(t *testing.T) {
	story := serversStory(t).file()
	if *writeSample != "" {
		testenv.Must(t, os.WriteFile(*writeSample, story, 0o644))
	}
	for _, file := range []string{string(story), testenv.ReadFile(t, "../../testdata/journal-v3")} {
		r := dark(t, home(), diskWith([]byte(file)))
		r.commit()
		got := r.send(`[{"id":"gpu","cpus":2,"memory":8589934592,"gpus":1},{"id":"next","cpus":1,"gpus":1},{"id":"hungry","cpus":16},
			{"id":"named","cpus":1.5,"watts":7,"on":["mini","fast"]},{"id":"watts","watts":20,"on":"mini"},{"id":"gpu","cpus":2,"gpus":1}]`)
		r.want(got, "gpu placed desktop open again, next waiting again, hungry rejected no_power again, named waiting again, watts placed mini open again, gpu rejected id_conflict")
		equal(t, "the limit", got[2].HeldBy, "draw_watts")
		r.ask(`[{"op":"drain","bin":"mini"},{"op":"start","id":"named"}]`, "drained mini, named placed desktop fit, named placed desktop fit again")
		equal(t, "the draw", r.drawWatts(), (40+30+200+7)+(6+20))
	}
}
