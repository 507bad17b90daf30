package replay

import (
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
	// How far ahead the planner sees prices, and a forecast.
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
		f.Price.Topic, f.Price.HTTP = "", configs.HTTP{}
		f.Forecast.Topic, f.Forecast.HTTP = "", configs.HTTP{}
		f.Limit.Signal = configs.Sensor{}
		f.Meter = configs.Sensor{}
		if f.Battery.CapacityWh > 0 && !s.hideBattery {
			f.Battery.Charge.Type = configs.CSV
		}
		if s.Price != nil {
			f.Price.Topic, f.Price.Times = s.Price.Name, nil
		}
		if s.Forecast != nil && i == 0 {
			f.Forecast.Topic = s.Forecast.Name
		}
		if s.hasOtherLoad() && i == 0 {
			f.ReserveWatts = 0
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
		m.chargeWh = min(m.feed.Battery.CapacityWh, m.chargeWh-stored+chargeEfficiency*max(0, green-draw))
		r.GreenWh, r.GridWh = r.GreenWh+draw-grid, r.GridWh+grid
		drawWatts += draw / hours
		importWatts += grid/hours + m.importWatts + max(0, m.feed.ReserveWatts-max(0, m.greenWatts))
		r.curves.add(r.now-r.counted.from, min(to, r.counted.most)-r.counted.from, green/hours, draw/hours, grid/hours)
		if r.Bill != nil && !m.feed.Limit.NoGrid {
			*r.Bill += (draw - grid) / 1000 * m.feed.Price.Export
		}
		if len(m.feed.Price.Times) > 0 {
			*r.Bill += grid / 1000 * m.feed.Price.At(r.Start.Add((r.now+to)/2))
		} else if r.Price != nil {
			*r.Bill += grid / 1000 * r.price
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

// tellNews gives the core the prices and the forecast as far ahead as it may know them. A series that it refuses,
// such as one that has ended, leaves it as it would leave an agent.
func (r *run) tellNews() {
	now := r.Start.Add(r.now)
	for i := 0; r.Price != nil && i < len(r.meters); i++ {
		_ = r.core.SetSeries(i, wire.Price, window(r.Price, now, pricesAhead))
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
