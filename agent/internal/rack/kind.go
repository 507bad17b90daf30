package rack

import (
	"math"
	"time"

	"greenpack/agent/internal/jobs"
	"greenpack/agent/internal/slots"
	"greenpack/policy"
	"greenpack/policy/energy"
	"greenpack/policy/planner"
)

// Kind is a kind of server. Package configs documents the fields.
type Kind struct {
	energy.Server
	GPUWatts float64

	MilliCPUs int64 // 0 on every kind where CPUs are not counted
	Memory    int64 // 0 where it is not
	GPUs      int32

	Labels   []string
	AlwaysOn bool
	Metered  bool // each of its servers has a meter
}

// Amount is what jobs hold, or what a server has. CPU counts billionths of a thousandth of a CPU, so that both
// a job's CPUs and a share of the reference server are whole numbers.
type Amount struct {
	CPU, Memory, GPUs int64
}

// Plus adds two amounts.
func (a Amount) Plus(b Amount) Amount {
	return Amount{a.CPU + b.CPU, a.Memory + b.Memory, a.GPUs + b.GPUs}
}

// Minus takes b from a.
func (a Amount) Minus(b Amount) Amount {
	return Amount{a.CPU - b.CPU, a.Memory - b.Memory, a.GPUs - b.GPUs}
}

// Within reports whether a is no more than b in every way.
func (a Amount) Within(b Amount) bool {
	return a.CPU <= b.CPU && a.Memory <= b.Memory && a.GPUs <= b.GPUs
}

// CPUs converts the amount's CPU.
func (a Amount) CPUs() float64 { return float64(a.CPU) / (1000 * float64(policy.Full)) }

// milliCPUs gives every server one CPU where they are not counted, so that a size is the same share of each.
func (k *Kind) milliCPUs() int64 {
	if k.MilliCPUs == 0 {
		return 1000
	}
	return k.MilliCPUs
}

// Capacity returns what a server has.
func (k *Kind) Capacity() Amount {
	a := Amount{k.milliCPUs() * int64(policy.Full), k.Memory, int64(k.GPUs)}
	if k.Memory == 0 {
		a.Memory = math.MaxInt64
	}
	return a
}

// FullWatts returns what a server draws with all its CPUs and GPUs busy.
func (k *Kind) FullWatts() float64 { return k.Draw(1, 1) + float64(float64(k.GPUs)*k.GPUWatts) }

// WattsPerCPU returns what a server draws for each CPU, when all are busy.
func (k *Kind) WattsPerCPU() float64 { return k.Draw(1, 1) / k.Capacity().CPUs() }

// SwitchedIdleWatts returns the idle watts that a server draws only for having a job.
func (k *Kind) SwitchedIdleWatts() float64 {
	if k.AlwaysOn {
		return 0
	}
	return k.IdleWatts
}

// Need is a job, as the rack sees it.
type Need struct {
	Amount
	Watts           float64 // that it draws, or 0 for its share of its server's
	On              int32   // the number of the names of which its server must have one, or 0
	Pause           planner.Pause
	Frozen          bool // it holds all this, and draws nothing
	Thaws           bool // it is frozen, and this is what it needs to carry on
	Start, Duration time.Duration

	// Nodes is above 0 for a job that needs all this on each of so many servers, which another scheduler chooses.
	Nodes int32

	size policy.Size // its share of the reference server, where that says all about its CPUs; otherwise 0
}

// NeedOf works out what a job needs under the present configuration.
func (r *Rack) NeedOf(j *jobs.Job, ask *jobs.Ask) (n Need) {
	r.FillNeed(&n, j, ask)
	return n
}

// FillNeed is NeedOf into a zero Need, which saves the hot path a copy.
func (r *Rack) FillNeed(n *Need, j *jobs.Job, ask *jobs.Ask) {
	n.Memory, n.GPUs, n.On, n.Pause = ask.Memory, int64(ask.GPUs), ask.On, ask.Pause
	n.Start, n.Duration, n.Frozen = j.PlacedAt, j.Duration, j.Phase == jobs.Frozen
	if ask.Nodes > 0 && j.Bin == slots.None {
		n.Nodes = ask.Nodes
	}
	reference := r.reference
	switch {
	case ask.MilliCPUs > 0:
		n.CPU = int64(ask.MilliCPUs) * int64(policy.Full)
		n.Watts = ask.Watts
	case reference.MilliCPUs > 0 && j.Is(jobs.OfOwnBin) && j.Phase.Holds():
		n.CPU = int64(j.Size) * r.KindOf(j.Bin).MilliCPUs
	case ask.Watts > reference.Watts*(1+1e-12): // it was asked for when that had more watts
		n.CPU = int64(min(100, ask.Watts/reference.Watts) * float64(reference.Capacity().CPU))
	default:
		n.size = j.Size
		n.CPU = int64(j.Size) * reference.milliCPUs()
	}
	if r.unlike || n.GPUs > 0 { // elsewhere its share says the same
		n.Watts = ask.Watts
	}
}

// Need is NeedOf a job in a table.
func (r *Rack) Need(table *jobs.Table, slot int32) Need {
	return r.NeedOf(table.At(slot), table.Ask(slot))
}

// Covers reports whether m cannot start wherever n cannot.
func (n *Need) Covers(m *Need) bool {
	return !n.Frozen && !m.Frozen && n.Pause == m.Pause && n.Nodes == m.Nodes && n.Within(m.Amount) && (n.On == 0 || n.On == m.On) && (n.Watts == 0) == (m.Watts == 0) && n.Watts <= m.Watts
}

// simple reports whether the job has nothing but a size.
func (n *Need) simple() bool {
	return n.size > 0 && n.Memory == 0 && n.GPUs == 0 && n.On == 0 && n.Nodes == 0
}

// share returns how much of a server's CPUs a job takes, in the units of a policy.Size. It may pass policy.Full.
func (g *Group) share(n *Need) int64 {
	if n.size > 0 && g.likeReference {
		return int64(n.size)
	}
	return max(1, n.CPU/g.Kind.milliCPUs())
}

// Watts is the one rule for what a job draws on a server, above its idle watts. It returns the part that goes by
// the job's share of the server, as that share, and the rest.
func (g *Group) Watts(n *Need) (share int64, otherWatts float64) {
	if n.Frozen {
		return 0, 0
	}
	if n.Watts > 0 {
		return 0, n.Watts
	}
	return g.share(n), float64(n.GPUs) * g.Kind.GPUWatts
}

func (g *Group) jobWatts(n *Need) float64 {
	share, other := g.Watts(n)
	return g.Kind.Draw(0, inBins(share)) + other
}

// WattsIn returns what a job draws in a bin, above its idle watts.
func (r *Rack) WattsIn(bin int32, n *Need) float64 { return r.GroupOf(bin).jobWatts(n) }

// ShareIn returns the share of a bin's CPUs that a job takes.
func (r *Rack) ShareIn(bin int32, n *Need) float64 { return inBins(r.GroupOf(bin).share(n)) }

// LevelOf returns a job's part of its bin's Level. That is less than its ShareIn where the bin has shrunk below its jobs.
func (r *Rack) LevelOf(bin int32, n *Need) float64 { return r.bins[bin].sizeOf(n).Float() }

func inBins(units int64) float64 { return float64(units) / float64(policy.Full) }
