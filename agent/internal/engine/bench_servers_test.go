package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// eightKinds describes 1,024 bins, of 32 CPUs on average.
func eightKinds(cfg *core.Config) {
	for k, cpus := range []int64{8, 16, 16, 24, 32, 48, 48, 64} {
		s := serverOf(cpus, cpus*int64(2+k%3*2), float64(30+k*37%50), float64(cpus)*(12-float64(k)), cfg.Feeds[0].Bins[128*k:128*(k+1)]...)
		s.Labels = []string{fmt.Sprint("gen-", k/3)}
		cfg.Servers = append(cfg.Servers, s)
	}
}

// BenchmarkServers ends a job and places another by lookahead, on 1,024 servers that are half full, while the clock
// and the sun move on. On the unlike ones each job has memory, and every fourth names a label.
func BenchmarkServers(b *testing.B) {
	for _, name := range []string{"alike", "unlike"} {
		b.Run(name, func(b *testing.B) {
			cfg := defaultSized()
			cfg.Policy.Name, cfg.Remember = policy.Lookahead, time.Second
			if name == "unlike" {
				eightKinds(&cfg)
			}
			r, draw := newRig(b, cfg, newFakeDisk()), rand.New(rand.NewPCG(1, 2))
			c, ids, live := r.core, make([]string, 1<<16), make([]string, 2048)
			for i := range ids {
				ids[i] = strconv.Itoa(i)
			}
			pass := func(d time.Duration) {
				c.SetTime(c.Now()+d, midnight.Add(c.Now()+d))
				r.shine(0, c.Rack.Reference().Watts*500*max(0, math.Sin(2*math.Pi*c.Now().Hours()/24))*(0.7+0.3*draw.Float64()))
			}
			for range 7 * 96 {
				pass(15 * time.Minute)
			}
			var d wire.Decision
			step := func(i, slot int) {
				c.Decide(&wire.Request{Op: wire.Release, ID: live[slot]}, false, &d)
				q := wire.Request{ID: ids[i%len(ids)], Size: 0.25 * math.Cbrt(draw.ExpFloat64()), Duration: 7200 * math.Exp(1.5*draw.NormFloat64())}
				if name == "unlike" {
					q.Size, q.CPUs, q.Memory = 0, 32*q.Size, int64(32*q.Size*(1+4*draw.Float64())*gib)
					q.On = [8]wire.Names{"gen-1", "gen-2"}[i%8]
				}
				c.Decide(&q, false, &d)
				live[slot] = q.ID
				if i%100 == 0 {
					r.storage.untilSnapshot = compactBytes
					r.seal(r.open, false)
					r.open.reset()
				}
				if i%10 == 0 {
					pass(6 * time.Hour * 10 / time.Duration(len(live)))
				}
			}
			for i := range live {
				step(i, i)
			}
			placed := 0
			b.ReportAllocs()
			for i := len(live); b.Loop(); i++ {
				if step(i, draw.IntN(len(live))); d.Status == wire.Placed {
					placed++
				}
			}
			b.ReportMetric(float64(placed)/float64(b.N), "placed/op")
		})
	}
}
