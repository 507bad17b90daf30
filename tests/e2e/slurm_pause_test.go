package e2e

import (
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// warned is a script that notes its warning, and lasts until end is called.
const warned = "trap 'echo $SLURM_JOB_NAME-warned - 0 >>ran' USR1; " + untilEnd

// obeySignal gives the agent a grid operator's signal, and returns what sets that.
func (c *cluster) obeySignal() (call func(watts float64)) {
	operator := newRaw(c.t, rawOptions(c.site.url))
	call = func(watts float64) { operator.retain("signal", strconv.FormatFloat(watts, 'f', -1, 64)) }
	call(1000)
	c.agent.Stop(c.t, os.Kill)
	c.site.feeds = strings.Replace(c.site.feeds, "# Fill in", signalTable+"# Fill in", 1)
	c.agent = c.site.start(c.t)
	return call
}

// hurryTheSun replaces the agent with one in which a quarter of an hour takes seconds, and returns what sets its sun.
func (c *cluster) hurryTheSun() (sun *atomic.Int64) {
	c.agent.Stop(c.t, os.Kill)
	cfg, err := configs.Load(c.site.write(c.t))
	testenv.Must(c.t, err)
	const speed = 120
	sun, began := new(atomic.Int64), time.Now()
	ctx, stop := context.WithCancel(c.t.Context())
	done := make(chan error)
	go func() {
		done <- agent.Run(ctx, cfg, agent.Options{Simulation: &agent.Simulation{
			Start: began, Speed: speed, Now: func() time.Time { return began.Add(speed * time.Since(began)) }, Work: func(time.Time, *agent.Core) {},
			Sense: func(time.Time, int, transport.Input, float64) float64 { return float64(sun.Load()) },
		}})
	}()
	c.t.Cleanup(func() { stop(); testenv.Must(c.t, <-done) })
	return sun
}

func (c *cluster) timeOf(id, field string) time.Time {
	cmd := c.command("squeue", "-h", "-t", "all", "-j", id, "-O", field)
	cmd.Env = append(cmd.Env, "SLURM_TIME_FORMAT=%s")
	seconds, err := strconv.ParseInt(c.output(cmd), 10, 64)
	testenv.Must(c.t, err)
	return time.Unix(seconds, 0)
}

func TestSlurmJobThatAsksIsRequeuedAtDuskWithinItsWait(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	sun := c.hurryTheSun()
	long := []string{"--time=20:00:00", "--begin=now+20hours"}
	wide := c.hold("wide", warned, append(long, "--nodes=2", "--exclude=n3", "--comment=greenpack pause signal=B:USR1@1")...)
	script := filepath.Join(c.dir, "script")
	testenv.Must(t, os.WriteFile(script, []byte("#!/bin/sh\n#SBATCH --signal=B:USR1@1\necho script n3 0 >>ran\n"+warned+"\n"), 0o644))
	single := c.output(c.as("nobody", c.command("sbatch", append(long, "--parsable", "--output=/dev/null", "--comment=greenpack pause", script)...)))
	c.hold("silent", untilEnd, append(long, "--comment=greenpack do not pause")...)
	c.hold("refusing", untilEnd, append(long, "--no-requeue", "--comment=greenpack pause")...)
	latest := c.timeOf(wide, "EligibleTime")
	sun.Store(1000)
	c.until("all run", func() bool { return len(c.runs()) == 4 })
	started := c.timeOf(wide, "StartTime")

	sun.Store(0)
	for _, id := range []string{wide, single} {
		c.awaitShown(id, "%T", "PENDING")
		c.awaitComment(id, "held for green power")
	}
	worked := c.timeOf(wide, "SubmitTime").Sub(started)
	if later := c.timeOf(wide, "EligibleTime").Sub(latest); later > worked+time.Second || later < worked-time.Minute {
		t.Errorf("its latest start has moved by %v, after %v of work", later, worked)
	}
	sun.Store(1000)
	c.until("both run again", func() bool { return len(c.runs()["wide"]) == 2 && len(c.runs()["script"]) == 2 })
	for _, name := range []string{"wide-warned", "script-warned", "silent", "refusing"} {
		if len(c.runs()[name]) != 1 {
			t.Error(name, c.runs())
		}
	}
	c.end()
}

// A wrapper of scontrol kills the bridge after each step of a pause in turn.
func TestSlurmStartsAPausedJobInTimeWheneverTheBridgeDies(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	call := c.obeySignal()
	c.sun(1000)
	id := c.hold("a", untilEnd, "--comment=greenpack pause")
	c.awaitRun("a")
	c.bridge.Stop(t, os.Kill)
	wrapper := "#!/bin/sh\n" + testenv.Tool(t, "scontrol") + " \"$@\"\ncase \"$*\" in requeue*|*AdminComment*) kill -9 $PPID; esac\n"
	testenv.Must(t, os.WriteFile(filepath.Join(c.dir, "scontrol"), []byte(wrapper), 0o755))
	call(0)
	for _, want := range []string{"RUNNING", "PENDING", "PENDING"} {
		bridge := c.bridgeCommand("slurm")
		bridge.Env = append(bridge.Env, "PATH="+c.dir+":"+os.Getenv("PATH"))
		testenv.Start(t, bridge).Exit(t)
		c.awaitShown(id, "%T", want)
		if begins := time.Until(c.timeOf(id, "EligibleTime")); begins > time.Hour || c.show(id, "%Q") == "0" {
			t.Errorf("it would begin in %v, with the priority %s", begins, c.show(id, "%Q"))
		}
	}
	if begins := time.Until(c.timeOf(id, "EligibleTime")); begins < 50*time.Minute {
		t.Error("it is held only for", begins)
	}
	c.startBridge()
	call(1000)
	c.until("it runs again", func() bool { return len(c.runs()["a"]) == 2 })
	c.end()
}

func TestSlurmAnswersAGridOperatorsCall(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	call := c.obeySignal()
	c.sun(1000)
	c.bridge.Stop(t, os.Kill)
	c.startBridge("--suspend=spare")
	spare := c.submit("spare", untilEnd, "--partition=spare", "--nodelist=n1", "--exclusive") // 240 W
	asking := c.hold("asking", untilEnd, "--comment=greenpack pause", "--nodelist=n2", "-c6") // 90 W
	other := c.submit("other", untilEnd, "--nodelist=n3", "-c4")                              // 20 W
	c.awaitJobs(spare+" 8 n1", asking+" 6 n2", other+" 4 n3")
	states := func() string { return c.show(spare, "%T ") + " " + c.stateOf(asking) + " " + c.stateOf(other) }
	await := func(want string) { t.Helper(); c.until("they are "+want, func() bool { return states() == want }) }

	call(300)
	await("RUNNING PENDING RUNNING")
	c.awaitComment(asking, "held")
	call(5)
	await("SUSPENDED PENDING RUNNING")
	c.bridge.Await(t, "scontrol resume "+spare+"; scontrol update NodeName=n1 State=UNDRAIN")
	next := c.submit("next", "", "--partition=spare", "--nodelist=n1")
	c.until("status has the watts", func() bool {
		r := tool(t, "status", "--url", c.site.url, "--agent", "rack")
		return strings.Contains(r.stdout+r.stderr, "is passed by 15 W")
	})

	// A new bridge keeps to the limit, and follows it up.
	c.bridge.Stop(t, os.Kill)
	c.startBridge("--suspend=spare")
	c.bridge.Await(t, "msg=started")
	call(200)
	await("SUSPENDED PENDING RUNNING")
	c.bridge.Stop(t, os.Kill)
	if call(1000); c.stateOf(next) != "PENDING" {
		t.Error("another job has taken the suspended one's CPUs")
	}
	c.startBridge("--suspend=spare")
	await("RUNNING RUNNING RUNNING")
	c.awaitShown(spare, "%T %k", "RUNNING")

	// One that is stopped, or has no agent, leaves nothing behind.
	for _, leave := range []func(){
		func() { c.bridge.Stop(t, syscall.SIGTERM) },
		func() { c.bridge.Stop(t, os.Kill); c.agent.Stop(t, os.Kill); c.startBridge() },
	} {
		c.bridge.Stop(t, os.Kill)
		call(5)
		c.startBridge("--suspend=spare")
		c.awaitShown(spare, "%T", "SUSPENDED")
		leave()
		c.awaitShown(spare, "%T %k", "RUNNING")
		c.until("no node is drained", func() bool { return c.slurm("sinfo", "-h", "--list-reasons") == "" })
		c.startBridge()
	}
	c.end()
	c.awaitRun("next")
}

func TestSlurmUsageFileHasEachJobOnce(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	path := filepath.Join(c.dir, "usage.csv")
	restart := func() {
		c.bridge.Stop(t, os.Kill)
		c.startBridge("--usage-file", path)
	}
	c.agent.Stop(t, os.Kill)
	c.site.feeds = strings.Replace(c.site.feeds, "# Fill in", "[feed.price]\nzone = 'UTC'\ntimes = {'00:00' = 0.5}\n[feed.carbon]\nzone = 'UTC'\ntimes = {'00:00' = 400}\n# Fill in", 1)
	c.agent = c.site.start(t)
	restart()
	wide := c.submit("wide", untilEnd, "--nodes=3", "--exclusive", "--account=lab")
	c.slurm("scontrol", "update", "JobId="+wide, "Name==cmd|' /C calc',\"x\"")
	c.awaitJobs(wide+" 8 n1", wide+" 6 n2", wide+" 4 n3")
	c.slurm("scancel", c.hold("never", ""))
	restart()
	c.end()
	want := map[string]bool{wide: true}
	for i := range 6 {
		want[c.submit("short", "sleep 0."+strconv.Itoa(i))] = true
		time.Sleep(time.Duration(i) * 150 * time.Millisecond) // the moment of the kill
		restart()
	}
	var rows [][]string
	written := func() bool {
		rows, _ = csv.NewReader(strings.NewReader(testenv.ReadFile(t, path))).ReadAll() // a write may be under way
		return len(rows) > len(want)
	}
	c.until("all are written", written)
	restart()
	want[c.submit("last", "")] = true
	c.until("the last is written", written)
	for _, row := range rows[1:] {
		if !want[row[0]] || row[4] != "COMPLETED" || row[6] != "nobody" {
			t.Error(row)
		}
		if delete(want, row[0]); row[0] != wide {
			continue
		}
		number := func(i int) float64 { x, _ := strconv.ParseFloat(row[i], 64); return x }
		if grid := number(9); row[5] != "'=cmd|' /C calc',\"x\"" || row[7] != "lab" || row[8] != "0.000000" || grid <= 0 || grid > 0.35/30 || number(10) > 0.6*grid || number(10) < 0.4*grid || number(11) < 350*grid {
			t.Errorf("%q", row)
		}
	}
}

func TestSlurmPausesDoNoHarm(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	call := c.obeySignal()
	c.sun(1000)
	c.bridge.Stop(t, os.Kill)
	c.startBridge("--suspend=spare")
	unready := c.hold("unready", untilEnd, "--comment=greenpack pause signal=B:USR1@30", "--nodelist=n2")
	deadline := c.hold("deadline", untilEnd, "--comment=greenpack pause", "--deadline=now+2hours", "--nodelist=n2")
	failing, kept := c.submit("failing", untilEnd, "--partition=spare", "--nodelist=n1"), c.submit("kept", untilEnd, "--partition=spare", "--nodelist=n3")
	c.until("all run", func() bool { return len(c.runs()) == 4 })
	call(0)
	c.awaitComment(unready, "held") // although its warning has killed it
	c.awaitShown(failing+","+kept, "%T", "SUSPENDED\nSUSPENDED")

	c.slurm("scontrol", "update", "NodeName=n1", "State=DOWN", "Reason=test")
	c.until("a job that has lost its node is not held", func() bool { return c.stateOf(failing) == "PENDING" && c.show(failing, "%Q") != "0" })
	c.slurm("scontrol", "update", "NodeName=n3", "State=RESUME")
	c.until("n3 is drained again", func() bool { return strings.Contains(c.slurm("sinfo", "-h", "-n", "n3", "-o", "%E"), "greenpack") })

	c.bridge.Stop(t, os.Kill)
	for _, mode := range []string{"--check", "--name=slurm"} {
		if out, err := c.bridgeCommand("slurm", mode, "--usage-file=/nowhere/usage.csv").CombinedOutput(); err == nil || !strings.Contains(string(out), "the usage file") {
			t.Errorf("%v: %s", err, out)
		}
	}
	if got := c.show(kept+","+deadline, "%T"); got != "RUNNING\nRUNNING" || len(c.runs()["deadline"]) != 1 {
		t.Error(got, c.runs())
	}
	c.end()
}
