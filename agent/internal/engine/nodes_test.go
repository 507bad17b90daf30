package engine

import (
	"fmt"
	"testing"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

func TestAJobWithNodesWaitsUntilTheSunCoversAllOfThem(t *testing.T) {
	p := limited(t, site.Config{})
	p.ask(`[{"id":"a","size":1,"nodes":3,"wait":36000,"duration":3600},{"id":"b","size":1,"nodes":3,"wait":36000,"duration":3600}]`, "a waiting, b waiting")
	p.shine(0, 800)
	p.want(p.wait(10*time.Minute), "")
	p.shine(0, 1000)
	p.want(p.wait(10*time.Minute), "a placed fit") // which takes the surplus from b
	if s := views.State(p.core); s.DrawWatts != 0 || s.BinsOpen != 0 || s.Jobs != 1 {
		t.Errorf("%+v", s)
	}
	p.send(`{"op":"release","id":"a"}`)
	p.want(p.wait(10*time.Minute), "b placed fit")
}

func TestAJobWithNodesNeedsNoRoomInFullSun(t *testing.T) {
	p := limited(t, site.Config{})
	p.shine(0, 2400)
	p.started(8, time.Hour, 0)
	p.ask(`{"id":"a","size":1,"nodes":3,"wait":36000,"duration":3600}`, "a placed fit")
}

func TestTheGateCountsAJobWithNodesUntilItIsReleased(t *testing.T) {
	for _, limit := range []site.Limit{{DrawWatts: 1000}, {ImportWatts: 1000}, {SiteWatts: 1000}} {
		p := limited(t, site.Config{Limit: limit})
		p.ask(`{"id":"a","size":1,"nodes":3,"wait":1,"ttl":7200}`, "a waiting")
		p.want(p.wait(2*time.Second), "a placed fit")
		for range 2 {
			equal(t, "a job beside it", p.job(fmt.Sprint("j", p.core.Seq()), time.Hour, 0), "rejected "+string(views.State(p.core).Feeds[0].Limits.InForce))
			equal(t, "the room", views.State(p.core).Feeds[0].Limits.RoomWatts, 100)
			p.rig = dark(t, p.core.Config, p.disk)
		}
		p.ask(`{"id":"a","size":1,"nodes":3,"wait":1}`, "a placed fit again")
		p.ask(`{"id":"a","size":1,"nodes":2,"wait":1}`, "a rejected id_conflict")
		p.ask(`{"id":"b","size":1,"nodes":2,"wait":1}`, "b waiting")
		p.want(p.wait(time.Minute), "")
		p.send(`{"op":"list","id":"list"}`)
		for _, j := range p.pages[0].Jobs {
			if want := map[string]int{"a": 3, "b": 2}[j.ID]; j.Nodes != want || j.Bin != "" || (j.HeldBy != "") != (j.ID == "b") {
				t.Errorf("%+v", j)
			}
		}
		p.want(p.wait(3*time.Hour), "a expired, b placed fit")
	}
}

func TestTheGateCountsNoIdleWattsTwiceForAJobWithNodes(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 601}})
	p.ask(`[{"id":1,"size":0.001,"bin":"a-1"},{"id":2,"size":0.001,"bin":"a-2"}]`, "1 placed a-1 open, 2 placed a-2 open")
	p.ask(`[{"id":"any","size":1,"nodes":2,"wait":1},{"id":"there","size":1,"nodes":2,"on":"a-1 a-2","wait":2}]`, "any waiting, there waiting")
	p.want(p.wait(time.Minute), "")
	p.ask(`{"op":"release","id":"any"}`, "any released, there placed fit")
}

func TestAJobWithNodesThatCannotBeIsRefused(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 1000}})
	for terms, want := range map[string]wire.Reason{
		`"nodes":9,"wait":9`: wire.TooLarge, `"nodes":2,"wait":9,"on":"a-1"`: wire.TooLarge, `"nodes":4,"wait":9`: wire.NoPower,
		`"nodes":2`: wire.Invalid, `"nodes":2,"bin":"a-1"`: wire.Invalid, `"nodes":2,"wait":9,"pause":"freeze"`: wire.Invalid,
		`"nodes":1.5,"wait":9`: wire.Invalid, `"nodes":65537,"wait":9`: wire.Invalid, `"waited":-1`: wire.Invalid,
	} {
		equal(t, terms, p.send(fmt.Sprintf(`{"id":"j%d","size":1,%s}`, p.core.Seq(), terms))[0].Reason, want)
	}
}

func TestGreenOnlyWorkGivesItsPowerToAJobWithNodes(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 700}})
	p.shine(0, 2400)
	p.ask(`{"id":"g","size":1,"pause":"stop","green_only":true}`, "g placed a-1 open")
	p.ask(`{"id":"a","size":1,"nodes":2,"wait":60}`, "a waiting")
	p.want(p.wait(time.Minute), "g pausing a-1 gave_way")
	p.ask(`{"op":"paused","id":"g","turn":1}`, "g paused gave_way, a placed fit")
}

func TestThePartsOfAJobPauseOnlyOnceNoneIsCovered(t *testing.T) {
	p := limited(t, site.Config{})
	p.shine(0, 900)
	for i := range 3 {
		p.send(fmt.Sprintf(`{"id":%d,"size":1,"bin":"a-%d","nodes":3,"pause":"stop","wait":72000,"duration":36000}`, i, i+1))
	}
	p.shine(0, 400)
	p.want(p.wait(time.Hour), "")
	p.shine(0, 0)
	p.want(p.wait(time.Hour)[:1], "0 pausing a-1 better_later")
}

func TestTheAccountCountsTheWaitOfRecordedWork(t *testing.T) {
	p := limited(t, site.Config{})
	p.wait(2 * time.Hour)
	p.shine(0, 1000)
	p.ask(`{"id":"a","size":1,"bin":"a-1","waited":7200}`, "a placed a-1 open")
	p.wait(time.Hour)
	p.send(`{"op":"release","id":"a"}`)
	p.wait(time.Hour)
	if saved := views.State(p.core).Total.SavedWh; saved < 250 || saved > 350 {
		t.Errorf("an hour of 300 W in the sun has saved %v Wh", saved)
	}
}

func TestAQueueHoldsNoOtherJobInFullSun(t *testing.T) {
	p := limited(t, site.Config{Limit: site.Limit{DrawWatts: 3000}})
	p.shine(0, 5000)
	p.started(7, time.Hour, 0)
	p.ask(`{"id":"a","size":1,"nodes":8,"wait":36000,"duration":3600}`, "a placed fit")
	p.wait(time.Minute)
	p.ask(`{"id":"b","size":1,"wait":36000,"duration":600}`, "b placed a-8 open")
}
