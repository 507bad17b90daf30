package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// forget has the agent count neither CPUs nor memory, so that only Slurm's figures can keep a job from a node.
func (c *cluster) forget() {
	c.agent.Stop(c.t, os.Kill)
	c.site.feeds, _, _ = strings.Cut(c.site.feeds, "# Fill in")
	c.agent = c.site.start(c.t)
}

func (c *cluster) stateOf(id string) string {
	return c.slurm("squeue", "-h", "-t", "all", "-j", id, "-o", "%T")
}

func TestSlurmPinsOnlyWhereAJobDisplacesNone(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.forget()
	victim := c.submit("victim", untilEnd, "--partition=spare", "--nodelist=n3", "--mem=900")
	c.awaitRun("victim")
	c.slurm("scontrol", "create", "reservation", "StartTime=now+5minutes", "Duration=60", "Nodes=n2", "Users=root")
	c.sun(1000)
	for name, flags := range map[string][]string{"memory": {"-c2", "--mem=500"}, "each": {"-c2", "--mem-per-cpu=90"}} {
		id := c.hold(name, untilEnd, flags...)
		if c.awaitRun(name) != "n1" {
			t.Error(c.runs())
		}
		c.awaitComment(id, "placed on n1")
	}
	if state := c.stateOf(victim); state != "RUNNING" {
		t.Error("another user's job is", state)
	}

	c.bridge.Stop(t, os.Kill)
	c.startBridge("--time-only")
	id := c.hold("anywhere", untilEnd)
	c.awaitComment(id, "chooses its node")
	c.awaitRun("anywhere")
	c.end()
}

func TestSlurmJobsOfRarerShapes(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	victim := c.submit("victim", untilEnd, "--partition=spare", "--nodelist=n3", "-c2")
	c.awaitRun("victim")
	c.slurm("scontrol", "create", "PartitionName=short", "Nodes=n3", "MaxTime=5")
	c.slurm("scontrol", "create", "PartitionName=long", "Nodes=n1")
	c.slurm("scontrol", "create", "PartitionName=off", "Nodes=n2", "State=DOWN")
	c.sun(1000)
	off := c.hold("off", "", "--partition=off")
	for flag, want := range map[string]string{
		"--mincpus=4": "placed on n2", "--threads-per-core=2": "placed on n1", "--cores-per-socket=4": "Slurm chooses",
		"--exclusive=user": "Slurm chooses", "--partition=short,long": "Slurm chooses", "--ntasks=2": "placed on n3",
	} {
		id := c.hold(flag[2:7], "", flag)
		c.awaitRun(flag[2:7])
		c.awaitComment(id, want)
		c.until(flag+" has ended", func() bool { return c.stateOf(id) == "COMPLETED" && len(c.jobs()) == 2 })
	}
	if c.awaitComment(off, "released"); c.stateOf(victim) != "RUNNING" {
		t.Error("another user's job is", c.stateOf(victim))
	}
	c.end()
}

func TestSlurmReleasesNoMoreOfAnArrayThanItsThrottleAllows(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.forget()
	c.hold("task", untilEnd, "--array=1-3%1")
	c.sun(1000)
	c.awaitRun("task1")
	c.sun(0)
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Feeds[0].Watts == 0 })
	c.end()
	c.until("the next waits for the sun", func() bool {
		return len(c.jobs()) == 1 && strings.Count(c.slurm("squeue", "-r", "-o", "%k"), "planned for") == 1
	})
	if runs := c.runs(); len(runs) != 1 {
		t.Error("ran in the dark:", runs)
	}
	c.sun(1000)
	c.until("all have run", func() bool { return len(c.runs()) == 3 })
}

func TestSlurmCommentsThatAreEditedOrLong(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.sun(1000)
	long := "greenpack " + strings.Repeat("x", 1010)
	id := c.hold("long", "", "--comment="+long)
	if c.awaitRun("long"); c.slurm("squeue", "-h", "-t", "all", "-j", id, "-o", "%k") != long {
		t.Error("the comment has changed")
	}

	id = c.hold("edited", untilEnd, "--requeue")
	node := c.awaitRun("edited")
	c.output(c.as("nobody", c.command("scontrol", "update", "JobId="+id, "Comment=mine")))
	c.slurm("scontrol", "update", "NodeName="+node, "State=drain", "Reason=test")
	c.slurm("scontrol", "requeue", id)
	c.until("it is freed", func() bool { return c.slurm("squeue", "-h", "-j", id, "-o", "%T:%n") == "PENDING:" })
	c.end()
}

func TestSlurmThatPrintsNoForEveryJobsSharing(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.bridge.Stop(t, os.Kill)
	wrapper := fmt.Sprintf("#!/bin/sh\n%s \"$@\" | sed 's/|OK|/|NO|/; s/^slurm.* 22.05.*/slurm 26.05.0/'\n", testenv.Tool(t, "squeue"))
	testenv.Must(t, os.WriteFile(filepath.Join(c.dir, "squeue"), []byte(wrapper), 0o755))
	bridge := c.bridgeCommand("slurm")
	bridge.Env = append(bridge.Env, "PATH="+c.dir+":"+os.Getenv("PATH"))
	c.bridge = testenv.Start(t, bridge)
	c.awaitJobs(c.hold("a", "") + " 1")
}

