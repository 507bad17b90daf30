package demo

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"greenpack/transport"
)

const (
	step         = 400 * time.Millisecond
	meanLife     = 8 * time.Second
	meanSize     = 0.18
	meanBinLevel = 0.4
)

// sendJobs places jobs at a rate that keeps the rack partly full, and releases each when
// its time is up.
func (s *Site) sendJobs(ctx context.Context, client *transport.Client) {
	type running struct {
		id  string
		end time.Time
	}
	var jobs []running
	perStep := meanBinLevel * float64(s.opts.Bins) / meanSize * float64(step) / float64(meanLife)
	count, due := 0, 1.0
	every(ctx, step, func() {
		var requests []transport.Request
		now := time.Now()
		jobs = slices.DeleteFunc(jobs, func(j running) bool {
			if j.end.After(now) {
				return false
			}
			requests = append(requests, transport.Request{Op: transport.Release, ID: j.id})
			return true
		})
		for due += perStep * 2 * rand.Float64(); due >= 1; due-- {
			count++
			life := time.Duration((0.25 + 1.5*rand.Float64()) * float64(meanLife))
			size := max(0.01, math.Round(100*meanSize/0.89*math.Cbrt(rand.ExpFloat64()))/100) // Weibull, shape 3
			jobs = append(jobs, running{"job-" + strconv.Itoa(count), now.Add(life)})
			requests = append(requests, transport.Request{ID: jobs[len(jobs)-1].id, Size: size, Duration: life.Seconds()})
		}
		for batch := range slices.Chunk(requests, transport.MaxRequests) {
			_, _ = client.Do(ctx, AgentName, batch...) // it fails only when the demo ends
		}
	})
}
