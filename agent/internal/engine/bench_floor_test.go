package engine

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"greenpack/agent/internal/site"
	"greenpack/transport/wire"
)

// BenchmarkFloor ends a job and places another on eight kinds of server, a millisecond after the last, beside many
// that run. The battery carries them all.
func BenchmarkFloor(b *testing.B) {
	for _, c := range []struct {
		name    string
		running int
	}{{"none", 10_000}, {"floor", 1000}, {"floor", 10_000}} {
		b.Run(fmt.Sprint(c.name, "/", c.running), func(b *testing.B) {
			cfg := defaultSized()
			eightKinds(&cfg)
			cfg.Remember = time.Second
			if c.name == "floor" {
				cfg.Feeds[0].Config = site.Config{Inputs: []wire.Input{wire.BatteryCharge}, BatteryWh: 1e9, Floor: 0.3, Limit: site.Limit{NoGrid: true}}
			}
			r := newRig(b, cfg, newFakeDisk())
			r.shine(0, 50_000)
			r.core.SetReading(0, wire.BatteryCharge, site.Reading{Value: 90, Quality: site.OK})
			ids := make([]string, 1<<15)
			for i := range ids {
				ids[i] = strconv.Itoa(i)
			}
			var d wire.Decision
			step := func(i int) {
				r.core.SetTime(r.core.Now()+time.Millisecond, midnight)
				r.core.Decide(&wire.Request{Op: wire.Release, ID: ids[(i+len(ids)-c.running)%len(ids)]}, false, &d)
				r.core.Decide(&wire.Request{ID: ids[i%len(ids)], CPUs: 1, Memory: gib, Duration: float64(600 + i*7919%40_000)}, false, &d)
				if r.core.Log = r.core.Log[:0]; d.Status != wire.Placed {
					b.Fatalf("%+v", d)
				}
			}
			for i := range c.running {
				step(i)
			}
			b.ReportAllocs()
			for i := c.running; b.Loop(); i++ {
				step(i)
			}
		})
	}
}
