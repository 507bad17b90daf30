package reconcile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// summary is a plan as text: what is done at the engine, and then at the agent.
func summary(p plan) string {
	var steps []string
	for _, r := range p.releases {
		steps = append(steps, fmt.Sprint(r.why.Reason, " ", r.job.Key, " ", r.node))
	}
	for _, n := range slices.Concat(p.notes, p.pauses) {
		steps = append(steps, fmt.Sprint(n.why.Reason, " ", n.job.Key))
	}
	for _, r := range p.requests {
		step := fmt.Sprint(r.Op, " ", r.ID, " ", r.Bin)
		if r.Size > 0 {
			step += fmt.Sprintf(" %.4g", r.Size)
		}
		if r.CPUs > 0 {
			step += fmt.Sprint(" ", r.CPUs, "/", r.Memory, "/", r.GPUs)
		}
		step += " " + string(r.On) + " " + r.Owner
		if r.Wait > 0 {
			step += fmt.Sprint(" wait ", r.Wait)
		}
		if r.Nodes > 0 {
			step += fmt.Sprint(" nodes ", r.Nodes)
		}
		if r.Watts > 0 {
			step += fmt.Sprint(" watts ", r.Watts)
		}
		steps = append(steps, step+" "+string(r.Pause))
	}
	if p.stop != nil {
		steps = append(steps, "stop")
	}
	for i := range steps {
		steps[i] = strings.Join(strings.Fields(steps[i]), " ")
	}
	return strings.Join(steps, "; ")
}

