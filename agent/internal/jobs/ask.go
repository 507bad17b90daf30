package jobs

import "greenpack/policy/planner"

// Ask is what a job asked for besides a size. It lasts whatever becomes of the configuration.
type Ask struct {
	// With MilliCPUs, Watts is what the job draws. Without, it stands for its size.
	Watts     float64
	Memory    int64 // bytes
	MilliCPUs int32
	GPUs      int32
	// OnSum stands for the names of which its server must have one, in any order; 0 for none.
	OnSum uint32
	// On is the rack's number for those names while the job is live, and otherwise 0.
	On int32
	// Nodes is the number of its servers, if another scheduler chooses those; otherwise 0.
	Nodes int32

	Pause     planner.Pause
	GreenOnly bool
	Usage     bool // its end is to say what it has used
}

// Same reports whether two jobs ask to hold the same, and pause alike.
func (a *Ask) Same(b *Ask) bool {
	return a.Pause == b.Pause && a.GreenOnly == b.GreenOnly && a.MilliCPUs == b.MilliCPUs && a.Memory == b.Memory && a.GPUs == b.GPUs && a.Nodes == b.Nodes &&
		(a.MilliCPUs == 0 || a.Watts == b.Watts)
}

var noAsk Ask

// Ask returns that of a slot's job, to be read. Most jobs have only a size, and their slots' asks are never touched, and take no RAM.
func (t *Table) Ask(slot int32) *Ask {
	if !t.jobs[slot].Is(Asked) {
		return &noAsk
	}
	return &t.asks[slot]
}

// Empty reports whether the job has nothing but a size.
func (a *Ask) Empty() bool { return *a == noAsk }

// SetAsk gives a job its ask, unless that is empty.
func (t *Table) SetAsk(slot int32, a *Ask) {
	if !a.Empty() {
		t.jobs[slot].Flags |= Asked
		t.asks[slot] = *a
	}
}
