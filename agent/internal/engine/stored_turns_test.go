package engine

import (
	"fmt"
	"os"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/views"
	"greenpack/internal/testenv"
	"greenpack/policy/energy"
)

func meteredAndPriced() core.Config {
	cfg := testConfig(5)
	priced(&cfg.Feeds[0], 0.5, "EUR")
	cfg.Feeds[0].Export = 0.1
	cfg.Bins.OffDelay = 0
	kind := rack.Kind{Server: energy.Server{Watts: 200, IdleWatts: 50}, Metered: true}
	cfg.Servers = []core.Server{{Kind: kind, Bins: cfg.Feeds[0].Bins}}
	return cfg
}

// turnsStory leaves a journal with the records of pauses, meters and the account, in its snapshot and after it.
func turnsStory(t *testing.T) *rig {
	r := dark(t, meteredAndPriced(), newFakeDisk())
	r.send(`[{"id":"rigid","size":1},{"id":"held","size":1,"wait":80000,"on":"a-2"}]`)
	for range 120 {
		r.plug("a-1", 350)
		r.wait(time.Minute)
	}
	r.send(`{"op":"release","id":"rigid"}`)
	r.plug("a-1", 350) // it is at work without a job
	r.wait(time.Minute)
	r.shine(0, 3000)
	r.wait(time.Hour)
	r.ask(`[{"id":"stopped","size":1,"pause":"stop","wait":7200,"bin":"a-5"},{"id":"frozen","size":1,"pause":"freeze","wait":7200,"bin":"a-4"},
		{"id":"green","size":1,"pause":"stop","green_only":true,"on":"a-3"}]`, "stopped placed a-5 open, frozen placed a-4 open, green placed a-3 open")
	r.storage.untilSnapshot = 0
	r.ask(`{"op":"paused","id":"stopped","turn":1}`, "stopped paused by_client")
	r.ask(`{"op":"paused","id":"frozen","turn":1}`, "frozen paused a-4 by_client")
	r.shine(0, 0)
	r.want(r.wait(5*time.Minute), "green pausing a-3 no_surplus")
	return r
}

// The samples are as versions 3 and 4 wrote them. They must never be written again.
func TestTheTurnsAndMetersOfEachVersionStillOpen(t *testing.T) {
	story := turnsStory(t)
	if *writeSample != "" {
		testenv.Must(t, os.WriteFile(*writeSample, story.file(), 0o644))
	}
	var r *rig
	for _, file := range []string{string(story.file()), testenv.ReadFile(t, "../../testdata/journal-v4-turns"), testenv.ReadFile(t, "../../testdata/journal-v3-turns")} {
		r = newRig(t, meteredAndPriced(), diskWith([]byte(file)))
		r.SetTime(r.core.Now(), time.UnixMilli(story.core.UnixMilli()))
		r.shine(0, 0)
		r.commit()
		got := r.send(`[{"op":"renew","id":"stopped"},{"op":"renew","id":"frozen"},{"op":"renew","id":"green"}]`)
		r.want(got, "stopped paused by_client again, frozen paused a-4 by_client again, green pausing a-3 no_surplus again")
		equal(t, "the turn, and the minutes of wait left", fmt.Sprintf("%d %.0f", got[0].Turn, got[0].WaitLeft/60), "1 115")

		s := r.Status()
		equal(t, "the full watts, as learned", fmt.Sprintf("%.0f", s.Servers[0].LearnedIdleWatts+s.Servers[0].LearnedWatts), "350")
		equal(t, "why a-1 stays on", s.KeptOn["a-1"], "it was at work before the agent started, and its meter has not been read since")
	}
	e := views.State(r.core).Total
	equal(t, "the sample's account", fmt.Sprintf("%.0f Wh green, %.0f from the grid, %.0f measured, %.0f saved; %.2f billed, %.2f forgone",
		e.GreenWh, e.GridWh, e.MeasuredWh, e.SavedWh, e.Bill, e.Forgone), "700 Wh green, 731 from the grid, 1064 measured, 323 saved; 0.44 billed, 0.07 forgone")
}
