package reconcile

import (
	"slices"
	"time"

	"greenpack/transport"
)

// slack is the difference below which two sizes are the same: the agent rounds them.
const slack = 1e-7

// agentView is an agent at one moment.
type agentView struct {
	bins                   []string
	drained, notHandedOver []string
	jobs                   []transport.Job // everyone's
	// drainedSure is from when drained can be trusted to hold every drain that came before.
	drainedSure time.Time
	// answers has what the list cannot show: the ids that are used up. Losing it costs only repeats.
	answers map[key]answer
}

// answer is what came of a key's last request that left no live job.
type answer struct {
	nextAttempt int
	refusal     string
	retryAt     time.Time
}

// A plan is what one round does.
type plan struct {
	releases []release
	requests []transport.Request // to be sent in order
	notes    []note
	next     time.Time // when time alone changes the plan; zero for never
}

type release struct {
	job  *Job
	node string
	why  Note
}

type note struct {
	job   *Job
	why   Note
	start time.Time // as planned, if it is
}

// bin is a bin that is also a node.
type bin struct {
	Node
	room                float64 // less other clients' jobs, and what this round has granted so far
	drained, handedOver bool
}

// round is the working memory of decide.
type round struct {
	plan
	opts    *Options
	now     time.Time
	agent   *agentView
	bins    map[string]*bin
	order   []*bin
	unequal bool
	records map[key][]transport.Job // this bridge's jobs at the agent
	attempt map[key]int
	kept    map[string]bool // by id; the other records are released
	// postponed takes new room once the jobs of the same state have kept theirs.
	postponed []func()
}

// decide compares an engine with an agent, which is nil while it is away. It changes neither, and does no I/O.
func decide(opts *Options, engine Snapshot, agent *agentView, now time.Time) plan {
	r := &round{opts: opts, now: now, agent: agent}
	if agent == nil {
		for i := range engine.Jobs {
			r.withoutAgent(&engine.Jobs[i])
		}
		return r.plan
	}
	r.index(engine.Nodes)
	r.findUnbooted(engine.Jobs)
	r.keepMarks()
	// Work that runs has the first claim to room, then work that is about to.
	for _, state := range []JobState{Running, Queued, Held} {
		for i := range engine.Jobs {
			switch j := &engine.Jobs[i]; {
			case j.State != state:
			case state == Running:
				r.running(j)
			case state == Queued:
				r.queued(j)
			default:
				r.held(j)
			}
		}
		for _, step := range r.postponed {
			step()
		}
		r.postponed = nil
	}
	enables := r.drains()
	// Releases make the room that placements need. A mark outlasts its drain, so the enables are first.
	r.requests = slices.Concat(enables, r.stale(), r.requests)
	return r.plan
}

func (r *round) index(nodes []Node) {
	r.bins = map[string]*bin{}
	r.records = map[key][]transport.Job{}
	r.attempt = map[key]int{}
	r.kept = map[string]bool{}
	byName := make(map[string]Node, len(nodes))
	for _, n := range nodes {
		byName[n.Name] = n
	}
	for _, name := range r.agent.bins {
		if n := byName[name]; n.CPUs > 0 {
			b := &bin{Node: n, room: 1, drained: slices.Contains(r.agent.drained, name), handedOver: !slices.Contains(r.agent.notHandedOver, name)}
			r.bins[name], r.order = b, append(r.order, b)
			r.unequal = r.unequal || n.CPUs != r.order[0].CPUs
		}
	}
	for _, j := range r.agent.jobs {
		if k, attempt, ours := parseID(r.opts.Name, j.ID); ours {
			r.records[k], r.attempt[k] = append(r.records[k], j), max(r.attempt[k], attempt+1)
		} else if b := r.bins[j.Bin]; b != nil {
			b.room -= j.Size
		}
	}
}

func (r *round) later(step func()) { r.postponed = append(r.postponed, step) }

func (r *round) keep(record *transport.Job) {
	r.kept[record.ID] = true
	if r.bins[record.Bin] != nil {
		r.bins[record.Bin].room -= record.Size
	}
}

// ask adds a placement under a key's next id, unless the last was refused a moment ago.
func (r *round) ask(k key, request transport.Request) {
	last := r.agent.answers[k]
	if r.now.Before(last.retryAt) {
		r.wakeAt(last.retryAt)
		return
	}
	attempt := max(r.attempt[k], last.nextAttempt)
	request.ID, r.attempt[k] = formatID(r.opts.Name, k, attempt), attempt+1
	r.requests = append(r.requests, request)
	if request.Bin != "" {
		r.bins[request.Bin].room -= request.Size
	}
}

func (r *round) stale() (releases []transport.Request) {
	for _, j := range r.agent.jobs {
		if _, _, ours := parseID(r.opts.Name, j.ID); ours && !r.kept[j.ID] {
			releases = append(releases, transport.Request{Op: transport.Release, ID: j.ID})
		}
	}
	return releases
}

func (r *round) wakeAt(t time.Time) {
	if t.After(r.now) && (r.next.IsZero() || t.Before(r.next)) {
		r.next = t
	}
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
