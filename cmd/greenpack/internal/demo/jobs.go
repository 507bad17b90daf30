package demo

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"time"

	"greenpack/transport"
)

// The jobs, in simulated hours. One in urgentEvery cannot wait, beginning with the first.
const (
	meanHours, waitHours   = 1.5, 16
	meanSize, meanBinLevel = 0.3, 0.22
	urgentEvery            = 8
)

// sendJobs submits jobs at a rate that keeps the rack partly full, and releases each when it has run for its time.
func (s *Site) sendJobs(ctx context.Context, client *transport.Client) {
	var mu sync.Mutex
	lives, ends := map[string]time.Duration{}, map[string]time.Time{}
	placed := func(decisions []transport.Decision) {
		mu.Lock()
		defer mu.Unlock()
		for _, d := range decisions {
			if life, ours := lives[d.ID]; ours && d.Status != transport.Waiting {
				delete(lives, d.ID)
				if d.Status == transport.Placed {
					ends[d.ID] = time.Now().Add(life)
				}
			}
		}
	}
	var watcher sync.WaitGroup
	defer watcher.Wait()
	watcher.Go(func() { _ = client.Watch(ctx, AgentName, func(e transport.Event) { placed(e.Decisions) }) }) // it fails only when the demo ends

	hour, step := s.opts.Day/24, min(100*time.Millisecond, max(time.Millisecond, s.opts.Day/200))
	perStep := meanBinLevel * float64(s.opts.Bins) / meanSize * min(1, float64(step)/(meanHours*float64(hour)))
	count, due := 0, 1.0
	every(ctx, step, func() {
		var requests []transport.Request
		mu.Lock()
		for id, end := range ends {
			if time.Now().After(end) {
				requests = append(requests, transport.Request{Op: transport.Release, ID: id})
				delete(ends, id)
			}
		}
		for due += perStep * 2 * rand.Float64(); due >= 1; due-- {
			life := time.Duration((0.5 + rand.Float64()) * meanHours * float64(hour))
			size := max(0.01, math.Round(100*meanSize/0.89*math.Cbrt(rand.ExpFloat64()))/100) // Weibull, shape 3
			r := transport.Request{ID: "job-" + strconv.Itoa(count+1), Size: size, Duration: life.Seconds()}
			if count%urgentEvery != 0 {
				r.Wait = min(transport.MaxWaitSeconds, waitHours*hour.Seconds())
			}
			count++
			lives[r.ID] = life
			requests = append(requests, r)
		}
		mu.Unlock()
		for batch := range slices.Chunk(requests, transport.MaxRequests) {
			decisions, _ := client.Do(ctx, AgentName, batch...) // as for Watch
			placed(decisions)
		}
	})
}
