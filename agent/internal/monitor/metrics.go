// Package monitor shows an agent to Prometheus and to Home Assistant.
package monitor

import (
	"fmt"
	"io"
	"runtime"
	"strconv"

	"github.com/VictoriaMetrics/metrics"

	"greenpack/transport"
)

// Counts tallies decisions since the agent started. A repeat counts only as Duplicate.
type Counts struct{ Placed, Released, Renewed, Expired, Rejected, Drained, Enabled, Duplicate uint64 }

// Add counts a decision.
func (c *Counts) Add(d *transport.Decision) {
	switch {
	case d.Duplicate:
		c.Duplicate++
	case d.Status == transport.Placed:
		c.Placed++
	case d.Status == transport.Released:
		c.Released++
	case d.Status == transport.Renewed:
		c.Renewed++
	case d.Status == transport.Expired:
		c.Expired++
	case d.Status == transport.Rejected:
		c.Rejected++
	case d.Status == transport.Drained:
		c.Drained++
	case d.Status == transport.Enabled:
		c.Enabled++
	}
}

// Report is what the decision loop last said of itself.
type Report struct {
	transport.State
	Counts Counts
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (r *Report) writeMetrics(w io.Writer, online bool) {
	set := metrics.NewSet()
	gauge := func(name string, value float64) { set.NewGauge("greenpack_"+name, nil).Set(value) }
	counter := func(name string, value float64) { set.NewFloatCounter("greenpack_" + name).Set(value) }
	gauge("broker_connected", truth(online))
	gauge("storage_ok", truth(r.Storage == transport.StorageOK))
	gauge("jobs", float64(r.Jobs))
	gauge("open_bins", float64(r.BinsOpen))
	gauge("drained_bins", float64(len(r.Drained)))
	gauge("failing_switches", float64(len(r.SwitchErrors)))
	gauge("load_bins", r.Load)
	gauge("black_load_bins", r.Black)
	gauge("cost_rate", r.Cost)
	c := r.Counts
	for status, n := range map[transport.Status]uint64{
		transport.Placed: c.Placed, transport.Released: c.Released, transport.Renewed: c.Renewed, transport.Expired: c.Expired,
		transport.Rejected: c.Rejected, transport.Drained: c.Drained, transport.Enabled: c.Enabled,
	} {
		counter(fmt.Sprintf("decisions_total{status=%q}", status), float64(n))
	}
	counter("duplicate_decisions_total", float64(c.Duplicate))
	const joulesPerWh = 3600
	for _, f := range r.Feeds {
		label := "{feed=" + strconv.Quote(f.Name) + "}" // a name is printable, so Go quotes it as Prometheus does
		gauge("feed_power_watts"+label, f.Watts)
		gauge("feed_green_ratio"+label, f.G)
		gauge("feed_limit_ratio"+label, f.Limit)
		gauge("feed_sensor_ok"+label, truth(f.Quality == "ok"))
		counter("green_energy_joules_total"+label, f.GreenWh*joulesPerWh)
		counter("grid_energy_joules_total"+label, f.GridWh*joulesPerWh)
	}
	var heap runtime.MemStats
	runtime.ReadMemStats(&heap)
	set.NewCounter("go_memstats_mallocs_total").Set(heap.Mallocs)
	set.WritePrometheus(w)
	metrics.WriteProcMetrics(w)
}