func TestSlurmBridgeChecksAndStopsWithTheCause(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	want := func(text string, fails bool, user string, flags ...string) {
		t.Helper()
		if out, err := c.bridgeCommand(user, flags...).CombinedOutput(); (err != nil) != fails || !strings.Contains(string(out), text) {
			t.Errorf("%q as %s: %v: %s", flags, user, err, out)
		}
	}
	want("All is well", false, "slurm", "--check")
	if !strings.Contains(c.site.feeds, "cpus = 8\nmemory = \"2000MiB\"") {
		t.Error("n1's memory is not what jobs can have:", c.site.feeds)
	}
	want("PrivateData hides", true, "nobody")
	c.bridge.Stop(t, os.Kill)
	id := c.hold("held", "")
	describe := func(old, changed string) {
		c.agent.Stop(t, os.Kill)
		c.site.feeds = strings.ReplaceAll(c.site.feeds, old, changed)
		c.agent = c.site.start(t)
	}
	describe("cpus = 6", "cpus = 12")
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Servers[1].CPUs == 12 })
	want("node n2 has 6 CPUs, 1000 MiB and 1 GPUs, and the agent believes 12", true, "slurm", "--check")
	c.forget()
	describe("'n", "'node")
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Feeds[0].BinName(0) == "node3" })
	want("no bin of the agent has the name of a node", true, "slurm")

	// The agent has only n1, and the job is for another's node.
	describe("'node3', 'node2', 'node1'", "'n1'")
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Feeds[0].BinName(0) == "n1" })
	c.slurm("scancel", id)
	id = c.hold("theirs", "", "--nodelist=n3")
	c.hold("ours", "")
	c.sun(1000)
	c.startBridge()
	c.awaitRun("ours")
	c.awaitJobs()
	if got := c.slurm("squeue", "-h", "-j", id, "-o", "%r %k"); got != "BeginTime greenpack" {
		t.Error("a job for other nodes is", got)
	}
}

// The same jobs are sent twice with the same begin times, beside another user's that they could preempt. Without opting in,
// a job starts when Slurm has room from that time on. With it, none may start later than that, be killed or be left.
func TestSlurmOptingInCostsNoMoreThanTheWait(t *testing.T) {
	t.Parallel()
	seed := rand.Uint64()
	t.Log("seed", seed)
	c := newCluster(t)
	victim := c.submit("victim", untilEnd, "--partition=spare", "--nodelist=n3", "--mem=800")
	c.awaitRun("victim")
	const jobs = 8
	lateness := map[string]float64{}
	for _, comment := range []string{"plain", "greenpack"} {
		random, latest := rand.New(rand.NewPCG(seed, 0)), map[string]int64{}
		for i := range jobs {
			// Together they fit beside the victim, so Slurm itself has no need to preempt.
			flags := [][]string{{"-c1"}, {"-c2", "--mem=250"}, {"--mem-per-cpu=120"}, {"--constraint=fast"}, {"--gres=gpu:1"}, {"--nodes=2"}, {"--nodes=3"}}[random.IntN(7)]
			name, wait := fmt.Sprint(comment, i), int64(3+random.IntN(8))
			c.hold(name, "", append(flags, "--comment="+comment, fmt.Sprint("--begin=now+", wait))...)
			latest[name] = time.Now().Unix() + wait
			c.sun(float64(random.IntN(2) * 1000))
			time.Sleep(time.Duration(random.IntN(1000)) * time.Millisecond)
		}
		c.until("all have run", func() bool { return c.slurm("squeue", "-h", "-p", "all") == "" })
		for name, by := range latest {
			runs := c.runs()[name]
			if len(runs) != 1 {
				t.Fatalf("%s ran %d times", name, len(runs))
			}
			start, err := strconv.ParseFloat(runs[0][1], 64)
			testenv.Must(t, err)
			lateness[comment] = max(lateness[comment], start-float64(by))
		}
	}
	// A pin that holds a job up does so for the start timeout, two minutes. The margin is for a busy machine.
	if t.Logf("the most seconds after a begin time: %v", lateness); lateness["greenpack"] > lateness["plain"]+30 || c.stateOf(victim) != "RUNNING" {
		t.Error("the other user's job is", c.stateOf(victim))
	}
	c.end()
}

// The same random jobs queue twice behind one that fills the cluster, in full sun. The second time, half of them opt in.
// Each takes whole nodes, and none can backfill, so a job that has lost its place shows in the order of the starts.
func TestSlurmOptingInLosesNoPlaceInABacklog(t *testing.T) {
	t.Parallel()
	seed := rand.Uint64()
	t.Log("seed", seed)
	c := newCluster(t, "SchedulerType=sched/builtin")
	c.sun(1000)
	const jobs = 12
	for _, comment := range []string{"plain", "greenpack"} {
		random := rand.New(rand.NewPCG(seed, 0))
		full := c.submit(comment, untilEnd, "--nodes=3", "--exclusive")
		c.awaitRun(comment)
		var ids []string
		for i := range jobs {
			flags := []string{"--exclusive", fmt.Sprint("--nodes=", 1+random.IntN(3)), "--time=10"}
			if random.IntN(2) == 0 && comment == "greenpack" {
				flags = append(flags, "--comment=greenpack", "--begin=now+1hour")
			}
			ids = append(ids, c.submit(fmt.Sprint(comment, i), "sleep 1", flags...))
		}
		c.until("the bridge has looked", func() bool { return !strings.Contains(c.slurm("squeue", "-o", "%r"), "BeginTime") })
		c.slurm("scancel", full)
		c.until("all have run", func() bool { return c.slurm("squeue", "-h") == "" })
		for i, id := range ids {
			if c.stateOf(id) != "COMPLETED" || len(c.runs()[fmt.Sprint(comment, i)]) != 1 || i > 0 && c.timeOf(id, "StartTime").Before(c.timeOf(ids[i-1], "StartTime")) {
				t.Errorf("%s%d is %s: %v", comment, i, c.stateOf(id), c.runs())
			}
		}
	}
	c.awaitJobs()
}
