package core

import (
	"math"
	"strconv"
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/rack"
	"greenpack/agent/internal/slots"
	"greenpack/internal/memory"
	"greenpack/policy"
	"greenpack/policy/planner"
	"greenpack/transport/wire"
)

// request is a placement, as the core has read it.
type request struct {
	job   jobs.Job
	ask   jobs.Ask
	turns jobs.Turns
	// oversize says that its watts are more than the reference server's. Its size is then that of a full one.
	oversize bool
}

// readRequest fills in what a placement asks for, or says what is wrong with it whatever the servers are.
func (c *Core) readRequest(r *wire.Request, q *request) wire.Fault {
	j := &q.job
	fraction := r.Size
	switch {
	case r.CPUs != 0:
		q.ask.MilliCPUs = int32(max(1, math.Round(1000*min(wire.MaxCPUs, r.CPUs))))
		fraction = c.sizeOfCPUs(&q.ask)
	case r.Watts != 0:
		fraction = max(r.Watts/c.Rack.Reference().Watts, math.SmallestNonzeroFloat64)
		q.oversize = fraction > 1+1e-12
	}
	j.Size = policy.SizeOf(fraction)
	j.Bin = slots.None
	if r.Bin != "" {
		j.Bin = c.Rack.Named(r.Bin)
	}
	if r.On != "" && (r.Bin == "" || r.Pause != "") {
		q.ask.OnSum = rack.SumOf(r.On)
	}
	switch {
	case j.Size == 0 || r.ID == "" || len(r.ID) > wire.MaxIDBytes:
		return faultIncomplete
	case r.Size > 1+1e-12 && r.Watts == 0:
		return faultTooLarge
	case !(r.Wait >= 0 && r.Wait <= wire.MaxWaitSeconds):
		return faultWait
	case r.Bin != "" && j.Bin == slots.None:
		return faultUnknownBin
	case !(r.CPUs >= 0 && r.Watts >= 0) || r.Memory < 0 || r.Memory > wire.MaxMemory || r.GPUs < 0 || r.GPUs > wire.MaxGPUs || len(r.On) > wire.MaxOnBytes:
		return faultRange
	}
	q.ask.Watts = r.Watts
	q.ask.Memory = r.Memory
	q.ask.GPUs = int32(r.GPUs)
	q.ask.Usage = r.Usage
	j.Duration = fromSeconds(r.Duration)
	if j.TTL = fromSeconds(r.TTL); r.Attended && j.TTL > 0 {
		j.Flags = jobs.Attended
	}
	if j.Bin == slots.None || r.Pause != "" {
		j.MayWait = jobs.MillisOf(fromSeconds(r.Wait))
	}
	if r.Waited > 0 {
		j.Waited = jobs.MillisOf(fromSeconds(r.Waited))
	}
	if r.Nodes != 0 {
		if wrong := r.CheckNodes(); wrong != "" {
			return wire.Fault{Reason: wire.Invalid, Detail: wrong}
		}
		q.ask.Nodes = int32(r.Nodes)
	}
	if r.Pause != "" || r.GreenOnly {
		return q.readPause(r)
	}
	return wire.Fault{}
}

func (q *request) readPause(r *wire.Request) wire.Fault {
	if wrong := r.CheckPause(); wrong != "" {
		return wire.Fault{Reason: wire.Invalid, Detail: wrong}
	}
	q.ask.Pause = planner.Stop
	if r.Pause == wire.Freeze {
		q.ask.Pause = planner.Freeze
	}
	q.ask.GreenOnly = r.GreenOnly
	q.turns.Duration = q.job.Duration
	q.job.Duration = q.turns.Left()
	return wire.Fault{}
}

// sizeOfCPUs returns the share of the reference server that a job's CPUs are.
func (c *Core) sizeOfCPUs(ask *jobs.Ask) float64 {
	return float64(ask.MilliCPUs) / 1000 / c.Rack.Reference().Capacity().CPUs()
}

// fromSeconds rounds up to the journal's millisecond, so that no lease is cut short.
func fromSeconds(s float64) time.Duration {
	if !(s > 0) {
		return 0
	}
	return time.Duration(math.Ceil(min(s, 1e9)*1e3)) * time.Millisecond
}

