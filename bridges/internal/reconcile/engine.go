// Package reconcile keeps an agent and an engine, such as Slurm or Kubernetes, in step. Each round it
// reads the jobs of both and corrects the difference, so it stores nothing and may be killed at any time.
//
// The engine is right about what runs where. The agent decides when and where a held job starts.
package reconcile

import (
	"context"
	"errors"
	"time"

	"greenpack/transport"
)

// An Engine runs jobs on nodes. Its methods are called one at a time, but for Options.Parallel.
type Engine interface {
	// Snapshot returns all nodes, and the jobs that are held, queued or running. A job that is left out
	// has ended, so return an error rather than a part. It may lag behind a Release.
	Snapshot(ctx context.Context) (Snapshot, error)
	// Release lets a job start on a node, or anywhere if node is empty, and shows its user the note. It
	// must be harmless to repeat, and is no error for a job that has started or ended meanwhile.
	Release(ctx context.Context, job Job, node string, why Note) error
	// Explain shows a held job's user why it is held. It is called when the note changes, and after a restart.
	Explain(ctx context.Context, job Job, why Note) error
	// Changed receives whenever a Snapshot may differ from the last. A buffer of one is enough.
	Changed() <-chan struct{}
}

// A Pauser is an Engine whose running jobs can pause.
type Pauser interface {
	// Pause takes the next step towards a job's Pause. It is called in every round until the job has paused.
	Pause(ctx context.Context, job Job, why Note) error
	// Tidy ends each round. It completes what a pause has left half done, and takes back notes that have become false.
	Tidy(ctx context.Context) error
}

// A Snapshot is an engine at one moment. The reconciler does not change it.
type Snapshot struct {
	Nodes []Node
	Jobs  []Job // where they compete for room, the earlier wins
	// Backlog has some of the pending jobs that have not opted in, and that wait for nodes.
	Backlog []Job
	// Stale says that it is only what was last known.
	Stale bool
}

// ErrChanged is wrapped by a Release that failed only because the job has changed since the Snapshot.
var ErrChanged = errors.New("it has changed meanwhile, and will be looked at again")

// ErrUnfit is wrapped by an error of Snapshot that no retry will cure. It ends Run.
var ErrUnfit = errors.New("the bridge cannot work")

// A Node is a server. It is the bin of the same name; one that is no bin is ignored.
type Node struct {
	Name   string
	CPUs   float64
	Memory int64 // bytes
	GPUs   int
	State  NodeState
	// Dormant says that a Ready node sleeps, and that the engine itself would wake it for a job.
	Dormant bool
	// Free is what a job could take now without displacing any. An engine that gives it has a queue of its own, which
	// a job without room joins when its time has come.
	Free *transport.Resources
}

// NodeState says whether a node can be given a job.
type NodeState int

const (
	// Ready takes a job now.
	Ready NodeState = iota
	// Asleep is off or booting, and should be Ready within Options.BootTimeout of a placement.
	Asleep
	// Down is broken or cordoned. Its bin is drained meanwhile.
	Down
)

// A Job is a piece of work that has not ended.
type Job struct {
	// Key is the same for the job's whole life, and never another job's. Up to 40 bytes are shown in the agent's ids.
	Key   string
	Name  string // for the log
	State JobState
	// What it takes on each of its nodes. Takes stands in for these where that depends on the node.
	CPUs   float64
	Memory int64
	GPUs   int
	Takes  func(node string) transport.Resources
	// Nodes is above 1 for a pending job that needs several. The engine chooses them.
	Nodes int
	// Duration is how long it should still run, or 0.
	Duration time.Duration

	// Pause is how a Pauser can pause it. After a stop it is Held again, for up to WaitLeft. A freeze is only for limits.
	Pause    transport.Pause
	WaitLeft time.Duration
	// Resumed is set for a Running job that the bridge has frozen. It returns what the job takes after its Release.
	Resumed func(node string) transport.Resources
	// RestsUntil is the soonest that a paused job goes on, unless its latest start comes first.
	RestsUntil time.Time

	// On names the nodes of a Running job, or the one to which a Queued job was released, if any.
	On []string
	// Movable says that a Queued job can be released again, to another node or to anywhere.
	Movable bool
	// PinnedUntil is when a Movable job is freed from its node, if that is known.
	PinnedUntil time.Time
	// Stuck says that the engine has tried a Queued job on all Ready nodes.
	Stuck bool

	// LatestStart is when a Held job is released, whatever else happens.
	LatestStart time.Time
	// Accepts reports whether a Held or Queued job may run on a node, were it Ready. Nil accepts all.
	Accepts func(node string) bool
	// Barred reports whether a node that it accepts is closed to it for now, as by a reservation. Nil bars none.
	Barred func(node string) bool
	// Unsupported, if set, is why the job is left to the engine, such as "it is a heterogeneous job".
	Unsupported string
}

// JobState is how far a job has come.
type JobState int

const (
	// Held has opted in, and waits for its Release.
	Held JobState = iota
	// Queued has been released or is Stuck, and has no node yet. It keeps its bin, so that the node is switched on.
	// Other pending jobs are left out of a Snapshot.
	Queued
	// Running occupies its nodes, whether or not it opted in.
	Running
)

// A Note tells a user what is being done with a job.
type Note struct {
	Reason  Reason
	Message string // a sentence without its full stop
}

// Reason is a Note's kind, in the form of a Kubernetes Event's reason.
type Reason string

// The reasons of Explain.
const (
	Waiting        Reason = "WaitingForGreenPower"
	WaitingForNode Reason = "WaitingForNode"
	WaitingForRoom Reason = "WaitingForRoom"
	ReleaseFailed  Reason = "ReleaseFailed"
	AgentAway      Reason = "AgentAway"
	Refused        Reason = "RefusedByAgent"
)

// Paused is the reason of a Pause. Its message says for what, as in "for greener power".
const Paused Reason = "Paused"

// The reasons of Release.
const (
	Placed       Reason = "Placed"
	LatestStart  Reason = "LatestStart"
	LeftToEngine Reason = "NotHeld"
	Resumed      Reason = "Resumed"
)