func TestDecide(t *testing.T) {
	type jobs = []Job
	type records = []transport.Job
	held := func(left time.Duration) Job { return Job{Key: "a", CPUs: 2, LatestStart: noon.Add(left)} }
	with := func(j Job, change func(*Job)) Job { change(&j); return j }
	a := held(time.Hour)
	onlyN2 := with(a, func(j *Job) { j.Accepts = func(n string) bool { return n == "n2" } })
	pinned := Job{Key: "a", State: Queued, CPUs: 2, On: []string{"n1"}, Movable: true}
	running := func(key string, cpus float64, on ...string) Job {
		return Job{Key: key, State: Running, CPUs: cpus, On: on}
	}
	placed := func(id, bin string, size, age float64) transport.Job {
		return transport.Job{ID: id, Status: transport.Placed, Bin: bin, Size: size, Age: age}
	}
	onN1, longOnN1, mark := placed("e/a/0", "n1", 0.5, 1), placed("e/a/0", "n1", 0.5, 301), placed("e/down:n1/0", "n1", leastShare, 1)
	waiting := transport.Job{ID: "e/a/0", Status: transport.Waiting, Size: 0.5, On: "n1 n2", StartIn: 60, LatestIn: 3590}
	kinds := []transport.ServerState{
		{BinNames: []string{"n1"}, Watts: 100, Resources: transport.Resources{CPUs: 4, Memory: 100}}, {BinNames: []string{"n2"}, Watts: 100, Resources: transport.Resources{CPUs: 8, Memory: 100, GPUs: 1}},
	}
	gpu := with(onlyN2, func(j *Job) { j.Memory, j.GPUs = 60, 1 })
	stuck := Job{Key: "a", State: Queued, CPUs: 2, Stuck: true}
	some, none := &transport.Resources{CPUs: 4, Memory: 100, GPUs: 1}, &transport.Resources{CPUs: 4, Memory: 59}
	wide, timeCame := with(a, func(j *Job) { j.Nodes = 2 }), transport.Job{ID: "e/a/0", Status: transport.Placed, Size: 0.5, Nodes: 1, Age: 301}
	stopping := with(running("a", 2, "n1", "n2"), func(j *Job) { j.Nodes, j.Pause, j.WaitLeft = 2, wire.Stop, time.Minute })
	toStop := records{{ID: "e/a/0", Status: wire.Pausing, Bin: "n1", Size: 0.5, Pause: wire.Stop}, {ID: "e/a/1", Status: wire.Placed, Bin: "n2", Size: 0.5, Pause: wire.Stop}}
	suspended := with(running("a", 0, "n1"), func(j *Job) { j.Resumed = func(string) transport.Resources { return transport.Resources{CPUs: 2} } })
	ours := map[string]string{"n1": "e"}
	for name, c := range map[string]struct {
		n1            NodeState
		n2CPUs        float64
		jobs, backlog jobs
		agent         agentView
		away          bool
		tried         tried
		unbooted      bool
		free          *transport.Resources // of both nodes
		dormant       bool                 // n1
		want          string
	}{
		"new":             {jobs: jobs{a}, want: "e/a/0 0.5 n1 n2 wait 3598"},
		"past seven days": {jobs: jobs{held(300 * time.Hour)}, want: "e/a/0 0.5 n1 n2 wait 604800"},
		"used id":         {jobs: jobs{a}, tried: tried{nextAttempt: 2}, want: "e/a/2 0.5 n1 n2 wait 3598"},
		"refused":         {jobs: jobs{a}, tried: tried{nextAttempt: 1, refusal: "no", askAt: noon.Add(1)}, want: "RefusedByAgent a"},
		"waiting":         {jobs: jobs{a}, agent: agentView{jobs: records{waiting}}, want: "WaitingForGreenPower a"},
		"begin moved":     {jobs: jobs{held(time.Minute)}, agent: agentView{jobs: records{waiting}}, want: "release e/a/0; e/a/1 0.5 n1 n2 wait 58"},
		"resized":         {jobs: jobs{with(a, func(j *Job) { j.CPUs = 4 })}, agent: agentView{jobs: records{waiting}}, want: "release e/a/0; e/a/1 1 n1 n2 wait 3598"},
		"placed":          {jobs: jobs{a}, agent: agentView{jobs: records{onN1}}, want: "Placed a n1"},
		"asked for twice": {jobs: jobs{a}, agent: agentView{jobs: records{waiting, placed("e/a/1", "n2", 0.5, 1)}}, want: "Placed a n2; release e/a/0"},
		"ended":           {agent: agentView{jobs: records{onN1, placed("e/a", "n2", 0.1, 1), placed("e/a/01", "n2", 0.1, 1), placed("ee/a/0", "n2", 0.1, 1)}}, want: "release e/a/0"},

		"booting":          {n1: Asleep, jobs: jobs{a}, agent: agentView{jobs: records{onN1}}, want: "WaitingForNode a"},
		"booting, and due": {n1: Asleep, jobs: jobs{held(0)}, agent: agentView{jobs: records{onN1}}, want: "LatestStart a"},
		"never boots":      {n1: Asleep, jobs: jobs{a}, agent: agentView{jobs: records{longOnN1}}, want: "drain n1 e; release e/a/0; e/a/1 n2 0.5"},
		"not accepted":     {jobs: jobs{onlyN2}, agent: agentView{jobs: records{onN1}}, want: "release e/a/0; e/a/1 n2 0.5"},
		"nowhere to go":    {jobs: jobs{onlyN2}, agent: agentView{jobs: records{onN1}, drained: []string{"n2"}}, want: "NotHeld a; release e/a/0"},
		"away":             {away: true, jobs: jobs{a, running("b", 1, "n1")}, want: "AgentAway a"},
		"away, and due":    {away: true, jobs: jobs{held(0)}, want: "LatestStart a"},
		"too large":        {jobs: jobs{with(a, func(j *Job) { j.CPUs = 65 })}, want: "NotHeld a"},
		"unequal":          {n2CPUs: 8, jobs: jobs{a, running("b", 2, "n2")}, want: "e/b/0 n2 0.25; e/a/0 0.25 n1 n2 wait 3598"},

		"pinned":                {jobs: jobs{pinned}, agent: agentView{jobs: records{onN1}}},
		"pinned for too long":   {jobs: jobs{pinned}, agent: agentView{jobs: records{longOnN1}}, want: "NotHeld a"},
		"pinned, and displaced": {jobs: jobs{pinned, running("b", 3, "n1")}, agent: agentView{jobs: records{onN1}}, want: "NotHeld a; release e/a/0; e/b/0 n1 0.75"},
		"queued, all asleep":    {n1: Asleep, jobs: jobs{{Key: "a", State: Queued, CPUs: 2}}, agent: agentView{drained: []string{"n2"}}, want: "e/a/0 n1 0.5"},
		"queued for too long":   {jobs: jobs{{Key: "a", State: Queued, CPUs: 2}}, agent: agentView{jobs: records{longOnN1}}, want: "release e/a/0"},

		"runs elsewhere": {jobs: jobs{running("a", 2, "n2", "far")}, agent: agentView{jobs: records{onN1}}, want: "release e/a/0; e/a/1 n2 0.5"},
		"little room":    {jobs: jobs{running("b", 4, "n1"), running("a", 2, "n1")}, agent: agentView{jobs: records{onN1, placed("x", "n1", 0.25, 1)}}, want: "e/b/0 n1 0.25"},
		"more room":      {jobs: jobs{running("a", 4, "n1")}, agent: agentView{jobs: records{onN1}}, want: "e/a/1 n1 0.5"},
		"node unlisted":  {jobs: jobs{running("a", 2, "n9")}, agent: agentView{jobs: records{placed("e/a/0", "n9", 0.5, 1)}}},

		"asleep":                {n1: Asleep},
		"down":                  {n1: Down, want: "drain n1 e"},
		"down, at an old agent": {n1: Down, agent: agentView{terms: []transport.Term{}}},
		"down and drained":      {n1: Down, agent: agentView{drained: []string{"n1"}, drainedBy: ours}},
		"did not boot":          {n1: Asleep, unbooted: true, agent: agentView{drained: []string{"n1"}, drainedBy: ours}},
		"back, and off":         {n1: Asleep, agent: agentView{drained: []string{"n1"}, drainedBy: ours}, want: "enable n1 e"},
		"the operator's drain":  {n1: Down, agent: agentView{drained: []string{"n1", "n2"}}},
		"an old mark":           {n1: Down, agent: agentView{jobs: records{mark}, drained: []string{"n1"}}, want: "enable n1; drain n1 e; release e/down:n1/0"},
		"an old mark, and back": {agent: agentView{jobs: records{mark}, drained: []string{"n1"}}, want: "enable n1; release e/down:n1/0"},

		"no bin is a node":         {jobs: jobs{a}, agent: agentView{bins: []string{"x"}}, want: "stop"},
		"for other nodes":          {jobs: jobs{with(a, func(j *Job) { j.CPUs = 5 })}},
		"another bridge's pin":     {jobs: jobs{with(pinned, func(j *Job) { j.On, j.PinnedUntil = []string{"far"}, noon.Add(1) })}},
		"a pin runs out":           {away: true, jobs: jobs{with(pinned, func(j *Job) { j.PinnedUntil = noon })}, want: "NotHeld a"},
		"counted":                  {n2CPUs: 8, jobs: jobs{gpu}, agent: agentView{kinds: kinds}, want: "e/a/0 2/60/1 n2 wait 3598"},
		"counted since it started": {jobs: jobs{with(running("a", 2, "n1"), func(j *Job) { j.Memory = 9 })}, agent: agentView{kinds: kinds, jobs: records{onN1}}, want: "e/a/1 n1 0.001/9/0"},
		"counted, and complete": {jobs: jobs{with(running("a", 2, "n1"), func(j *Job) { j.Memory = 9 })}, agent: agentView{kinds: kinds, jobs: records{
			onN1, {ID: "e/a/1", Bin: "n1", Resources: transport.Resources{CPUs: 0.001, Memory: 9}},
		}}},
		"no memory free":     {free: none, jobs: jobs{with(a, func(j *Job) { j.Memory = 60 })}, agent: agentView{jobs: records{onN1}}, want: "Placed a; release e/a/0"},
		"no room":            {free: none, jobs: jobs{gpu}, want: "e/a/0 0.5 n2 wait 3598 nodes 1"},
		"room again":         {free: some, jobs: jobs{gpu}, agent: agentView{jobs: records{{ID: "e/a/0", Status: transport.Waiting, Size: 0.5, On: "n2", Nodes: 1, LatestIn: 3590}}}, want: "WaitingForGreenPower a"},
		"room at its time":   {free: some, jobs: jobs{a}, agent: agentView{jobs: records{timeCame}}, want: "release e/a/0; e/a/1 n1 0.5"},
		"in the queue":       {free: none, jobs: jobs{with(gpu, func(j *Job) { j.State = Queued })}, agent: agentView{jobs: records{timeCame}}},
		"queued beside room": {free: some, jobs: jobs{with(a, func(j *Job) { j.State = Queued })}, agent: agentView{jobs: records{timeCame}}, want: "release e/a/0"},

		"wide":                  {jobs: jobs{wide}, want: "e/a/0 0.5 n1 n2 wait 3598 nodes 2"},
		"wide, at its time":     {jobs: jobs{wide}, agent: agentView{jobs: records{timeCame}}, want: "Placed a"},
		"wide, on unlike nodes": {n2CPUs: 8, jobs: jobs{with(wide, func(j *Job) { j.CPUs = 6 })}, agent: agentView{kinds: kinds}, want: "e/a/0 4/0/0 n1 n2 wait 3598 nodes 2 watts 112.5"},
		"wide, at an old agent": {free: some, jobs: jobs{wide}, agent: agentView{terms: []transport.Term{}}, want: "NotHeld a"},
		"others wait":           {free: some, jobs: jobs{a}, backlog: jobs{stuck}, agent: agentView{jobs: records{waiting}}, want: "release e/a/0; e/a/1 0.5 n1 n2 wait 0.001 nodes 1"},
		"others wait elsewhere": {free: none, jobs: jobs{a}, backlog: jobs{gpu}, agent: agentView{jobs: records{waiting}}, want: "WaitingForGreenPower a"},
		"others have room":      {free: some, jobs: jobs{a}, backlog: jobs{a}, agent: agentView{jobs: records{waiting}}, want: "WaitingForGreenPower a"},

		"can stop":                  {jobs: jobs{stopping}, want: "e/a/0 n1 0.5 wait 60 nodes 2 stop; e/a/1 n2 0.5 wait 60 nodes 2 stop"},
		"is to stop":                {jobs: jobs{stopping}, tried: tried{followed: true}, agent: agentView{jobs: toStop}, want: "Paused a"},
		"was to stop some time ago": {jobs: jobs{stopping}, agent: agentView{jobs: toStop}, want: "release e/a/0; e/a/2 n1 0.5 wait 60 nodes 2 stop"},
		"would stop for others":     {free: some, jobs: jobs{stopping}, tried: tried{followed: true}, backlog: jobs{stuck}, agent: agentView{jobs: toStop}, want: "release e/a/0; e/a/2 n1 0.5 wait 60 nodes 2 stop"},
		"has no wait left":          {jobs: jobs{running("a", 2, "n1")}, agent: agentView{jobs: toStop[:1]}, want: "release e/a/0; e/a/1 n1 0.5"},
		"suspended":                 {jobs: jobs{suspended}, want: "e/a/0 n1 1e-06; e/a/1 0.5 n1 wait 0.001 nodes 1"},
		"suspended, and allowed":    {jobs: jobs{suspended}, agent: agentView{jobs: records{timeCame}}, want: "Resumed a; e/a/1 n1 1e-06"},
		"suspended for ever":        {jobs: jobs{suspended}, tried: tried{hopeless: true}, want: "Resumed a; e/a/0 n1 1e-06"},
		"suspended, and resting":    {jobs: jobs{with(suspended, func(j *Job) { j.RestsUntil = noon.Add(1) })}, want: "e/a/0 n1 1e-06"},
		"suspended, and away":       {away: true, jobs: jobs{suspended}, want: "Resumed a"},

		"two for one GPU": {free: some, jobs: jobs{gpu, with(gpu, func(j *Job) { j.Key = "b" })},
			agent: agentView{jobs: records{placed("e/a/0", "n2", 0.5, 1), placed("e/b/0", "n2", 0.5, 1)}}, want: "Placed a n2; Placed b; release e/b/0"},
		"reserved":               {free: some, jobs: jobs{with(a, func(j *Job) { j.Barred = func(n string) bool { return n == "n1" } })}, agent: agentView{jobs: records{onN1}}, want: "release e/a/0; e/a/1 n2 0.5"},
		"another is awake":       {dormant: true, jobs: jobs{a}, agent: agentView{jobs: records{onN1}}, want: "release e/a/0; e/a/1 n2 0.5"},
		"cannot be released":     {jobs: jobs{a}, tried: tried{failures: 3}, agent: agentView{jobs: records{onN1}}, want: "NotHeld a; release e/a/0"},
		"stuck":                  {n1: Asleep, jobs: jobs{stuck}, want: "e/a/0 n1 0.5"},
		"stuck, and tried there": {n1: Asleep, jobs: jobs{stuck}, tried: tried{unhelpful: []string{"n1"}}},
	} {
		nodes := []Node{{Name: "n1", CPUs: 4, State: c.n1, Free: c.free, Dormant: c.dormant}, {Name: "n2", CPUs: max(4, c.n2CPUs), Free: c.free}, {Name: "far", CPUs: 64}}
		agent, m := &c.agent, newMemory()
		if agent.bins == nil {
			agent.bins = []string{"n1", "n2", "n9"}
		}
		if agent.terms == nil {
			agent.terms = []transport.Term{wire.OnTerm, wire.OwnerTerm, wire.NodesTerm}
		}
		if m.jobs["a"] = &c.tried; c.unbooted {
			m.unbooted["n1"] = noon.Add(1)
		}
		if c.away {
			agent = nil
		}
		opts := &Options{Name: "e", BootTimeout: 5 * time.Minute, Lead: 2 * time.Second, SelfStarting: c.free != nil}
		if got := summary(decide(opts, Snapshot{Nodes: nodes, Jobs: c.jobs, Backlog: c.backlog}, agent, m, noon)); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestAnyKeyMakesAnIDThatIsRecognised(t *testing.T) {
	name, seen := strings.Repeat("n", maxNameBytes), map[key]bool{downKey("n1"): true}
	for _, s := range []string{"1", "a/1", "down:n1", strings.Repeat("é", 40), strings.Repeat("é", 41), strings.Repeat("k", maxKeyBytes)} {
		k := jobKey(&Job{Key: s})
		id := formatID(name, k, 999999)
		if got, attempt, ours := parseID(name, id); !ours || got != k || attempt != 999999 || len(id) > transport.MaxIDBytes || seen[k] {
			t.Errorf("%q has the id %q", s, id)
		}
		seen[k] = true
	}
}
