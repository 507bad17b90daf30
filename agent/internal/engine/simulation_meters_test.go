package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/site"
	"greenpack/agent/internal/views"
	"greenpack/policy/energy"
	"greenpack/transport/wire"
)

// meteredRack is a closed loop of servers that draw other watts than the agent was told, and not along a line.
type meteredRack struct {
	*rig
	rand    *rand.Rand
	factors []float64 // of each kind
	bend    float64   // the power of the load by which they draw
	shared  bool      // one meter has them all
	every   time.Duration

	now    time.Duration
	jobs   map[string]*loopJob
	levels map[string]float64
}

const meteredLimit = 1500

var meteredKinds = []energy.Server{{Watts: 200, IdleWatts: 60}, {Watts: 120, IdleWatts: 30}}

func newMeteredRack(t *testing.T, seed int) *meteredRack {
	m := &meteredRack{
		rand: rand.New(rand.NewPCG(uint64(seed), 3)), jobs: map[string]*loopJob{}, levels: map[string]float64{},
		factors: [][]float64{{2, 2}, {0.5, 2}, {0.5, 0.5}}[seed%3], shared: seed%2 == 0,
		every: []time.Duration{5 * time.Minute, loopStep}[seed/2%2],
	}
	m.bend = 0.5 + 0.3*m.rand.Float64()
	cfg := testConfig(6)
	cfg.MaxJobs = 1000
	f := &cfg.Feeds[0]
	f.Sharing, f.Metered, f.Limit.DrawWatts = core.Pooled, m.shared, meteredLimit
	for i, kind := range meteredKinds {
		cfg.Servers = append(cfg.Servers, core.Server{Kind: rack.Kind{Server: kind, MilliCPUs: 16000, Metered: !m.shared}, Bins: f.Bins[3*i:][:3]})
	}
	m.rig = dark(t, cfg, newFakeDisk())
	return m
}

func (m *meteredRack) trueWatts(bin int) float64 {
	name, kind := m.core.Config.Feeds[0].Bins[bin], meteredKinds[bin/3]
	return oneIf(m.power[name]) * m.factors[bin/3] * kind.Draw(1, math.Pow(max(0, m.levels[name]), m.bend))
}

func (m *meteredRack) hear(decisions []wire.Decision) {
	for _, d := range decisions {
		if j := m.jobs[d.ID]; d.Status == wire.Placed && j.bin == "" {
			j.bin, j.placedAt = d.Bin, m.now
			m.levels[d.Bin] += j.size
		}
	}
}

// step returns what the servers draw for the next loopStep. A plug says nothing while it is off, and now and then 0 W.
func (m *meteredRack) step() (watts float64) {
	for n := range len(m.jobs) {
		if id := fmt.Sprint(n); m.jobs[id].bin != "" && m.jobs[id].size > 0 && m.now >= m.jobs[id].placedAt+m.jobs[id].life {
			m.levels[m.jobs[id].bin] -= m.jobs[id].size
			m.jobs[id].size = 0
			m.hear(m.send(fmt.Sprintf(`{"op":"release","id":%q}`, id)))
		}
	}
	if m.rand.IntN(40+200*int(m.now/(6*time.Hour)%2)) == 0 { // busy hours and quiet ones
		id, cpus := fmt.Sprint(len(m.jobs)), 1+m.rand.IntN(1+m.rand.IntN(16))
		m.jobs[id] = &loopJob{size: float64(cpus) / 16, life: time.Duration(10+m.rand.IntN(300)) * time.Minute}
		m.hear(m.send(fmt.Sprintf(`{"id":%q,"cpus":%d,"wait":60}`, id, cpus)))
	}
	read := func(name string, watts float64) {
		watts *= (1 + 0.02*m.rand.NormFloat64()) * oneIf(m.rand.IntN(100) > 0)
		m.SetMeter(0, name, site.Reading{Value: watts, Quality: site.OK})
	}
	for bin, name := range m.core.Config.Feeds[0].Bins {
		if !m.shared && m.power[name] && (m.now+time.Duration(bin)*loopStep)%m.every == 0 {
			read(name, m.trueWatts(bin))
		}
	}
	if m.shared && m.now%m.every == 0 {
		read("", m.draw())
	}
	m.hear(m.commit())
	watts = m.draw()
	m.hear(m.wait(loopStep))
	m.now += loopStep
	return watts
}

func (m *meteredRack) draw() (watts float64) {
	for bin := range m.core.Rack.Len() {
		watts += m.trueWatts(bin)
	}
	return watts
}

func TestSimulationOfServersThatDrawOtherWatts(t *testing.T) {
	const day = 24 * time.Hour
	runs, outliers := 0, 0
	eachSeed(t, 2, func(t *testing.T, seed int) {
		m := newMeteredRack(t, seed)
		var trueWh, peak, worst float64
		for m.now < 2*day {
			trueWh += m.step() * loopStep.Hours()
		}
		s := views.State(m.core)
		for i, kind := range s.Servers {
			want := meteredKinds[i]
			idle, full := kind.LearnedIdleWatts/(m.factors[i]*want.IdleWatts), (kind.LearnedIdleWatts+kind.LearnedWatts)/(m.factors[i]*want.Draw(1, 1))
			worst = max(worst, math.Abs(idle-1), math.Abs(full-1), math.Abs(kind.LearnedWatts/(m.factors[i]*want.Watts)-1))
		}

		m.storage.untilSnapshot = 0
		m.commit()
		power := m.power
		m.rig = newRig(t, m.core.Config, m.disk)
		m.power = power
		m.SetTime(m.core.Now(), midnight.Add(m.now))
		for m.now < 4*day {
			peak = max(peak, m.step())
		}
		account, measured := (s.Total.GridWh+s.Total.GreenWh)/trueWh, s.Total.MeasuredWh/trueWh
		t.Logf("seed %d, %v times the watts, one meter %v, every %v: the account has %.3f, %.2f measured; watts are up to %.1f%% out; then a peak of %.0f W",
			seed, m.factors, m.shared, m.every, account, measured, 100*worst, peak)
		mostError := 0.1
		if m.shared && m.every > time.Minute { // too few readings to tell the kinds well apart
			mostError = 0.2
		}
		runs++
		outliers += int(oneIf(worst > mostError))
		if math.Abs(account-1) > 0.02 || measured < 0.9 || worst > 3*mostError || peak > meteredLimit {
			t.Fail()
		}
	})
	if outliers > runs/25 {
		t.Errorf("the watts are too far out in %d runs of %d", outliers, runs)
	}
}
