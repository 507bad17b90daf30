package engine

import (
	"fmt"
	"testing"
	"time"

	"greenpack/policy"
)

// BenchmarkIdle lets ten minutes of a night pass beside a full rack and 10,000 jobs that can pause, with a reading each second.
// It reports the share of a core that this takes.
func BenchmarkIdle(b *testing.B) {
	cfg := testConfig(64)
	cfg.MaxJobs, cfg.Policy.Name = 16384, policy.Lookahead
	r := newRig(b, cfg, newFakeDisk())
	for hour := range 48 {
		r.shine(0, 6400*oneIf(hour%24 >= 6 && hour%24 < 18))
		r.wait(time.Hour)
	}
	for i := range 10_000 {
		r.Receive(&message{payload: fmt.Appendf(nil, `{"id":"held-%d","size":0.25,"duration":%d,"wait":86400,"pause":"stop"}`, i, 8200+i*7919%7200*17)})
		if r.open.full() {
			r.commit()
		}
	}
	r.wait(time.Minute)
	const span = 10 * time.Minute
	for b.Loop() {
		for range span / time.Second {
			r.shine(0, 0)
			r.wait(time.Second)
		}
	}
	b.ReportMetric(100*float64(b.Elapsed())/float64(b.N)/float64(span), "%core")
	b.ReportMetric(float64(r.Status().Waiting), "still-waiting")
}
