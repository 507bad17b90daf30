package replay

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/jobfile"
)

// This file is a cluster's own scheduler: a queue in the order of arrival, with EASY backfill. A job may pass the head
// only if it does not delay the head. The scheduler knows how long each job takes.

// backfillDepth is how many jobs behind the head are tried, as in Slurm by default.
const backfillDepth = 500

// join puts a job whose time has come in the queue.
func (r *run) join(job int) {
	at, _ := slices.BinarySearchFunc(r.queue, job, func(a, b int) int {
		return cmp.Or(cmp.Compare(r.Jobs[a].Arrival, r.Jobs[b].Arrival), cmp.Compare(a, b))
	})
	r.queue = slices.Insert(r.queue, at, job)
}

// schedule starts the queued jobs that can start.
func (r *run) schedule() {
	for len(r.queue) > 0 {
		parts := r.partsFor(r.queue[0])
		if parts == nil {
			r.backfill()
			return
		}
		r.startOn(r.queue[0], parts)
		r.queue = r.queue[1:]
	}
}

func (r *run) backfill() {
	var head *reservation
	free := r.servers.freeCPUs()
	for i := 1; i < min(len(r.queue), backfillDepth); i++ {
		job := r.queue[i]
		if r.demandOf(job).cpus > free+cpuSlack {
			continue
		}
		parts := r.partsFor(job)
		if parts == nil {
			continue
		}
		if head == nil {
			head = r.reserve(r.queue[0])
		}
		if r.now+r.workLeft(job) <= head.at || head.allows(parts) {
			r.startOn(job, parts)
			r.queue, free = slices.Delete(r.queue, i, i+1), r.servers.freeCPUs()
			i--
		}
	}
}

// part is what a job has on one server.
type part struct {
	bin int
	jobfile.Request
}

// demand is what a job needs of the servers.
type demand struct {
	each   holding
	on     []string
	uneven bool
	cpus   float64 // in all
}

func (r *run) demandOf(job int) demand {
	j := &r.Jobs[job]
	d := demand{r.servers.need(&j.Request), strings.Fields(j.On), j.Uneven, r.sizeOf(job) * (1 - cpuSlack)}
	if d.uneven {
		d.cpus = math.Round(float64(j.Servers()) * j.CPUs)
	}
	return d
}

// gets returns the CPUs that a server could give.
func (d *demand) gets(b *server) float64 {
	if d.uneven {
		return math.Floor(b.offers.cpus - b.held.cpus + cpuSlack)
	} else if b.hasRoom(d.each, d.on) {
		return d.each.cpus
	}
	return 0
}

// partsFor returns the servers that the careful administrator would give a job now, or nil if too few have room.
func (r *run) partsFor(job int) (parts []part) {
	d, all := r.demandOf(job), r.servers.all
	var bins []int
	var cpus float64
	for i := range all {
		if gets := d.gets(&all[i]); gets > 0 {
			bins, cpus = append(bins, i), cpus+gets
		}
	}
	if cpus < d.cpus {
		return nil
	}
	slices.SortStableFunc(bins, func(a, b int) int { return all[a].compare(&all[b], r.now) })
	for left := d.cpus; left > 0 && len(bins) > 0; bins = bins[1:] {
		p, gets := part{bins[0], r.Jobs[job].Request}, d.gets(&all[bins[0]])
		if d.uneven {
			p.CPUs = min(gets, left)
		}
		parts, left = append(parts, p), left-gets
	}
	return parts
}

// reservation is the earliest start of the queue's head, and the servers as they will be then.
type reservation struct {
	at time.Duration
	servers
	head  demand
	spare float64 // of the CPUs that the head could have, beyond those that it needs
}

func (r *run) reserve(head int) *reservation {
	v := &reservation{at: r.now, servers: *r.servers, head: r.demandOf(head)}
	v.all, v.spare = slices.Clone(v.all), -v.head.cpus
	for bin := range v.all {
		v.spare += v.head.gets(&v.all[bin])
	}
	for _, end := range slices.SortedFunc(slices.Values(r.ends.events), event.compare) {
		if v.spare >= 0 && end.at > v.at {
			break
		}
		v.at = end.at
		v.add(r.ends.jobs[end.index].parts, -1)
	}
	return v
}

// add puts a job on its servers, or with −1 takes it off.
func (v *reservation) add(parts []part, sign int) {
	for _, p := range parts {
		before := v.head.gets(&v.all[p.bin])
		v.count(p.bin, &p.Request, sign, v.at)
		v.spare += v.head.gets(&v.all[p.bin]) - before
	}
}

// allows reports whether the head could still start beside a job, and if so counts that job.
func (v *reservation) allows(parts []part) bool {
	if v.add(parts, 1); v.spare >= 0 {
		return true
	}
	v.add(parts, -1)
	return false
}
