package engine

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// causes returns what the list says that each job waits for.
func (r *rig) causes(t *testing.T) string {
	var page wire.Page
	testenv.Must(t, json.Unmarshal(views.AppendList(nil, r.core, &wire.Request{}, pageBytes), &page))
	var all []string
	for _, j := range page.Jobs {
		if j.WaitsFor != "" {
			all = append(all, fmt.Sprint(j.ID, ":", j.WaitsFor))
		}
	}
	slices.Sort(all)
	return strings.Join(all, " ")
}

func TestBesideAnEmptyServerAJobHasItsTrueCause(t *testing.T) {
	gpu := serverOf(16, 64, 50, 100, "gpu")
	gpu.GPUs = 1
	r := dark(t, rackOf(gpu, serverOf(4, 8, 5, 20, "mini"), serverOf(32, 16, 90, 200, "old")), newFakeDisk())
	r.send(`[{"id":"a","cpus":10,"memory":60000000000,"gpus":1},{"op":"drain","bin":"old"}]`)
	r.send(`[{"id":"b","cpus":1,"gpus":1,"wait":1},{"id":"c","cpus":1,"memory":30000000000,"wait":1},{"id":"d","cpus":8,"on":"gpu","wait":1},
		{"id":"e","cpus":20,"wait":9000},{"id":"f","cpus":8,"wait":1},{"id":"g","cpus":1,"wait":9000},{"id":"h","cpus":1,"pause":"stop","green_only":true}]`)
	r.wait(time.Minute)
	equal(t, "the causes", r.causes(t), "b:gpus c:memory d:room e:service f:drained_room g:surplus h:spare")
	r.lose(wire.Output)
	equal(t, "without the sensor", r.causes(t), "b:gpus c:memory d:room e:service f:drained_room g:reading h:reading")
}

func TestRoomThatIsKeptIsNotCalledMissing(t *testing.T) {
	r := dark(t, testConfig(1), newFakeDisk())
	r.send(`[{"id":"a","size":0.5,"duration":600},{"id":"first","size":1,"wait":1},{"id":"small","size":0.2,"wait":30}]`)
	r.wait(time.Minute)
	equal(t, "the causes", r.causes(t), "first:room small:earlier_job")
}

func TestACauseNamesItsLimit(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 150}})
	p.send(`[{"id":"a","watts":100},{"id":"b","watts":100,"wait":1}]`)
	p.wait(time.Minute)
	equal(t, "under draw_watts", p.causes(t), "b:draw_watts")

	p = hut(t, 31)
	p.send(`[{"id":"long","size":1,"duration":36000,"wait":1},{"id":"open","size":1,"wait":1}]`)
	p.wait(time.Minute)
	equal(t, "near the floor", p.causes(t), "long:floor open:duration")
	p.lose(wire.BatteryCharge)
	equal(t, "without the charge", p.causes(t), "long:reading open:reading")
}

func TestLeasesKeepToTheRealClockOnAFastOne(t *testing.T) {
	r := dark(t, testConfig(1), newFakeDisk())
	r.SetSpeed(100)
	r.send(`{"id":"a","size":1,"ttl":10}`)
	ended := func(d time.Duration) bool {
		return slices.ContainsFunc(r.wait(d), func(d wire.Decision) bool { return d.Status == wire.Expired })
	}
	equal(t, "ended after 9 real seconds", ended(900*time.Second), false)
	equal(t, "ended after 15", ended(600*time.Second), true)
}

func TestAServerOnWhichAJobCanNeverRunDoesNotNameItsCause(t *testing.T) {
	for _, order := range [][]string{{"a-1", "a-2"}, {"a-2", "a-1"}} {
		cfg := testConfig(2)
		cfg.Feeds[0].Config = site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 5000, Floor: 0.3, Limit: site.Limit{NoGrid: true, DrawWatts: 100}}
		cfg.Servers = []core.Server{
			{Kind: rack.Kind{Server: energy.Server{Watts: 55, IdleWatts: 10}}, Bins: order[:1]},
			{Kind: rack.Kind{Server: energy.Server{Watts: 20, IdleWatts: 90}}, Bins: order[1:]},
		}
		p := &plant{rig: dark(t, cfg, newFakeDisk())}
		p.shine(0, 0)
		p.read(wire.BatteryCharge, 33)
		equal(t, "a refusal", p.job("now", 8*time.Hour, 0), "rejected floor")
		p.job("later", 8*time.Hour, time.Hour)
		p.wait(2 * time.Hour)
		equal(t, "the cause", p.core.Obstacle(p.core.Queue.Head()), wire.Cause(wire.FloorLimit))
	}
}
