package e2e

import (
	"regexp"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func (c *cluster) show(id, format string) string {
	c.t.Helper()
	return c.slurm("squeue", "-h", "-t", "all", "-j", id, "-o", format)
}

func (c *cluster) awaitShown(id, format, want string) {
	c.t.Helper()
	c.until(id+" shows "+want, func() bool { return c.show(id, format) == want })
}

func TestSlurmJobOnSeveralNodesIsHeldByTimeAndRecordedWhole(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	id := c.hold("wide", untilEnd, "--nodes=3", "--ntasks=18", "--comment=greenpack duration=1-12")
	c.awaitComment(id, "held for green power")
	if j := c.jobs()[0]; j.Nodes != 3 || j.Duration != 36*3600 {
		t.Errorf("%+v", j)
	}
	c.sun(150) // which covers any one of its nodes
	awaitState(t, c.client, "rack", func(s *transport.State) bool { return s.Feeds[0].Watts == 150 })
	if c.hold("small", ""); c.awaitRun("small") == "" || c.runs()["wide"] != nil {
		t.Fatal("ran in a third of its sun:", c.runs())
	}
	c.sun(1000)
	c.awaitRun("wide")
	c.awaitJobs(id+" 8 n1", id+" 6 n2", id+" 4 n3")
	c.end()
	c.awaitJobs()
}

func TestSlurmJobJoinsTheQueueWithoutRoom(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	c.submit("full", untilEnd, "--nodes=3", "--exclusive")
	c.awaitRun("full")
	night, wide := c.hold("night", "", "--constraint=fast"), c.hold("wide", "", "--nodes=2")
	other := c.hold("other", "", "--nodelist=n1")
	c.awaitComment(other, "held for green power")

	// Another job waits for n2, which only the first cannot do without.
	c.submit("plain", "", "--nodelist=n2")
	c.awaitComment(night, "other jobs were waiting")
	if got := c.show(wide+","+other, "%r"); got != "BeginTime\nBeginTime" {
		t.Error("the other two wait for", got)
	}
	c.sun(1000)
	c.awaitComment(wide, "released")
	c.awaitComment(other, "released")
	c.end()
	c.until("all have run", func() bool { return len(c.runs()) == 5 })
	c.awaitJobs()
}

func TestSlurmReservationsThatCloseNoNodeHoldNoJob(t *testing.T) {
	t.Parallel()
	c := newCluster(t, "Licenses=cad:2")
	c.sun(1000)
	for name, terms := range map[string][]string{
		"core": {"Nodes=n3", "CoreCnt=1", "Users=root"}, "magnetic": {"Nodes=n3", "Flags=MAGNETIC", "Users=nobody"},
		"licence": {"Nodes=n3", "Licenses=cad:1", "Flags=LICENSE_ONLY", "Users=root"},
	} {
		c.slurm("scontrol", append([]string{"create", "reservation", "ReservationName=r", "StartTime=now", "Duration=60"}, terms...)...)
		id := c.hold(name, "", "--nodelist=n3")
		if name != "licence" { // on which this Slurm keeps the node all the same
			c.awaitRun(name)
		}
		c.awaitComment(id, "released")
		c.until("the reservation is deleted", func() bool { return c.command("scontrol", "delete", "ReservationName=r").Run() == nil })
		c.awaitRun(name)
	}
}

func TestSlurmNotesGoWhenTheyAreFalse(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	started, blocked := c.hold("started", untilEnd, "--comment=greenpack mine"), c.hold("blocked", "")
	c.awaitComment(started, "held for green power")
	c.awaitComment(blocked, "held for green power")
	c.slurm("scontrol", "update", "JobId="+started, "StartTime=now")
	c.slurm("scontrol", "hold", blocked)
	c.awaitShown(started, "%T %k", "RUNNING greenpack mine")
	c.awaitShown(blocked, "%T %k", "PENDING greenpack")
	c.end()
}

func TestSlurmPartitionOrQOSOptsInAsTheManualSays(t *testing.T) {
	t.Parallel()
	needSlurm(t)
	manual := testenv.ReadFile(t, "docs/slurm.md") // make test-slurm runs in the checkout
	script := regexp.MustCompile("(?s)```lua\n(.*?)```").FindStringSubmatch(manual)[1]
	c := newClusterWith(t, map[string]string{"job_submit.lua": script}, "JobSubmitPlugins=lua", "SchedulerParameters=sched_interval=1,batch_sched_delay=0,bf_interval=1", "PartitionName=green Nodes=ALL")
	partition, qos := c.submit("partition", "", "--partition=green", "--comment=do not pause"), c.submit("qos", "", "--qos=low")
	own := c.submit("own", "", "--partition=green", "--begin=now+1hour")
	c.submit("plain", "")
	c.submit("deadline", "", "--partition=green", "--time=1", "--deadline=now+1hour")
	c.slurm("sbatch", "--output=/dev/null", "--partition=green", ":", "--partition=green", "--wrap", "echo parts - 0 >>ran")
	c.awaitRun("deadline")
	c.awaitRun("parts")
	c.awaitRun("plain")
	c.awaitComment(partition, "do not pause # greenpack: held for green power")
	c.awaitComment(qos, "held for green power")
	for _, j := range c.jobs() {
		if want := map[bool]float64{true: 12, false: 24}[strings.HasPrefix(j.ID, "slurm/"+partition+"@")]; j.Status == transport.Waiting && (j.LatestIn > want*3600 || j.LatestIn < want*3500 || j.Pause != "") {
			t.Errorf("%+v", j)
		}
	}
	c.sun(1000)
	c.awaitRun("partition")
	c.awaitRun("qos")
	if got := c.show(own, "%r %k"); got != "BeginTime (null)" {
		t.Error("a job with a begin time of its own is", got)
	}
}
