package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestTheBridgeRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	url := newBroker(t)
	for want, args := range map[string][]string{
		"--agent=NAME; see greenpack bridge slurm --help": {},
		"at most 16":        {"--agent", "rack", "--name", strings.Repeat("n", 17)},
		"the bridge's name": {"--agent", "rack", "--name", "a/b"},
		"at least 100ms":    {"--agent", "rack", "--poll", "0s"},
		"Slurm's commands":  {"--agent", "rack"},
	} {
		cmd := exec.CommandContext(patient(t), filepath.Join(binDir, "greenpack"), append([]string{"bridge", "slurm", "--url", url}, args...)...)
		cmd.Env = []string{"PATH=" + t.TempDir()} // so that no Slurm of this machine is asked
		if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%q: %v: %s", args, err, out)
		}
	}
}

func TestSlurmJobSentInTheDarkStartsOnTheAgentsBinWithTheSun(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	id := c.hold("a", untilEnd)
	c.awaitComment(id, "held for green power")
	c.awaitJobs(id + " 1")
	if c.sun(1000); c.awaitRun("a") != "n3" {
		t.Error(c.runs())
	}
	c.awaitJobs(id + " 1 n3")
	c.end()
	c.awaitJobs()
}

func TestSlurmJobsKeepTheirConstraintsAndTheAgentFollowsUsers(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	a := c.hold("a", untilEnd, "-c4", "--comment=greenpack mine|x\ny duration=90m")
	b := c.hold("b", untilEnd, "-c2", "--exclude=n[2-3]")
	array := c.hold("task", untilEnd, "--array=1-2", "--constraint=fast")
	cancelled, started := c.hold("cancelled", "", "--exclusive"), c.hold("started", untilEnd, "--nodelist=n1")
	held := []string{a + " 4", b + " 2", array + "_1 1", array + "_2 1"}
	c.awaitJobs(append(held, cancelled+" 4", started+" 2")...)
	c.awaitComment(a, "greenpack mine|x\ny duration=90m # greenpack: held for green power; planned for")
	for _, j := range c.jobs() {
		if want := map[bool]float64{true: 5400, false: 600}[strings.HasPrefix(j.ID, "slurm/"+a+"@")]; j.Duration != want || j.LatestIn > 3600 || j.LatestIn < 3300 {
			t.Errorf("%+v", j)
		}
	}

	// The agent follows what users do, and what Slurm runs by itself.
	c.slurm("scancel", cancelled)
	c.slurm("scontrol", "update", "JobId="+started, "StartTime=now")
	wide := c.submit("wide", untilEnd, "--nodes=2", "--nodelist=n[1-2]")
	running := []string{started + " 2 n1", wide + " 2 n1", wide + " 1 n2"}
	c.awaitJobs(append(held, running...)...)
	if runs := c.runs(); runs["a"] != nil || runs["b"] != nil || runs["task1"] != nil {
		t.Fatal("ran in the dark: ", runs)
	}

	c.sun(1000)
	for name, want := range map[string]string{"a": "n3", "b": "n1", "task1": "n2", "task2": "n2"} {
		if got := c.awaitRun(name); got != want {
			t.Errorf("%s ran on %s, not %s", name, got, want)
		}
	}
	c.awaitJobs(append(running, a+" 4 n3", b+" 2 n1", array+"_1 1 n2", array+"_2 1 n2")...)
	c.end()
	c.awaitJobs()
	if log := c.bridge.String(); strings.Contains(log, "releasing jobs failed") || strings.Contains(log, "reading the engine failed") {
		t.Error("the bridge had trouble with Slurm")
	}
}

