package reconcile

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/transport"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// summary is a plan as text: what is done at the engine, and then at the agent.
func summary(p plan) string {
	var steps []string
	for _, r := range p.releases {
		steps = append(steps, fmt.Sprint(r.why.Reason, " ", r.job.Key, " ", r.node))
	}
	for _, n := range p.notes {
		steps = append(steps, fmt.Sprint(n.why.Reason, " ", n.job.Key))
	}
	for _, r := range p.requests {
		step := fmt.Sprint(r.Op, " ", r.ID, " ", r.Bin)
		if r.Size > 0 {
			step += fmt.Sprintf(" %.4g", r.Size)
		}
		if r.Wait > 0 {
			step += fmt.Sprint(" wait ", r.Wait)
		}
		steps = append(steps, step)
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
	onN1, longOnN1, mark := placed("e/a/0", "n1", 0.5, 1), placed("e/a/0", "n1", 0.5, 301), placed("e/down:n1/0", "n1", leastSize, 1)
	waiting := transport.Job{ID: "e/a/0", Status: transport.Waiting, Size: 0.5, StartIn: 60, LatestIn: 3590}
	for name, c := range map[string]struct {
		n1     NodeState
		n2CPUs float64
		jobs   jobs
		agent  agentView
		away   bool
		want   string
	}{
		"new":             {jobs: jobs{a}, want: "e/a/0 0.5 wait 3598"},
		"past seven days": {jobs: jobs{held(300 * time.Hour)}, want: "e/a/0 0.5 wait 604800"},
		"used id":         {jobs: jobs{a}, agent: agentView{answers: map[key]answer{"a": {nextAttempt: 2}}}, want: "e/a/2 0.5 wait 3598"},
		"refused":         {jobs: jobs{a}, agent: agentView{answers: map[key]answer{"a": {1, "no", noon.Add(1)}}}, want: "RefusedByAgent a"},
		"waiting":         {jobs: jobs{a}, agent: agentView{jobs: records{waiting}}, want: "WaitingForGreenPower a"},
		"begin moved":     {jobs: jobs{held(time.Minute)}, agent: agentView{jobs: records{waiting}}, want: "release e/a/0; e/a/1 0.5 wait 58"},
		"resized":         {jobs: jobs{with(a, func(j *Job) { j.WholeNode = true })}, agent: agentView{jobs: records{waiting}}, want: "release e/a/0; e/a/1 1 wait 3598"},
		"placed":          {jobs: jobs{a}, agent: agentView{jobs: records{onN1}}, want: "Placed a n1"},
		"asked for twice": {jobs: jobs{a}, agent: agentView{jobs: records{waiting, placed("e/a/1", "n2", 0.5, 1)}}, want: "Placed a n2; release e/a/0"},
		"ended":           {agent: agentView{jobs: records{onN1, placed("e/a", "n2", 0.1, 1), placed("e/a/01", "n2", 0.1, 1), placed("ee/a/0", "n2", 0.1, 1)}}, want: "release e/a/0"},

		"booting":          {n1: Asleep, jobs: jobs{a}, agent: agentView{jobs: records{onN1}}, want: "WaitingForNode a"},
		"booting, and due": {n1: Asleep, jobs: jobs{held(0)}, agent: agentView{jobs: records{onN1}}, want: "LatestStart a"},
		"never boots":      {n1: Asleep, jobs: jobs{a}, agent: agentView{jobs: records{longOnN1}}, want: "release e/a/0; e/a/1 n2 0.5; e/down:n1/0 n1 1e-06"},
		"not accepted":     {jobs: jobs{onlyN2}, agent: agentView{jobs: records{onN1}}, want: "release e/a/0; e/a/1 n2 0.5"},
		"nowhere to go":    {jobs: jobs{onlyN2}, agent: agentView{jobs: records{onN1}, drained: []string{"n2"}}, want: "NotHeld a; release e/a/0"},
		"away":             {away: true, jobs: jobs{a, running("b", 1, "n1")}, want: "AgentAway a"},
		"away, and due":    {away: true, jobs: jobs{held(0)}, want: "LatestStart a"},
		"too large":        {jobs: jobs{with(a, func(j *Job) { j.CPUs = 5 })}, want: "NotHeld a"},
		"unequal":          {n2CPUs: 8, jobs: jobs{a, running("b", 2, "n2")}, want: "NotHeld a; e/b/0 n2 0.25"},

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
		"down":                  {n1: Down, want: "e/down:n1/0 n1 1e-06"},
		"down, state too new":   {n1: Down, agent: agentView{drainedSure: noon.Add(1)}},
		"down and marked":       {n1: Down, agent: agentView{jobs: records{mark}}, want: "drain n1"},
		"marked, still asleep":  {n1: Asleep, agent: agentView{jobs: records{mark}, drained: []string{"n1"}}},
		"back":                  {agent: agentView{jobs: records{mark}, drained: []string{"n1"}}, want: "enable n1; release e/down:n1/0"},
		"the operator's drain":  {n1: Down, agent: agentView{drained: []string{"n1", "n2"}}},
		"down, not handed over": {n1: Down, agent: agentView{notHandedOver: []string{"n1"}}},
	} {
		nodes, agent := []Node{{"n1", 4, c.n1}, {"n2", max(4, c.n2CPUs), Ready}, {"far", 64, Ready}}, &c.agent
		if agent.bins = []string{"n1", "n2", "n9"}; c.away {
			agent = nil
		}
		if got := summary(decide(&Options{Name: "e", BootTimeout: 5 * time.Minute, Lead: 2 * time.Second}, Snapshot{nodes, c.jobs}, agent, noon)); got != c.want {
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
