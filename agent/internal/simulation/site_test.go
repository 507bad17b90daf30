package simulation

import (
	"fmt"
	"math/rand/v2"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// This file draws the hardware of a site, and its owner's configurations.

// A job's size is a share of a server of so many CPUs, where CPUs are counted.
const referenceCPUs = 16

// kind is a kind of server, with the watts that its owner believes.
type kind struct {
	idleWatts, watts float64
	factor           float64 // of those, that it truly draws
	cpus             float64
	gigabytes        int64
	metered          bool
	alwaysOn         bool
	how              power.Switch
	servers          []*server
}

// limits is what the owner has set for a feed.
type limits struct {
	drawWatts, importWatts, floor float64
	stagger                       time.Duration
}

// settings is what the owner has set for the agent.
type settings struct {
	policy     policy.Name
	offDelay   time.Duration
	countsCPUs bool
}

func (w *world) build() {
	w.maxJobs = pick(w, 8, 64, 64)
	w.countsCPUs = w.oneIn(2)
	for i := range pick(w, 1, 1, 2, 2, 3) {
		f := &feed{name: string(rune('a' + i)), peakWatts: pick(w, 0.0, 800, 2500, 2500), weather: 1, signalWatts: noSignal, lastOn: -day}
		f.hasSignal, f.metered = w.oneIn(4), w.oneIn(4)
		f.plug.every = pick(w, troubleStep, 5*time.Minute)
		if w.oneIn(3) {
			f.batteryWh = pick(w, 3000.0, 20000)
			f.chargeWh = f.batteryWh * pick(w, 0.4, 0.85)
			f.noGrid = w.oneIn(2)
		}
		if !f.noGrid && w.oneIn(2) {
			if len(w.grids) == 0 || w.oneIn(3) {
				w.grids = append(w.grids, &grid{number: len(w.grids)})
			}
			f.grid = w.grids[len(w.grids)-1]
			f.grid.feeds = append(f.grid.feeds, f)
		}
		w.feeds = append(w.feeds, f)
		for range 1 + w.rand.IntN(2) {
			w.buildKind(f)
		}
	}
}

// vary makes every other site one of the less usual kinds. It has a generator of its own, so that the rest of a seed stays.
func (w *world) vary() {
	other := &world{rand: rand.New(rand.NewPCG(w.seed, 1))}
	if w.books.kept = w.seed%2 == 0; !w.books.kept {
		return
	}
	for _, f := range w.feeds {
		alone := f.grid != nil && len(f.grid.feeds) == 1
		f.noPanels = f.peakWatts == 0 && f.batteryWh == 0
		f.noExport = alone && !f.noPanels && other.oneIn(2)
		f.priced = !f.noGrid && other.oneIn(2)
		f.hasCarbon = !f.noGrid && (other.oneIn(2) || f.noPanels && !f.priced)
		f.cutsOff = f.batteryWh > 0 && other.oneIn(2)
		if f.batteryWh > 0 && other.oneIn(2) {
			f.full = 0.9
		}
		if alone || f.noGrid {
			f.siteWatts = pick(other, 0, 900.0, 1500)
		}
	}
}

func (w *world) buildKind(f *feed) {
	k := &kind{
		idleWatts: pick(w, 20.0, 50, 100), watts: pick(w, 80.0, 200, 300), factor: 1, cpus: pick(w, 8.0, 16, 64), gigabytes: pick[int64](w, 16, 64),
		metered: w.oneIn(2), alwaysOn: w.oneIn(8), how: pick(w, power.NoSwitch, power.OnOnly, power.OnAndOff, power.OnAndOff, power.Asking),
	}
	if k.metered {
		k.factor = pick(w, 1, 1, 1, 1, 0.6, 1.2)
	}
	if k.alwaysOn {
		k.how = power.NoSwitch
	}
	for range 1 + w.rand.IntN(4) {
		s := &server{name: fmt.Sprint(f.name, "-", len(f.servers)+1), number: int32(len(w.servers)), kind: k, feed: f, bootsIn: time.Duration(w.rand.IntN(4)) * troubleStep}
		s.on = k.alwaysOn || k.how != power.NoSwitch && w.oneIn(3)
		s.plug.every, s.plug.whenOff = pick(w, troubleStep, 5*time.Minute), pick(w, saysStandby, saysNothing, repeats)
		k.servers, f.servers, w.servers = append(k.servers, s), append(f.servers, s), append(w.servers, s)
	}
	f.kinds = append(f.kinds, k)
}

// configure draws all that an owner can change between two runs of the agent.
func (w *world) configure() {
	w.policy, w.offDelay = pick(w, policy.Names()...), pick(w, 0, 5*time.Minute)
	if w.oneIn(4) {
		w.countsCPUs = !w.countsCPUs
	}
	for _, f := range w.feeds {
		k := pick(w, f.kinds...)
		f.limits = limits{drawWatts: pick(w, 0, 0, 500, 900, 1.02*(k.idleWatts+k.watts)), stagger: pick(w, 0, 0, 20*time.Second, 5*time.Minute)}
		if !f.noGrid {
			f.importWatts = pick(w, 0.0, 700, 1200) * oneIf(!f.noPanels) // which no calm would lift
		}
		if f.noGrid || f.batteryWh > 0 && w.oneIn(2) {
			f.floor = 0.3
		}
	}
}

// config is all that the agent is told of the site.
func (w *world) config() core.Config {
	milliCPUs := func(cpus float64) int64 { return int64(1000 * cpus * oneIf(w.countsCPUs)) }
	cfg := core.Config{
		Name: "test", MaxJobs: w.maxJobs, Remember: 10 * time.Minute, Policy: core.Policy{Name: w.policy, Beta: 5},
		Bins: core.Bins{Kind: rack.Kind{Server: energy.Server{Watts: 200}, MilliCPUs: milliCPUs(referenceCPUs)}, OffDelay: w.offDelay},
	}
	for _, f := range w.feeds {
		feed := core.FeedConfig{Name: f.name, Sharing: core.Pooled, Metered: f.metered, Config: site.Config{
			Settle: 3 * time.Minute, BatteryWh: f.batteryWh, Floor: f.floor, Full: f.full, NoOutput: f.noPanels, NoExport: f.noExport,
			Limit: site.Limit{DrawWatts: f.drawWatts, ImportWatts: f.importWatts, SiteWatts: f.siteWatts, NoGrid: f.noGrid, Stagger: f.stagger},
		}}
		if f.grid != nil {
			feed.Inputs = append(feed.Inputs, wire.Grid)
			feed.GridMeter = f.grid.number
		}
		if f.batteryWh > 0 {
			feed.Inputs = append(feed.Inputs, wire.BatteryCharge, wire.BatteryPower)
		}
		if f.priced {
			feed.Inputs, feed.Tariff = append(feed.Inputs, wire.Price), site.Table{At: priceAt}
		}
		if f.hasCarbon {
			feed.Inputs, feed.Carbon = append(feed.Inputs, wire.Carbon), site.Table{At: carbonAt}
		}
		if f.hasSignal {
			feed.Inputs = append(feed.Inputs, wire.Signal)
		}
		for _, k := range f.kinds {
			described := core.Server{Switch: k.how, Kind: rack.Kind{
				Server:    energy.Server{Watts: k.watts, IdleWatts: k.idleWatts},
				MilliCPUs: milliCPUs(k.cpus), Memory: k.gigabytes << 30, AlwaysOn: k.alwaysOn, Metered: k.metered,
			}}
			for _, s := range k.servers {
				described.Bins = append(described.Bins, s.name)
			}
			feed.Bins = append(feed.Bins, described.Bins...)
			cfg.Servers = append(cfg.Servers, described)
		}
		cfg.Feeds = append(cfg.Feeds, feed)
	}
	return cfg
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}