func TestSlurmJobsStartWhenTheirTimeRunsOut(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	mistaken := c.hold("mistaken", "", "--comment=greenpack duration=soon")
	c.awaitComment(mistaken, "its duration is not a length of time")
	forms := []string{c.hold("m", "", "--comment=greenpack duration=40"), c.hold("ms", "", "--comment=greenpack duration=40:00")}
	c.awaitJobs(forms[0]+" 1", forms[1]+" 1")
	if jobs := c.jobs(); jobs[0].Duration != 2400 || jobs[1].Duration != 2400 {
		t.Errorf("%+v", jobs)
	}
	other := c.submit("other", "", "--begin=now+1hour", "--comment=no greenpack for this one")
	// On a slow machine Slurm may be first, so the node is not checked.
	sent := time.Now()
	c.hold("dark", "", "--begin=now+8")
	if c.awaitRun("dark"); time.Since(sent) < 4*time.Second {
		t.Error("it was not held")
	}

	c.agent.Stop(t, os.Kill)
	id := c.hold("no-agent", "")
	c.awaitComment(id, "the agent does not answer")
	c.slurm("scontrol", "update", "JobId="+id, "StartTime=now+2")
	c.awaitRun("no-agent")

	c.bridge.Stop(t, os.Kill)
	c.broker.Stop(t, os.Kill)
	c.hold("nothing", "", "--begin=now+2")
	c.awaitRun("nothing")
	if got := c.slurm("squeue", "-h", "-j", other, "-o", "%T %k"); got != "PENDING no greenpack for this one" {
		t.Errorf("a job that did not opt in is %s", got)
	}
	if got := c.show(mistaken, "%r"); got != "BeginTime" {
		t.Errorf("a job that the bridge does not understand waits for %s", got)
	}
}

func TestSlurmNodesThatAreDrainedOrAsleep(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	drained := func(want ...string) {
		t.Helper()
		awaitState(t, c.client, "rack", func(s *transport.State) bool { return slices.Equal(s.Drained, want) })
	}
	ask(t, c.client, transport.Request{Op: transport.Drain, Bin: "n1"})
	c.slurm("scontrol", "update", "NodeName=n1,n3", "State=drain", "Reason=test")
	drained("n3", "n1")
	c.sun(1000)
	if c.hold("a", ""); c.awaitRun("a") != "n2" {
		t.Error(c.runs())
	}
	c.bridge.Stop(t, os.Kill)
	c.slurm("scontrol", "update", "NodeName=n1,n3", "State=resume")
	c.startBridge()
	drained("n1")
	c.awaitJobs()

	c.slurm("scontrol", "update", "NodeName=n3", "State=power_down")
	c.until("n3 sleeps", func() bool { return c.slurm("sinfo", "-h", "-n", "n3", "-o", "%T") == "idle~" })
	c.slurmd["n3"].Stop(t, os.Kill)
	if c.hold("awake", ""); c.awaitRun("awake") != "n2" {
		t.Error("a node was woken while another was idle:", c.runs())
	}
	c.submit("full", untilEnd, "--nodelist=n2", "-c6")
	c.awaitRun("full")
	b := c.hold("b", untilEnd)
	c.until("Slurm wakes n3", func() bool { return testenv.ReadFile(t, filepath.Join(c.dir, "woken")) == "n3\n" })
	testenv.Start(t, c.command("slurmd", "-D", "-b", "-N", "n3"))
	if c.awaitRun("b") != "n3" {
		t.Error(c.runs())
	}
	c.slurm("scancel", "--name=full")
	c.awaitJobs(b + " 1 n3")
	drained("n1")
}

func TestSlurmLosesNothingToRandomKills(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	seed := rand.Uint64()
	random := rand.New(rand.NewPCG(seed, 0))
	t.Log("seed", seed)
	const rounds, each = 12, 3
	for round := range rounds {
		for i := range each {
			// Most can start within the test only by the bridge.
			flags := [][]string{{"-c1"}, {"-c2"}, {"-c3"}, {"--begin=now+3"}, {"--begin=now", "--comment=plain"}}[random.IntN(5)]
			c.hold(fmt.Sprint("job", round*each+i), fmt.Sprint("sleep 0.", random.IntN(10)), flags...)
		}
		c.sun(float64(random.IntN(3) * 200))
		time.Sleep(time.Duration(random.IntN(1500)) * time.Millisecond) // the moment of the kill
		victims := 1<<(round%3) | 1<<random.IntN(3)
		if victims&1 != 0 {
			c.bridge.Stop(t, os.Kill)
			c.startBridge()
		}
		if victims&2 != 0 {
			c.agent.Stop(t, os.Kill)
			c.agent = c.site.launch(t)
		}
		if victims&4 != 0 {
			c.broker.Stop(t, os.Kill)
			c.broker.Start(t)
		}
	}
	c.sun(1000)
	c.until("the queue is empty", func() bool { return c.slurm("squeue", "-h") == "" })
	c.awaitJobs()
	runs := c.runs()
	for i := range rounds * each {
		if got := runs[fmt.Sprint("job", i)]; len(got) != 1 {
			t.Errorf("job%d ran %d times", i, len(got))
		}
	}
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Load == 0 && s.Waiting == 0 && len(s.Drained) == 0 })
}
