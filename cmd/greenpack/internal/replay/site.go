package replay

import (
	"cmp"
	"math"
	"slices"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/powerfile"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport/wire"
)

const (
	// How far ahead the planner sees rates, and a forecast.
	pricesAhead, forecastAhead = 36 * time.Hour, 48 * time.Hour
	// chargeEfficiency is the share of a surplus that a battery stores.
	chargeEfficiency = 0.9
)

// meter is one feed's supply, and what the rack has drawn from it.
type meter struct {
	feed                 *configs.Feed
	greenWatts, chargeWh float64
	importWatts          float64 // of the other load
}

// forReplay returns the configuration with the inputs that a replay has in place of those that it names.
func (s *Scenario) forReplay(cfg configs.Config) configs.Config {
	cfg.Servers = slices.Clone(cfg.Servers)
	for i := range cfg.Servers {
		cfg.Servers[i].Meter = configs.Sensor{}
	}
	cfg.Feeds = slices.Clone(cfg.Feeds)
	for i := range cfg.Feeds {
		f := &cfg.Feeds[i]
		f.Grid = configs.Grid{}
		f.Battery.Charge = configs.Sensor{}
		f.Battery.Power = configs.Sensor{}
		f.NoExport = false // the file has all that the panels could give
		f.Sensor = configs.Sensor{Type: configs.CSV}
		if power := s.Power[i]; power == nil || !slices.ContainsFunc(power.Samples, func(p powerfile.Sample) bool { return p.Watts != power.Samples[0].Watts }) {
			f.Sensor.Type = configs.Fixed
		}
		for k, series := range s.rates() {
			rate := f.RateOf(rateInputs[k])
			if rate.Topic, rate.HTTP = "", (configs.HTTP{}); series != nil {
				rate.Topic, rate.Times = series.Name, nil
			}
		}
		f.Forecast.Topic, f.Forecast.HTTP = "", configs.HTTP{}
		f.Limit.Signal = configs.Sensor{}
		f.Meter = configs.Sensor{}
		if f.Battery.CapacityWh > 0 && !s.hideBattery {
			f.Battery.Charge.Type = configs.CSV
		}
		if s.Forecast != nil && i == 0 {
			f.Forecast.Topic = s.Forecast.Name
		}
		if s.hasOtherLoad() && i == 0 {
			f.ReserveWatts = 0
			f.NoOutput = f.NoOutput && f.Limit.ImportWatts == 0 // see tellOutput
		}
	}
	return cfg
}

// account adds a time in which nothing changes. The battery is empty at the start, and covers any deficit while it lasts.
func (r *run) account(to time.Duration) {
	var drawWatts, importWatts float64
	for i := range r.meters {
		m := &r.meters[i]
		hours := r.counted.hours(r.now, to)
		if hours <= 0 {
			return
		}
		draw := r.drawWatts(i) * hours
		green := max(0, m.greenWatts-m.feed.ReserveWatts) * hours
		stored := min(m.chargeWh, max(0, draw-green))
		grid := max(0, draw-green) - stored
		m.chargeWh = min(m.feed.Battery.CapacityWh*cmp.Or(m.feed.Battery.Full, 1), m.chargeWh-stored+chargeEfficiency*max(0, green-draw))
		r.GreenWh, r.GridWh = r.GreenWh+draw-grid, r.GridWh+grid
		drawWatts += draw / hours
		importWatts += grid/hours + m.importWatts + max(0, m.feed.ReserveWatts-max(0, m.greenWatts))
		r.curves.add(r.now-r.counted.from, min(to, r.counted.most)-r.counted.from, green/hours, draw/hours, grid/hours)
		if r.Bill != nil && !m.feed.Limit.NoGrid {
			*r.Bill += (draw - grid) / 1000 * m.feed.Price.Export
		}
		rates := r.rate
		for k, table := range [...]*configs.Price{&m.feed.Price, &m.feed.Carbon.Price} {
			if len(table.Times) > 0 {
				rates[k] = table.At(r.Start.Add((r.now + to) / 2))
			}
		}
		if r.Bill != nil {
			*r.Bill += grid / 1000 * rates[0]
		}
		if r.CarbonG != nil {
			*r.CarbonG += grid / 1000 * rates[1]
			r.carbonCost += grid / 1000 * rates[1] * m.feed.Carbon.Cost
		}
	}
	r.PeakDrawWatts = max(r.PeakDrawWatts, math.Round(drawWatts*1e6)/1e6)
	r.PeakImportWatts = max(r.PeakImportWatts, math.Round(importWatts*1e6)/1e6)
}

// tellOutput gives the core a sample. For a limit on the import, what the other load imports counts as output below 0.
func (r *run) tellOutput(e event) {
	m := &r.meters[e.index]
	m.greenWatts = e.watts
	m.importWatts = e.importWatts
	if m.feed.Limit.ImportWatts > 0 {
		e.watts -= e.importWatts
	}
	r.core.SetSample(e.index, sensors.Sample{Watts: e.watts, Quality: sensors.OK})
}

// tellCharge gives the core each battery's charge.
func (r *run) tellCharge() {
	for i, m := range r.meters {
		if capacity := m.feed.Battery.CapacityWh; capacity > 0 {
			r.core.SetInput(i, wire.BatteryCharge, sensors.Sample{Watts: 100 * m.chargeWh / capacity, Quality: sensors.OK})
		}
	}
}

// tellNews gives the core the rates and the forecast as far ahead as it may know them. A series that it refuses,
// such as one that has ended, leaves it as it would leave an agent.
func (r *run) tellNews() {
	now := r.Start.Add(r.now)
	for k, series := range r.rates() {
		for i := 0; series != nil && i < len(r.meters); i++ {
			_ = r.core.SetSeries(i, rateInputs[k], window(series, now, pricesAhead))
		}
	}
	if r.Forecast != nil {
		_ = r.core.SetSeries(0, wire.Forecast, window(r.Forecast, now, forecastAhead))
	}
}

func window(from *powerfile.Series, now time.Time, ahead time.Duration) series.Series {
	s := series.Series{Start: now.Truncate(series.Step), Values: make([]float64, 0, ahead/series.Step)}
	for range ahead / series.Step {
		at := s.Start.Add(time.Duration(len(s.Values))*series.Step + series.Step/2)
		s.Values = append(s.Values, from.At(at))
		if at.Before(from.Start()) || at.After(from.Until()) {
			s.Values[len(s.Values)-1] = math.NaN()
		}
	}
	return s
}
