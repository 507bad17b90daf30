package engine

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/core"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

// plant is a site in a closed loop: what the agent starts changes what its sensors read.
type plant struct {
	*rig
	running []start
	life    time.Duration
}

type start struct {
	id string
	at time.Duration
}

// newPlant has 40 bins of 100 W, and as many jobs of that size, which may wait a day.
func newPlant(t *testing.T, life time.Duration, configure func(*core.FeedConfig)) *plant {
	cfg := testConfig(40)
	cfg.Feeds[0].Sharing, cfg.Bins.OffDelay = core.Pooled, 0
	configure(&cfg.Feeds[0])
	return &plant{rig: dark(t, cfg, newFakeDisk()), life: life}
}

func (p *plant) submit(jobs int) {
	for i := range jobs {
		p.note(p.send(fmt.Sprintf(`{"id":%d,"size":1,"duration":%v,"wait":86400}`, i, p.life.Seconds())))
	}
}

func (p *plant) note(decisions []wire.Decision) {
	for _, d := range decisions {
		if d.Status == wire.Placed {
			p.running = append(p.running, start{d.ID, p.core.Now()})
		}
	}
}

func (p *plant) read(input wire.Input, value float64) {
	p.SetReading(0, input, site.Reading{Value: value, Quality: site.OK})
}

// stated returns the watts that the jobs which started by a time said they would draw.
func (p *plant) stated(by time.Duration) (watts float64) {
	for _, s := range p.running {
		if s.at <= by {
			watts += 100
		}
	}
	return watts
}

func metered(f *core.FeedConfig) { f.Inputs, f.Settle = []wire.Input{wire.Grid}, 3*time.Minute }

func TestALaggingMeterMakesNoOvershoot(t *testing.T) {
	const output, building, surplus = 4000, 2400, 1600
	for _, history := range []bool{false, true} {
		for _, lag := range []time.Duration{5 * time.Second, 150 * time.Second} {
			for _, factor := range []float64{0.5, 1, 2} {
				p := newPlant(t, 2*time.Hour, metered)
				for hour := 0; history && hour < 54; hour++ { // the same surplus from 6:00 to 18:00, up to 6:00
					p.read(wire.Output, oneIf(hour%24 >= 6 && hour%24 < 18)*output)
					p.read(wire.Grid, building-p.core.Site.Feed(0).Output().Value)
					p.wait(time.Hour)
				}
				p.read(wire.Output, output)
				p.read(wire.Grid, building-output)
				p.submit(60)
				for range 12 * 60 {
					p.note(p.wait(5 * time.Second))
					p.read(wire.Grid, building+factor*p.stated(p.core.Now()-lag)-output)
				}
				// No job has ended, so the draw has only risen: its last value is its peak.
				// With a history, jobs that draw less than they said may leave the rest for later sun.
				draw := factor * p.stated(clock.Never)
				if used := max(draw, oneIf(history)*p.stated(clock.Never)); draw > surplus+100 || used < 0.85*surplus {
					t.Errorf("with history %v, a lag of %v and %v times the stated draw: %v W on a surplus of %v", history, lag, factor, draw, surplus)
				}
			}
		}
	}
}

func TestWhatIsGreen(t *testing.T) {
	const none = math.MaxFloat64
	for name, c := range map[string]struct{ output, grid, discharge, green, gridWatts float64 }{
		"exports count":                                        {3000, -500, none, 800, 0},
		"imports count against the rack":                       {3000, 100, none, 200, 100},
		"the building takes it all":                            {3000, 2000, none, 0, 300},
		"never more than the site makes":                       {200, -500, none, 200, 100},
		"discharge is not output, but neither is it the grid":  {100, 0, 200, 100, 0},
		"nor is it where an inverter adds it in":               {300, none, 300, 0, 0},
		"what charges the battery is there for the rack":       {3000, 0, -1000, 1300, 0},
		"with a meter that has never read, the reserve counts": {3000, none, none, 2950, 0},
	} {
		p := newPlant(t, 0, func(f *core.FeedConfig) { f.Inputs, f.ReserveWatts = []wire.Input{wire.Grid, wire.BatteryPower}, 50 })
		p.send(`[{"id":1,"size":1},{"id":2,"size":1},{"id":3,"size":1}]`)
		p.read(wire.Output, c.output)
		for input, value := range map[wire.Input]float64{wire.Grid: c.grid, wire.BatteryPower: c.discharge} {
			if value == none {
				p.lose(input)
			} else {
				p.read(input, value)
			}
		}
		p.wait(time.Hour)
		if f := views.State(p.core).Feeds[0]; f.GreenWatts != c.green || math.Abs(f.G-c.green/4000) > 1e-9 || f.GridWh != c.gridWatts {
			t.Errorf("%s: %+v", name, f)
		}
	}
}

// Off the grid, a charge controller gives only what the load and a full battery take.
func TestJobsStartOnThrottledPanels(t *testing.T) {
	const panels, capacityWh = 1500, 200
	for _, powerSensor := range []bool{true, false} {
		p := newPlant(t, 3*time.Hour, func(f *core.FeedConfig) {
			if f.Inputs, f.BatteryWh, f.SpareAbove = []wire.Input{wire.BatteryCharge}, capacityWh, 0.8; powerSensor {
				f.Inputs = append(f.Inputs, wire.BatteryPower)
			}
		})
		p.submit(40)
		charge := float64(capacityWh)
		for range 360 {
			draw := p.stated(clock.Never)
			output := min(panels, draw+(capacityWh-charge)*720)
			charge += (output - draw) / 720
			p.read(wire.Output, output)
			p.read(wire.BatteryPower, draw-output)
			p.read(wire.BatteryCharge, 100*charge/capacityWh)
			p.note(p.wait(5 * time.Second))
		}
		most := panels + 100.0
		if !powerSensor { // the output is then held against an estimate of the draw, with a margin
			most += panels / 4
		}
		if draw := p.stated(clock.Never); draw < panels || draw > most {
			t.Errorf("with a power sensor %v: %v W on panels of %v", powerSensor, draw, panels)
		}
	}
}