// repeats reports whether a request asks for what a known job did. The watts of a server may have changed since.
func (q *request) repeats(j *jobs.Job, ask *jobs.Ask) bool {
	if !q.ask.Same(ask) || q.job.Bin == slots.None && q.ask.OnSum != ask.OnSum {
		return false
	}
	byWatts := q.ask.Watts != 0 && (q.ask.Watts == ask.Watts || j.Is(jobs.Migrated))
	return ask.MilliCPUs > 0 || byWatts || q.job.Size == j.Size && !q.oversize
}

// checkServers says why no server could ever take a new job with more than a size, or among unlike ones. Otherwise it gives the job the number of its names.
// The detail is good until the core is next called.
func (c *Core) checkServers(q *request, on wire.Names) wire.Fault {
	switch {
	case q.oversize && len(c.Config.Servers) > 0:
		return faultTooManyWatts
	case q.oversize:
		return faultTooLarge
	case q.ask.MilliCPUs > 0 && c.Rack.Reference().MilliCPUs == 0:
		return faultNoCPUs
	case q.ask.OnSum != 0:
		if name := c.Rack.Unknown(on); name != "" {
			detail := append(c.scratch[:0], "on: no bin or label is named "...)
			return wire.Fault{Reason: wire.UnknownBin, Detail: msgp.UnsafeString(strconv.AppendQuote(detail, name[:min(len(name), wire.MaxIDBytes)]))}
		}
		q.ask.On = c.Rack.Intern(on)
		if q.ask.On == 0 {
			return faultTooManyChoices
		}
	}
	fault := c.checkSuitable(q)
	if fault != (wire.Fault{}) {
		c.forgetNames(&q.ask)
	}
	return fault
}

// checkSuitable is the part of checkServers that needs the job's names.
func (c *Core) checkSuitable(q *request) wire.Fault {
	n := c.Rack.NeedOf(&q.job, &q.ask)
	most, fits := c.Rack.Most(&n)
	there := n
	there.On = 0
	switch recorded := q.job.Bin != slots.None; {
	case !fits && n.Nodes > 1 && n.Within(most):
		return faultTooManyNodes
	case !fits:
		return wire.Fault{Reason: wire.TooLarge, Detail: msgp.UnsafeString(appendLack(c.scratch[:0], &n, most))}
	case recorded && !c.Rack.Suits(q.job.Bin, &there, rack.Amount{}):
		return faultNotThere
	case !recorded && q.ask.GreenOnly && !c.mayHaveOutput(&n):
		return faultNoOutput
	case !recorded && q.ask.GreenOnly && c.drainsEverywhere(&n):
		return faultNoFreeze
	}
	return wire.Fault{}
}

// mayHaveOutput reports whether a server that suits a job is on a feed with a source of its own.
func (c *Core) mayHaveOutput(n *rack.Need) bool {
	for feed := range c.Config.Feeds {
		if bin, _ := c.Rack.LeastWatts(n, feed); bin != slots.None && !c.Config.Feeds[feed].NoOutput {
			return true
		}
	}
	return false
}

func (c *Core) forgetNames(ask *jobs.Ask) {
	if ask.On != 0 {
		c.Rack.Forget(ask.On)
		ask.On = 0
	}
}

// appendLack names what a job asks too much of.
func appendLack(b []byte, n *rack.Need, most rack.Amount) []byte {
	const theMost = "; the most is "
	b = append(b, "no server "...)
	if n.On != 0 {
		b = append(b, "among those in on "...)
	}
	b = append(b, "has "...)
	switch {
	case n.CPU > most.CPU:
		b = append(strconv.AppendFloat(b, math.Ceil(1000*n.CPUs()-1e-6)/1000, 'f', -1, 64), " CPUs"+theMost...)
		return strconv.AppendFloat(b, math.Round(1000*most.CPUs())/1000, 'f', -1, 64)
	case n.Memory > most.Memory:
		return memory.Append(append(memory.Append(b, n.Memory), theMost...), most.Memory)
	case n.GPUs > 0 && most.GPUs == 0:
		return append(b, "a GPU"...)
	case n.GPUs > most.GPUs:
		return strconv.AppendInt(append(strconv.AppendInt(b, n.GPUs, 10), " GPUs"+theMost...), most.GPUs, 10)
	}
	return append(b, "all of the job's CPUs, memory and GPUs together"...)
}
