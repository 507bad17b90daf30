package reconcile

import (
	"errors"
	"slices"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// agentView is an agent at one moment.
type agentView struct {
	bins      []string
	kinds     []transport.ServerState
	terms     []transport.Term
	drained   []string
	drainedBy map[string]string
	jobs      []transport.Job // everyone's
}

// A plan is what one round does.
type plan struct {
	releases []release
	requests []transport.Request // to be sent in order
	notes    []note
	pauses   []note
	next     time.Time // when time alone changes the plan; zero for never
	stop     error     // why the bridge cannot go on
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
	room    amount // at the agent, less other clients' jobs and what this round has granted so far
	free    amount // in the engine, less those grants
	drained bool
	wanted  bool // by the backlog
}

// round is the working memory of decide.
type round struct {
	plan
	opts    *Options
	now     time.Time
	agent   *agentView
	memory  *memory
	servers servers
	bins    map[string]*bin
	order   []*bin
	wanted  int                     // of those
	others  []Node                  // that are no bins
	records map[key][]transport.Job // this bridge's jobs at the agent
	attempt map[key]int
	kept    map[string]bool // by id; the other records are released
	// postponed takes new room once the jobs of the same state have kept theirs.
	postponed []func()
}

var errNoNode = errors.New("no bin of the agent has the name of a node: name its bins after the nodes, as --print-servers does")

// decide compares an engine with an agent, which is nil while it is away. It changes neither, and does no I/O.
func decide(opts *Options, engine Snapshot, agent *agentView, m *memory, now time.Time) plan {
	r := &round{opts: opts, now: now, agent: agent, memory: m}
	if agent != nil {
		r.index(engine.Nodes)
	}
	if len(r.order) == 0 {
		for i := range engine.Jobs {
			r.withoutAgent(&engine.Jobs[i])
		}
		if agent != nil {
			r.stop, r.notes = errNoNode, nil
		}
		return r.plan
	}
	m.agentMissedAt = now.Add(opts.BootTimeout)
	r.findUnbooted(engine.Jobs)
	r.findWanted(engine.Backlog)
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
	drains := r.drains()
	// Releases make the room that placements need.
	r.requests = slices.Concat(drains, r.stale(), r.requests)
	return r.plan
}

func (r *round) index(nodes []Node) {
	r.servers = serversOf(r.agent.kinds)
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
			b := &bin{Node: n, room: r.servers.capacity(&n), drained: slices.Contains(r.agent.drained, name)}
			if n.Free != nil {
				b.free = amount(*n.Free)
			}
			r.bins[name], r.order = b, append(r.order, b)
		}
	}
	r.others = slices.DeleteFunc(slices.Clone(nodes), func(n Node) bool { return r.bins[n.Name] != nil })
	for _, j := range r.agent.jobs {
		if k, attempt, ours := parseID(r.opts.Name, j.ID); ours {
			r.records[k], r.attempt[k] = append(r.records[k], j), max(r.attempt[k], attempt+1)
		} else if b := r.bins[j.Bin]; b != nil {
			b.room = b.room.minus(r.servers.held(&j, false))
		}
	}
}

func (r *round) later(step func()) { r.postponed = append(r.postponed, step) }

func (r *round) keep(record *transport.Job) {
	r.kept[record.ID] = true
	if b := r.bins[record.Bin]; b != nil {
		b.room = b.room.minus(r.servers.held(record, true))
	}
}

// ask adds a placement under a job's next id, unless the last was refused a moment ago.
func (r *round) ask(j *Job, request transport.Request) {
	k := jobKey(j)
	last := r.memory.of(k)
	if r.now.Before(last.askAt) {
		r.wakeAt(last.askAt)
		return
	}
	attempt := max(r.attempt[k], last.nextAttempt)
	request.ID, r.attempt[k] = formatID(r.opts.Name, k, attempt), attempt+1
	if request.Bin != "" || len(r.records[k]) > 0 { // so that the agent does not take it for new work
		request.Waited = last.waited.Seconds()
	}
	r.requests = append(r.requests, request)
}

// askOn records an amount of a job in a bin.
func (r *round) askOn(b *bin, j *Job, a amount) {
	request := r.servers.request(j, a, b.Name)
	request.Usage = r.opts.Ledger != nil
	if request.Pause = r.pauseOf(j); request.Pause == wire.Stop {
		request.Wait = min(j.WaitLeft.Seconds(), transport.MaxWaitSeconds)
		if len(j.On) > 1 {
			request.Nodes = len(j.On)
		}
	}
	r.ask(j, request)
	b.room = b.room.minus(a)
}

func (r *round) stale() (releases []transport.Request) {
	for _, j := range r.agent.jobs {
		if _, _, ours := parseID(r.opts.Name, j.ID); ours && !r.kept[j.ID] {
			releases = append(releases, transport.Request{Op: transport.Release, ID: j.ID})
		}
	}
	return releases
}

func (r *round) wakeAt(t time.Time) { r.wakeAfter(r.now, t) }

func (p *plan) wakeAfter(now, t time.Time) {
	if t.After(now) && (p.next.IsZero() || t.Before(p.next)) {
		p.next = t
	}
}
