package wire

import (
	"iter"
	"strings"
)

// The limits of what a job can ask for, and of what a server can have.
const (
	MaxCPUs    = 1 << 16
	MaxMemory  = 1 << 50
	MaxGPUs    = 1 << 10
	MaxOnBytes = 8 << 10
	MaxNodes   = 1 << 16
)

const badNodes = "nodes must be a whole number from 0 to 65536"

// CheckNodes returns what is wrong with a placement that has Nodes, or "".
func (r *Request) CheckNodes() string {
	switch {
	case r.Nodes < 0 || r.Nodes > MaxNodes:
		return badNodes
	case r.Pause == Freeze || r.GreenOnly:
		return "a job with nodes can neither freeze nor be green_only, since the agent does not know its servers"
	case r.Bin != "" && r.Pause == "":
		return "a placement with a bin is on one server: record each of a job's servers by itself, without nodes"
	case r.Bin == "" && r.Wait == 0:
		return "a job with nodes needs a wait, since the agent chooses only its time"
	}
	return ""
}

// Names is names of bins or labels with spaces between them, which no name can hold. In a request it may also be an array.
type Names string

// NamesOf joins some names.
func NamesOf(names ...string) Names { return Names(strings.Join(names, " ")) }

// All goes through the names.
func (n Names) All() iter.Seq[string] { return strings.FieldsSeq(string(n)) }

// Term is a field of a request that not every release of the agent knows. An agent ignores a field that it does not
// know, so a client has to find each that it sends in the agent's State.
type Term string

// The terms.
const (
	CPUsTerm   Term = "cpus"
	MemoryTerm Term = "memory"
	GPUsTerm   Term = "gpus"
	OnTerm     Term = "on"
	OwnerTerm  Term = "owner"
	GuardTerm  Term = "guard" // the op
	PauseTerm  Term = "pause" // with green_only and the op paused
	NodesTerm  Term = "nodes" // with waited, without which an older agent does no harm
	QuoteTerm  Term = "quote" // the op, with the op withdraw
	// No request counts as using these two, since an older agent does no harm without them.
	AttendedTerm Term = "attended" // with the op forget
	UsageTerm    Term = "usage"
)

// Terms returns those that a request uses.
func (r *Request) Terms() (terms []Term) {
	used := [...]bool{r.CPUs != 0, r.Memory != 0, r.GPUs != 0, r.On != "", r.Owner != "", r.Op == Guard, r.Pause != "" || r.GreenOnly, r.Nodes != 0, r.Op == Quote || r.Op == Withdraw}
	for i, term := range [...]Term{CPUsTerm, MemoryTerm, GPUsTerm, OnTerm, OwnerTerm, GuardTerm, PauseTerm, NodesTerm, QuoteTerm} {
		if used[i] {
			terms = append(terms, term)
		}
	}
	return terms
}

// Resources is what a job holds, or what servers have. Memory is in bytes. What is 0 is not counted, or not there.
type Resources struct {
	CPUs   float64 `json:"cpus,omitempty"`
	Memory int64   `json:"memory,omitempty"`
	GPUs   int     `json:"gpus,omitempty"`
}

// ServerState is a kind of server on one feed.
type ServerState struct {
	Feed string `json:"feed"`
	// Bins counts them, and BinNames has the first few. The kinds share MaxListedBins equally.
	Bins     int      `json:"bins"`
	BinNames []string `json:"bin_names"`
	Powered  int      `json:"powered"`

	// What each of them has and draws.
	Resources
	Watts     float64  `json:"watts"`
	IdleWatts float64  `json:"idle_watts"`
	GPUWatts  float64  `json:"gpu_watts,omitempty"`
	Labels    []string `json:"labels,omitempty"`
	AlwaysOn  bool     `json:"always_on,omitempty"`

	// What its meters have shown the Watts and IdleWatts to be, once they have. The agent then plans by these.
	LearnedWatts     float64 `json:"learned_watts,omitempty"`
	LearnedIdleWatts float64 `json:"learned_idle_watts,omitempty"`

	// Used is what the jobs on all of them hold.
	Used Resources `json:"used"`
}
