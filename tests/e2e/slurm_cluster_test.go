package e2e

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// Scheduling is quicker than by default, and the CPUs are made up.
const slurmConf = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%d
SlurmUser=slurm
AuthInfo=socket=DIR/munge
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=10
GresTypes=gpu
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
PrivateData=jobs
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MessageTimeout=30
StateSaveLocation=DIR
SlurmdSpoolDir=DIR/spool-%%n
SlurmctldPidFile=DIR/slurmctld.pid
SlurmdPidFile=DIR/%%n.pid
ReturnToService=2
SuspendProgram=/bin/true
ResumeProgram=DIR/resume
SuspendTime=3600
SuspendTimeout=1
ResumeTimeout=300
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=%d Sockets=1 CoresPerSocket=4 ThreadsPerCore=2 RealMemory=2400 MemSpecLimit=400
NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=%d CPUs=6 RealMemory=1000 Features=fast Gres=gpu:1
NodeName=n3 NodeHostname=localhost NodeAddr=127.0.0.1 Port=%d CPUs=4 RealMemory=1000
PartitionName=all Nodes=ALL Default=YES PriorityTier=2
PartitionName=spare Nodes=ALL PriorityTier=1
`

// cluster is a real Slurm of three unlike nodes, with a broker, an agent in the dark and a bridge. The bridge runs as slurm,
// and ordinary users submit.
type cluster struct {
	t             *testing.T
	dir           string
	site          site
	broker        *testenv.Mosquitto
	agent, bridge *testenv.Process
	slurmd        map[string]*testenv.Process
	client        *transport.Client
}

func needSlurm(t *testing.T) {
	if os.Getenv("GREENPACK_TEST_SLURM") != "1" {
		t.Skip("needs Slurm and root: run make test-slurm")
	}
}

// newCluster takes further lines for slurm.conf.
func newCluster(t *testing.T, settings ...string) *cluster {
	return newClusterWith(t, nil, settings...)
}

// newClusterWith also puts files beside that.
func newClusterWith(t *testing.T, files map[string]string, settings ...string) *cluster {
	needSlurm(t)
	links, err := net.Interfaces()
	if testenv.Must(t, err); slices.ContainsFunc(links, func(l net.Interface) bool { return l.Flags&(net.FlagUp|net.FlagLoopback) == net.FlagUp }) {
		t.Fatal("this network has more than loopback: run make test-slurm")
	}
	c := &cluster{t: t, slurmd: map[string]*testenv.Process{}, broker: testenv.NewMosquitto(t, testenv.Open).Start(t)}
	c.dir, err = os.MkdirTemp("", "slurm") // short, for the sockets in it
	testenv.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(c.dir) }) // a job may still be writing
	conf := fmt.Sprintf(slurmConf, testenv.FreePort(t), testenv.FreePort(t), testenv.FreePort(t), testenv.FreePort(t)) + strings.Join(settings, "\n") + "\n"
	for name, content := range files {
		testenv.Must(t, os.WriteFile(filepath.Join(c.dir, name), []byte(content), 0o644))
	}
	for name, content := range map[string]string{"slurm.conf": conf, "key": rand.Text() + rand.Text(), "gres.conf": "NodeName=n2 Name=gpu File=/dev/null\n", "ran": "", "woken": "", "resume": "#!/bin/sh\necho $1 >>DIR/woken\n"} {
		testenv.Must(t, os.WriteFile(filepath.Join(c.dir, name), []byte(strings.ReplaceAll(content, "DIR", c.dir)), 0o700))
	}
	for name, mode := range map[string]os.FileMode{"": 0o777, "slurm.conf": 0o644, "gres.conf": 0o644, "resume": 0o755, "ran": 0o666, "woken": 0o666} {
		testenv.Must(t, os.Chmod(filepath.Join(c.dir, name), mode))
	}
	testenv.Start(t, c.command("munged", "--foreground", "--force", "--socket", c.dir+"/munge", "--key-file", "key", "--pid-file", "munge.pid", "--seed-file", "seed"))
	c.until("munged listens", func() bool { return c.command("munge", "--no-input", "--socket", c.dir+"/munge").Run() == nil })
	controller := testenv.Start(t, c.command("slurmctld", "-D"))
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("bridge:\n%s\nslurmctld:\n%s", c.bridge, controller)
		}
	})
	controller.Await(t, "Running as primary controller")
	for _, node := range []string{"n1", "n2", "n3"} {
		c.slurmd[node] = testenv.Start(t, c.command("slurmd", "-D", "-N", node))
	}
	c.until("three idle nodes", func() bool { return c.slurm("sinfo", "-h", "-o", "%D %T") == "3 idle" })

	// Slurm would take n1 first, so a job on n3 is there by the agent's choice.
	c.site = site{url: c.broker.URL(), feeds: strings.Replace(sunFeed, "bins = 4", "bins = ['n3', 'n2', 'n1']", 1)}
	c.describeNodes()
	c.sun(0)
	c.agent, c.client = c.site.start(t), dial(t, transport.Options{URL: c.site.url})
	c.startBridge()
	return c
}

// describeNodes takes the tables that the bridge prints, and makes n3 the thriftiest and n1 the least.
func (c *cluster) describeNodes() {
	out, err := c.bridgeCommand("slurm", "--print-servers").Output()
	testenv.Must(c.t, err)
	tables := string(out)
	for _, watts := range []string{"240", "90", "20"} {
		tables = strings.Replace(tables, "# watts =", "watts = "+watts, 1)
	}
	c.site.feeds += tables
}

func (c *cluster) bridgeCommand(user string, flags ...string) *exec.Cmd {
	args := []string{"bridge", "slurm", "--url", c.site.url, "--agent", "rack", "--poll", cmp.Or(*slurmPoll, 500*time.Millisecond).String()}
	cmd := c.as(user, c.command(filepath.Join(binDir, "greenpack"), append(args, flags...)...))
	cmd.Env = append(cmd.Env, "SQUEUE_USERS=root") // a user's default filter must not hide jobs from the bridge
	return cmd
}

func (c *cluster) startBridge(flags ...string) {
	c.bridge = testenv.Start(c.t, c.bridgeCommand("slurm", flags...))
}

func (c *cluster) as(name string, cmd *exec.Cmd) *exec.Cmd {
	u, err := user.Lookup(name)
	testenv.Must(c.t, err)
	cmd.Args = append([]string{"setpriv", "--reuid", u.Uid, "--regid", u.Gid, "--clear-groups", cmd.Path}, cmd.Args[1:]...)
	cmd.Path = testenv.Tool(c.t, "setpriv")
	return cmd
}

func (c *cluster) sun(watts float64) {
	sun{newRaw(c.t, rawOptions(c.site.url))}.set(watts)
}

func (c *cluster) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(testenv.Tool(c.t, program), args...)
	cmd.Dir, cmd.Env = c.dir, []string{"PATH=" + os.Getenv("PATH"), "TMPDIR=" + c.dir, "SLURM_CONF=" + c.dir + "/slurm.conf"}
	return cmd
}

func (c *cluster) slurm(program string, args ...string) string {
	c.t.Helper()
	return c.output(c.command(program, args...))
}

func (c *cluster) output(cmd *exec.Cmd) string {
	c.t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		c.t.Fatalf("%.2000q: %v: %s", cmd.Args, err, out)
	}
	return strings.TrimSpace(string(out))
}

// submit sends a job that notes its name, node and time, and then runs a script. It returns the job's id.
func (c *cluster) submit(name, script string, flags ...string) string {
	c.t.Helper()
	wrap := "echo " + name + "$SLURM_ARRAY_TASK_ID $SLURMD_NODENAME $(date +%s.%N) >>ran; " + script
	user := "nobody"
	if slices.Contains(flags, "--partition=spare") {
		user = "daemon"
	}
	return c.output(c.as(user, c.command("sbatch", append(flags, "--parsable", "--output=/dev/null", "--job-name="+name, "--wrap", wrap)...)))
}

// hold submits a job that has opted in and may wait for an hour. Later flags win.
func (c *cluster) hold(name, script string, flags ...string) string {
	c.t.Helper()
	return c.submit(name, script, append([]string{"--comment=greenpack", "--begin=now+1hour", "--time=10"}, flags...)...)
}

// untilEnd is a script that lasts until end is called.
const untilEnd = "until [ -e end ]; do sleep 0.2; done"

func (c *cluster) end() { testenv.Must(c.t, os.WriteFile(filepath.Join(c.dir, "end"), nil, 0o600)) }

// runs returns the node and the time of each start, by the job's name.
func (c *cluster) runs() map[string][][]string {
	all := map[string][][]string{}
	for line := range strings.Lines(testenv.ReadFile(c.t, filepath.Join(c.dir, "ran"))) {
		if fields := strings.Fields(line); len(fields) == 3 {
			all[fields[0]] = append(all[fields[0]], fields[1:])
		}
	}
	return all
}

// awaitRun returns the node on which a job has started.
func (c *cluster) awaitRun(name string) string {
	c.t.Helper()
	c.until(name+" runs", func() bool { return c.runs()[name] != nil })
	return c.runs()[name][0][0]
}

func (c *cluster) awaitComment(id, want string) {
	c.t.Helper()
	c.until(id+"'s comment has "+want, func() bool { return strings.Contains(c.slurm("squeue", "-h", "-t", "all", "-j", id, "-o", "%k"), want) })
}

func (c *cluster) jobs() []transport.Job {
	c.t.Helper()
	jobs, err := c.client.Jobs(patient(c.t), "rack", testenv.Patience)
	testenv.Must(c.t, err)
	return jobs
}

// awaitJobs waits until the agent has exactly these jobs, each as its Slurm id, its CPUs, and its bin if it has one.
func (c *cluster) awaitJobs(want ...string) {
	c.t.Helper()
	slices.Sort(want)
	c.until(fmt.Sprintf("the agent has %q", want), func() bool {
		var got []string
		for _, j := range c.jobs() {
			id, _, _ := strings.Cut(strings.TrimPrefix(j.ID, "slurm/"), "@")
			got = append(got, strings.TrimSpace(fmt.Sprint(id, " ", j.CPUs, " ", j.Bin)))
		}
		slices.Sort(got)
		return slices.Equal(got, want)
	})
}

// until polls, since Slurm has no events to wait for.
func (c *cluster) until(what string, done func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(2 * testenv.Patience); !done(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			queue, _ := c.command("squeue", "-o", "%i %j %T %r %n %N %k").CombinedOutput()
			c.t.Fatalf("waited until %s\n%.4000s%.4000s", what, queue, tool(c.t, "jobs", "--url", c.site.url, "--agent", "rack").stdout)
		}
	}
}
