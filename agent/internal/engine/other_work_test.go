package engine

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"greenpack/agent/internal/power"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
)

// These tests are of servers that draw more than their jobs explain, or whose draw is in doubt.

func TestAJobThatIsNotBusyYetHidesNoOtherWork(t *testing.T) {
	for _, meter := range []string{"a-1", ""} {
		cfg := plugged(t, meter != "", power.NoSwitch).core.Config
		cfg.Feeds[0].Limit.DrawWatts, cfg.Feeds[0].Metered = 330, meter == ""
		cfg.Servers[0].AlwaysOn = true
		r := dark(t, cfg, newFakeDisk())
		withOtherWork := map[string]float64{"a-1": 150, "": 200}[meter]
		r.plug("a-2", 50)
		r.plug(meter, withOtherWork)
		r.ask(`{"id":1,"size":0.5,"on":"a-1"}`, "1 placed a-1 open")
		for i := range 3 {
			r.wait(time.Minute)
			r.plug(meter, withOtherWork)
			r.ask(fmt.Sprintf(`{"id":"soon%d","size":0.5}`, i), fmt.Sprintf("soon%d rejected no_power", i))
		}
		r.wait(10 * time.Minute) // by now that is the job, and the other work has ended
		r.plug(meter, withOtherWork)
		r.ask(`{"id":2,"size":0.5,"on":"a-1"}`, "2 placed a-1 fit")
	}
}

func TestOtherWorkIsNoPartOfWhatAJobSaves(t *testing.T) {
	cfg := plugged(t, true, power.NoSwitch).core.Config
	cfg.Servers[0].AlwaysOn = true
	r := dark(t, cfg, newFakeDisk())
	r.plug("a-1", 200)
	r.send(`{"id":1,"size":0.1,"wait":86400,"on":"a-1"}`)
	r.wait(10 * time.Hour)
	r.shine(0, 1000)
	r.send(`{"op":"start","id":1}`)
	r.plug("a-1", 220)
	r.wait(time.Hour)
	if saved := views.State(r.core).Total.SavedWh; saved > 20.5 || saved < 15 {
		t.Errorf("20 W waited for an hour of sun, and %v Wh are saved", saved)
	}
}

func TestAJobStartsInTheSunOnAServerThatDrawsMoreThanItsIdleWatts(t *testing.T) {
	cfg := plugged(t, true, power.NoSwitch).core.Config
	cfg.Feeds[0].Bins = cfg.Feeds[0].Bins[:1]
	cfg.Servers[0].Bins, cfg.Servers[0].AlwaysOn = cfg.Feeds[0].Bins, true
	r := dark(t, cfg, newFakeDisk())
	r.shine(0, 1000)
	r.plug("a-1", 53)
	r.ask(`{"id":1,"size":1,"duration":3600,"wait":43200}`, "1 placed a-1 open")
}

func TestAnOffWaitsForAMeterThatHasNotWokenWithItsServer(t *testing.T) {
	for name, says := range map[string]site.Reading{"stale": {Quality: site.Stale}, "0 W": {Quality: site.OK}, "nothing": {Quality: site.Starting}} {
		p := plugged(t, true, power.NoSwitch)
		p.send(`{"id":1,"size":1}`)
		p.plug("a-1", 240)
		p.plug("a-1", 50)
		p.send(`{"op":"release","id":1}`)
		p.wait(time.Hour)
		equal(t, name+": at first", p.power["a-1"], false)
		p.send(`{"id":2,"size":1}`)
		p.SetMeter(0, "a-1", says)
		p.wait(time.Minute)
		p.send(`{"op":"release","id":2}`)
		p.wait(5 * time.Minute)
		equal(t, name+": on, and with a reason", p.power["a-1"] && p.Status().KeptOn["a-1"] != "", true)
		p.wait(2 * time.Minute)
		equal(t, name+": in the end", p.power["a-1"], false)
	}
}

func TestAServerWhoseOffHasFailedCountsAsOn(t *testing.T) {
	p := plugged(t, false, power.OnAndOff)
	p.send(`{"op":"enable","bin":"#"}`)
	p.Switched(Switching{Bin: 0}, nil)
	p.Switched(Switching{Bin: 1}, nil)
	p.send(`{"id":1,"size":1}`)
	p.send(`{"op":"release","id":1}`)
	for range 2 {
		p.Switched(Switching{Bin: 0}, errors.New("no"))
		p.Switched(Switching{Bin: 1}, errors.New("it is off already"))
	}
	equal(t, "the draw", p.drawWatts(), 50)
	p.Switched(Switching{Bin: 0}, nil)
	equal(t, "once it is off", p.drawWatts(), 0)
}
