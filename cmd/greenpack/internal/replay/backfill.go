package replay

import (
	"cmp"
	"slices"
	"strings"
	"time"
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
		bins := r.binsFor(r.queue[0])
		if bins == nil {
			r.backfill()
			return
		}
		r.startOn(r.queue[0], bins)
		r.queue = r.queue[1:]
	}
}

func (r *run) backfill() {
	var head *reservation
	free := r.servers.freeCPUs()
	for i := 1; i < min(len(r.queue), backfillDepth); i++ {
		job := r.queue[i]
		if r.sizeOf(job) > free*(1+cpuSlack) {
			continue
		}
		bins := r.binsFor(job)
		if bins == nil {
			continue
		}
		if head == nil {
			head = r.reserve(r.queue[0])
		}
		if r.now+r.workLeft(job) <= head.at || head.allows(bins, r.servers.need(&r.Jobs[job].Request)) {
			r.startOn(job, bins)
			r.queue, free = slices.Delete(r.queue, i, i+1), r.servers.freeCPUs()
			i--
		}
	}
}

// binsFor returns the servers that the careful administrator would give a job now, or nil if too few have room.
func (r *run) binsFor(job int) (bins []int) {
	j, all := &r.Jobs[job], r.servers.all
	need, on := r.servers.need(&j.Request), strings.Fields(j.On)
	for i := range all {
		if all[i].hasRoom(need, on) {
			bins = append(bins, i)
		}
	}
	if len(bins) < j.Servers() {
		return nil
	}
	slices.SortStableFunc(bins, func(a, b int) int { return all[a].compare(&all[b], r.now) })
	return bins[:j.Servers()]
}

// reservation is the earliest start of the queue's head, and the servers as they will be then.
type reservation struct {
	at      time.Duration
	servers []server
	need    holding
	on      []string
	spare   int // of the servers that will have room for the head, beyond those that it needs
}

func (r *run) reserve(head int) *reservation {
	j := &r.Jobs[head]
	v := &reservation{at: r.now, servers: slices.Clone(r.servers.all), need: r.servers.need(&j.Request), on: strings.Fields(j.On), spare: -j.Servers()}
	for bin := range v.servers {
		v.spare += v.room(bin)
	}
	for _, end := range slices.SortedFunc(slices.Values(r.ends.events), event.compare) {
		if v.spare >= 0 && end.at > v.at {
			break
		}
		v.at = end.at
		v.count(r.ends.jobs[end.index].bins, r.servers.need(&r.Jobs[end.index].Request), -1)
	}
	return v
}

func (v *reservation) room(bin int) int {
	if v.servers[bin].hasRoom(v.need, v.on) {
		return 1
	}
	return 0
}

// count puts a job on some servers, or with −1 takes it off.
func (v *reservation) count(bins []int, need holding, sign int) {
	for _, bin := range bins {
		v.spare -= v.room(bin)
		v.servers[bin].held = v.servers[bin].held.plus(need, sign)
		v.spare += v.room(bin)
	}
}

// allows reports whether the head could still start beside a job, and if so counts that job.
func (v *reservation) allows(bins []int, need holding) bool {
	if v.count(bins, need, 1); v.spare >= 0 {
		return true
	}
	v.count(bins, need, -1)
	return false
}
