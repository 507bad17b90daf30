package replay

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"

	"greenpack/cmd/greenpack/internal/requestfile"
	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// This file is the Slurm bridge, for a trace with jobs on several nodes. The core chooses each job's time, the queue
// its servers, and the work is recorded on each of those.

// leastPause is the wait that a job has to have left to be requeued, since Slurm itself delays that by two minutes.
const leastPause = 120

// Spread gives each job that can be divided as many nodes as it needs on these servers. It is called before Fit.
func (s *Scenario) Spread(cfg configs.Config) error {
	all, err := describe(s.forReplay(cfg))
	if err != nil {
		return err
	}
	for i := range s.Jobs {
		j := &s.Jobs[i]
		if j.Divisible && !j.Skipped {
			*j = all.spread(*j)
		}
		if j.Nodes > 1 && s.Pause == wire.Freeze {
			return errors.New("the trace has jobs on several nodes, which pause only by a requeue: give --pause stop")
		}
	}
	return nil
}

// spread leaves a job as it is if the servers could not hold it in any way.
func (s *servers) spread(j jobfile.Job) jobfile.Job {
	for nodes := j.Servers(); nodes <= len(s.all); nodes++ {
		if even := j.Over(nodes); s.couldHold(&even) {
			return even
		}
	}
	lacking := float64(j.Servers()) * j.CPUs
	for i, b := range slices.SortedFunc(slices.Values(s.all), func(a, b server) int { return cmp.Compare(b.offers.cpus, a.offers.cpus) }) {
		if lacking -= b.offers.cpus; lacking > cpuSlack {
			continue
		}
		if i > 0 { // or CPUs are not what it lacks
			j = j.Over(i + 1)
			j.Uneven, j.Memory, j.GPUs, j.Watts, j.On = true, 0, 0, 0, ""
		}
		break
	}
	return j
}

// mostRecords bounds the further jobs that the core holds for those on several nodes.
func (s *Scenario) mostRecords(cfg *configs.Config) (records int) {
	const perBin = 256
	bins := 0
	for _, f := range cfg.Feeds {
		bins += len(f.Bins)
	}
	for i := range s.Jobs {
		records = min(perBin*bins, records+s.Jobs[i].Servers())
	}
	return records
}

func (r *run) arriveInCluster(job int) {
	j := &r.Jobs[job]
	if !j.Uneven && !r.servers.couldHold(j) {
		r.rejectFor(job, "the servers that suit it are too few or too small")
		return
	}
	r.live++
	r.hold(job)
	r.serveCluster()
	if !r.mayWait(job) && len(r.Runs[job]) == 0 {
		r.Queued++
	}
}

func (r *run) mayWait(job int) bool { return r.manner == asAsked && r.waitOf(job) > 0 }

// waitLeft returns the seconds for which a job may still stand.
func (r *run) waitLeft(job int) float64 {
	if !r.mayWait(job) {
		return 0
	}
	return max(0, r.waitOf(job)-(r.now-r.Jobs[job].Arrival-r.ends.jobs[job].worked).Seconds())
}

// terms returns a request for one of a job's servers.
func (r *run) terms(job int) transport.Request {
	j, p := &r.Jobs[job], &r.ends.jobs[job]
	request := requestfile.Placement(j.Request)
	request.Wait, request.Pause, request.GreenOnly = 0, "", false
	if p.worked > 0 && j.Duration > 0 {
		request.Duration = max(1, j.Duration+(p.lost-p.worked).Seconds())
	}
	if r.Pause != "" && j.Life >= r.pauseFrom && r.waitLeft(job) > leastPause {
		request.Pause, request.Wait = r.Pause, r.waitLeft(job)
	}
	return request
}

// hold asks the core for a job's time.
func (r *run) hold(job int) {
	if !r.mayWait(job) && !r.limited() {
		r.join(job)
		return
	}
	request := r.terms(job)
	request.ID, request.Nodes, request.Wait = strconv.Itoa(job), r.Jobs[job].Servers(), max(moment, r.waitLeft(job))
	if r.Jobs[job].Uneven { // as the bridge asks: for the least CPUs, with the mean watts
		var cpus, watts float64
		for _, b := range r.servers.all {
			cpus, watts, request.CPUs = cpus+b.offers.cpus, watts+b.kind.Watts, min(request.CPUs, b.offers.cpus)
		}
		request.Watts = watts / cpus * r.Jobs[job].CPUs
	}
	switch r.core.Decide(&request, &r.decision); r.decision.Status {
	case transport.Placed:
		r.dispatched(job)
	case transport.Waiting:
		r.held[job] = true
	default:
		r.live--
		r.rejectFor(job, r.decision.Detail)
	}
}

// dispatched follows the core's word that a job's time has come.
func (r *run) dispatched(job int) {
	p := &r.ends.jobs[job]
	delete(r.held, job)
	p.dispatched, p.held = true, p.held+r.now-p.since
	if r.mayWait(job) {
		r.noteLate(job)
	}
	r.join(job)
}

// serveCluster starts what can start. While a job that never had a wait is left in the queue, no other is held.
func (r *run) serveCluster() {
	r.schedule()
	if len(r.held) == 0 || !slices.ContainsFunc(r.queue, func(job int) bool { return r.Jobs[job].Wait == 0 }) {
		return
	}
	for _, job := range slices.Sorted(maps.Keys(r.held)) {
		if r.core.Decide(&transport.Request{Op: transport.Start, ID: strconv.Itoa(job)}, &r.decision); r.decision.Status == transport.Placed {
			r.dispatched(job)
		}
	}
	r.schedule()
}

func recordID(job, bin int) string { return strconv.Itoa(job) + "/" + strconv.Itoa(bin) }

// startOn records a job on its servers.
func (r *run) startOn(job int, parts []part) {
	p := &r.ends.jobs[job]
	request := r.terms(job)
	request.On, request.Usage = "", r.AskUsage
	if p.dispatched {
		r.forget(strconv.Itoa(job))
		request.Waited = max(moment, math.Round(p.held.Seconds()))
	}
	if request.Pause != "" {
		request.Nodes = len(parts)
	}
	p.parts, p.dispatched = parts, false
	bins := make([]int, len(parts))
	for i, part := range parts {
		request.ID, request.Bin, request.CPUs = recordID(job, part.bin), r.servers.all[part.bin].name, part.CPUs
		r.core.Decide(&request, &r.decision)
		r.servers.count(part.bin, &part.Request, 1, r.now)
		bins[i] = part.bin
	}
	r.begin(job, bins...)
}

// leaveCluster takes a job off its servers.
func (r *run) leaveCluster(job int) {
	p := &r.ends.jobs[job]
	for _, part := range p.parts {
		if used := r.forget(recordID(job, part.bin)); r.AskUsage {
			r.Usage[job] = r.Usage[job].Plus(used)
		}
		r.servers.count(part.bin, &part.Request, -1, r.now)
	}
	p.parts = nil
}

// requeue pauses a job of which the core has asked one part to.
func (r *run) requeue(job int) {
	r.endTurn(job)
	r.leaveCluster(job)
	r.hold(job)
}

// forget releases an id for a later turn, and returns what it has used.
func (r *run) forget(id string) wire.Usage {
	r.core.Decide(&transport.Request{Op: transport.Release, ID: id}, &r.decision)
	used := wire.Usage{}.Plus(r.decision.Usage()) // a copy
	r.core.Decide(&transport.Request{Op: wire.Forget, ID: id}, &r.decision)
	return used
}

func onSeveralNodes(j jobfile.Job) bool { return !j.Skipped && j.Nodes > 1 }