func TestOnlyChargeAboveTheReserveIsSpent(t *testing.T) {
	p := newPlant(t, time.Hour, func(f *core.FeedConfig) {
		f.Inputs, f.BatteryWh, f.SpareAbove = []wire.Input{wire.BatteryCharge}, 5000, 0.8
	})
	p.read(wire.BatteryCharge, 80)
	p.submit(10)
	p.want(p.wait(time.Minute), "")
	p.read(wire.BatteryCharge, 85)
	p.want(p.wait(2*time.Second), "0 placed a-1 open, 1 placed a-2 open")
}

// hourly gives a series from midnight on.
func hourly(values ...float64) site.Series {
	s := site.Series{Start: midnight}
	for _, x := range values {
		s.Values = append(s.Values, x, x, x, x)
	}
	return s
}

func (r *rig) plannedIn(id string, wait time.Duration) time.Duration {
	d := r.send(fmt.Sprintf(`{"id":%q,"size":1,"duration":3600,"wait":%v}`, id, wait.Seconds()))[0]
	return time.Duration(d.StartIn * float64(time.Second)).Round(time.Minute)
}

func TestPricesDecideAndABadSeriesLeavesTheLastGoodOne(t *testing.T) {
	p := newPlant(t, 0, func(f *core.FeedConfig) { f.Inputs = []wire.Input{wire.Price} })
	state := func() wire.InputState { return views.State(p.core).Feeds[0].Inputs[wire.Price] }
	if in := p.plannedIn("unpriced", 5*time.Hour); in != 5*time.Hour || state().Quality != "starting" {
		t.Errorf("%v, %+v", in, state())
	}
	p.send(`{"op":"release","id":"unpriced"}`)
	p.SetSeries(0, wire.Price, hourly(0.3, 0.2, 0, -0.1, 0.2, 0.3), nil)
	old := hourly(0.1)
	old.Start = midnight.Add(-time.Hour)
	for want, bad := range map[string]site.Series{"misses the next two days": old, "1e+03 times": hourly(300, 200), "cut short": {}} {
		if p.SetSeries(0, wire.Price, bad, nil); bad.Values == nil {
			p.SetSeries(0, wire.Price, bad, errors.New("cut short"))
		}
		if in := p.plannedIn(want, 5*time.Hour); in != 3*time.Hour || !strings.Contains(state().Error, want) || state().Quality != "ok" || state().Value != 0.3 {
			t.Errorf("%v, %+v", in, state())
		}
	}
	// Past its end, a day is like the one before.
	p.wait(23 * time.Hour)
	if in := p.plannedIn("tomorrow", 6*time.Hour); in != 4*time.Hour || state().Quality != "stale" {
		t.Errorf("%v, %+v", in, state())
	}
}

func TestWithoutADateThereAreNoPrices(t *testing.T) {
	p := newPlant(t, 0, func(f *core.FeedConfig) { f.Inputs = []wire.Input{wire.Price} })
	p.SetTime(p.core.Now(), time.Unix(100, 0))
	p.SetSeries(0, wire.Price, hourly(0.3, 0.1, 0.3), nil)
	if in := p.plannedIn("a", 2*time.Hour); in != 2*time.Hour || !strings.Contains(views.State(p.core).Feeds[0].Inputs[wire.Price].Error, "does not know the date") {
		t.Errorf("%v, %+v", in, views.State(p.core))
	}
	p.SetTime(p.core.Now(), midnight)
	p.want(p.wait(59*time.Minute), "")
	p.want(p.wait(2*time.Minute), "a placed a-1 open")
}

func TestAForecastEarnsItsTrustAndKeepsItOverARestart(t *testing.T) {
	forecasted := func(f *core.FeedConfig) { f.Inputs = []wire.Input{wire.Forecast} }
	p := newPlant(t, 0, forecasted)
	// The wind blows for three hours a day, never at the same time. The forecast is double.
	var wind, said []float64
	for hour := range 5 * 24 {
		wind = append(wind, 1000*oneIf(hour%24/3 == []int{1, 5, 3, 7, 4}[hour/24]))
		said = append(said, 2*wind[hour])
	}
	p.SetSeries(0, wire.Forecast, hourly(said...), nil)
	for _, watts := range wind[:96] {
		p.shine(0, watts)
		p.wait(time.Hour)
	}
	p.storage.untilSnapshot = 0
	p.commit()
	r := newRig(t, p.core.Config, p.disk)
	r.SetTime(r.core.Now(), midnight.Add(96*time.Hour))
	r.shine(0, 0)
	r.SetSeries(0, wire.Forecast, hourly(said...), nil)
	if in, trust := r.plannedIn("a", 23*time.Hour), views.State(r.core).Feeds[0].Inputs[wire.Forecast].Trust; in != 12*time.Hour || math.Abs(trust-0.5) > 0.01 {
		t.Errorf("it is planned in %v, with a trust of %v", in, trust)
	}
}
