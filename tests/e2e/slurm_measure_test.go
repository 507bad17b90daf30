package e2e

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

var (
	slurmHeld = flag.Int("held", 0, "measure the Slurm bridge with this many held jobs")
	slurmPoll = flag.Duration("poll", 0, "the Slurm bridge's --poll, if not the tests' short one")
)

// TestSlurmWithManyHeldJobs prints the time from a decision to a job's release and start. It asserts only that each job runs once.
func TestSlurmWithManyHeldJobs(t *testing.T) {
	if *slurmHeld == 0 {
		t.Skip("give -held 1000")
	}
	c := newCluster(t)
	c.measureReleases("alone")

	c.bridge.Stop(t, os.Kill)
	for i := range *slurmHeld {
		c.hold(fmt.Sprint("job", i), "", "--begin=now+12hours")
	}
	began := time.Now()
	c.startBridge()
	c.until("all wait", func() bool { return len(c.jobs()) == *slurmHeld })
	t.Logf("%d jobs wait at the agent %v after the bridge's start", *slurmHeld, time.Since(began))
	c.until("all are told", func() bool { return strings.Count(c.slurm("squeue", "-o", "%k"), "planned for") == *slurmHeld })
	t.Logf("all have their note after %v", time.Since(began))
	c.measureReleases("crowded")

	began = time.Now()
	c.sun(1000)
	for i := range *slurmHeld {
		c.awaitRun(fmt.Sprint("job", i))
	}
	c.awaitJobs()
	status := testenv.ReadFile(t, fmt.Sprintf("/proc/%d/status", c.bridge.Pid()))
	t.Logf("all have run %v after sunrise; the bridge's %s", time.Since(began), regexp.MustCompile(`VmHWM.*`).FindString(status))
	for name, runs := range c.runs() {
		if len(runs) != 1 {
			t.Errorf("%s ran %d times", name, len(runs))
		}
	}
}

// measureReleases times jobs from the agent's decision to the end of the bridge's scontrol, and to their first command.
func (c *cluster) measureReleases(name string) {
	var released, started []time.Duration
	for i := range 21 {
		name := fmt.Sprint(name, i)
		id := c.hold(name, "")
		c.awaitComment(id, "planned for")
		jobs := c.jobs()
		job := jobs[slices.IndexFunc(jobs, func(j transport.Job) bool { return strings.HasPrefix(j.ID, "slurm/"+id+"@") })]
		decided := time.UnixMilli(ask(c.t, c.client, transport.Request{Op: transport.Start, ID: job.ID}).Time)
		c.bridge.Await(c.t, "msg=released job="+id+" ")
		at, err := time.Parse(time.RFC3339, regexp.MustCompile(`time=(\S+) level=INFO msg=released job=` + id + " ").FindStringSubmatch(c.bridge.String())[1])
		testenv.Must(c.t, err)
		c.awaitRun(name)
		ran, err := strconv.ParseFloat(c.runs()[name][0][1], 64)
		testenv.Must(c.t, err)
		released, started = append(released, at.Sub(decided)), append(started, time.UnixMilli(int64(ran*1e3)).Sub(decided))
	}
	slices.Sort(released)
	slices.Sort(started)
	c.t.Logf("%s: decision to release, median %v and worst %v; to the start, %v and %v", name, released[10], released[20], started[10], started[20])
}
