package simulation

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/transport/wire"
)

// This file has the jobs with nodes. Their scheduler keeps each in its queue for a while, and then gives it up.

type wideJob struct {
	job
	nodes         int
	placedAt, due time.Duration
}

// submitWide draws no random number, so that the other jobs of a seed do not depend on it.
func (w *world) submitWide() {
	j := &wideJob{job: job{id: fmt.Sprint("n", w.asked), size: 0.25}, nodes: 1 + w.asked%3, due: w.now + time.Hour}
	w.wide = append(w.wide, j)
	w.send(fmt.Sprintf(`{"id":%q,"size":%v,"nodes":%d,"wait":3600,"duration":3600}`, j.id, j.size, j.nodes))
}

func (w *world) hearWide(d *wire.Decision) {
	at := slices.IndexFunc(w.wide, func(j *wideJob) bool { return j.id == d.ID })
	switch {
	case at < 0:
	case d.Status == wire.Rejected:
		w.wide = slices.Delete(w.wide, at, at+1)
	case d.Status == wire.Placed && !w.wide[at].runs():
		j := w.wide[at]
		j.status, j.placedAt = wire.Placed, w.now
		if w.seen["start by time alone"]++; d.Bin != "" {
			w.fail("a job with nodes gets no bin", d.ID)
		}
		for _, f := range w.feeds {
			if w.leastWatts(j, f) > 0 {
				w.judgeQueued(&j.job, f)
			}
		}
	}
}

// leastWatts returns what a job would draw on a feed, on the servers that suit it best.
func (w *world) leastWatts(j *wideJob, f *feed) float64 {
	least, servers := math.Inf(1), 0
	for _, s := range f.servers {
		if share := w.shareOf(&j.job, s); share <= 1 {
			least, servers = min(least, share*s.watts), servers+1
		}
	}
	if servers == 0 {
		return 0
	}
	return least * float64(min(servers, j.nodes))
}

// judgeQueued follows any start, and fails if the queued jobs could now take a feed past a limit.
func (w *world) judgeQueued(started *job, f *feed) {
	var queued, full float64
	for _, j := range w.wide {
		queued += oneIf(j.runs()) * w.leastWatts(j, f)
	}
	for _, s := range f.servers {
		full += s.idleWatts + s.watts
	}
	most := cmp.Or(f.drawWatts, math.Inf(1))
	if f.hasSignal {
		most = min(most, f.told[wire.Signal])
	}
	if watts := min(full, w.committed(f)+queued); queued > 0 && watts > most+slackWatts && !slices.ContainsFunc(w.servers, w.misread) {
		w.fail("no start passes a limit with the queued jobs", fmt.Sprintf("%s makes it %.1f of %.1f", started.id, watts, most))
	}
}

func (w *world) workWide() {
	limited := slices.ContainsFunc(w.feeds, func(f *feed) bool {
		return f.hasSignal || f.drawWatts+f.siteWatts+f.floor > 0 || !math.IsInf(f.importLimit(), 1)
	})
	for _, j := range slices.Clone(w.wide) {
		suited := 0
		for _, s := range w.servers {
			suited += int(oneIf(w.shareOf(&j.job, s) <= 1))
		}
		switch {
		case !w.agent.running():
		case w.calm || j.runs() && w.now > j.placedAt+20*time.Minute:
			w.wide = slices.DeleteFunc(w.wide, func(other *wideJob) bool { return other == j })
			w.send(fmt.Sprintf(`{"op":"release","id":%q}`, j.id))
		case !j.runs() && !limited && suited >= j.nodes && w.now > max(j.due, w.agent.startedAt+time.Hour)+time.Minute:
			w.fail("a job with nodes is not late", j.id)
		}
	}
}
