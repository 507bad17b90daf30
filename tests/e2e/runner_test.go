package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

// owner has a runner, and a folder to work in.
type owner struct {
	t          testing.TB
	url        string
	dir, state string
	runner     *testenv.Process
}

func newOwner(t testing.TB, url, tasks string) *owner {
	u := &owner{t: t, url: url, dir: t.TempDir(), state: filepath.Join(t.TempDir(), strings.Repeat("deep", 25))}
	u.write("tasks.toml", tasks)
	return u
}

func (u *owner) write(name, content string) {
	testenv.Must(u.t, os.WriteFile(filepath.Join(u.dir, name), []byte(content), 0o700))
}

func (u *owner) read(name string) string {
	content, _ := os.ReadFile(filepath.Join(u.dir, name)) // it may be yet to be written
	return string(content)
}

func (u *owner) command(args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(binDir, "greenpack"), args...)
	cmd.Dir, cmd.Env = u.dir, append(os.Environ(), "GREENPACK_RUNNER_DIR="+u.state, "GREENPACK_URL="+u.url, "PWD="+u.dir)
	return cmd
}

func (u *owner) launchRunner() {
	u.runner = testenv.Start(u.t, u.command("runner", "--agent", "rack", "--tasks", "tasks.toml"))
}

func (u *owner) startRunner() *owner {
	u.t.Helper()
	u.launchRunner()
	u.runner.Await(u.t, "msg=running")
	return u
}

func (u *owner) tool(args ...string) result {
	u.t.Helper()
	return finish(u.t, u.command(args...))
}

func (u *owner) detach(id, script string, flags ...string) {
	u.t.Helper()
	args := slices.Concat([]string{"run", "--detach", "--id", id, "--size", "0.25"}, flags, []string{"--", "sh", "-c", script})
	if r := u.tool(args...).want(0); r.stdout != id+"\n" {
		u.t.Errorf("it printed %q", r.stdout)
	}
}

type entry struct {
	ID, Status, Agent, Bin, Detail string
	ExitCode                       *int      `json:"exit_code"`
	LatestStart                    time.Time `json:"latest_start"`
	Started                        time.Time
	Late                           bool
	Attempts                       int
}

func (u *owner) history(ids ...string) (entries []entry) {
	u.t.Helper()
	r := u.tool(append([]string{"history", "--json"}, ids...)...)
	if err := json.Unmarshal([]byte(r.stdout), &entries); err != nil {
		u.t.Fatal(err, r.stderr)
	}
	return entries
}

func (u *owner) until(what string, done func() bool) {
	u.t.Helper()
	for ctx := patient(u.t); !done(); time.Sleep(50 * time.Millisecond) {
		if ctx.Err() != nil {
			u.t.Fatalf("it never came about that %s:\n%.3000s\n%.3000s", what, u.tool("history").stdout, u.runner)
		}
	}
}

// await returns the latest job of an id, once that has a status.
func (u *owner) await(id, status string) (e entry) {
	u.t.Helper()
	u.until(id+" is "+status, func() bool {
		if all := u.history(id); len(all) > 0 {
			e = all[len(all)-1]
		}
		return e.Status == status
	})
	return e
}

func (u *owner) awaitFile(name, content string) {
	u.t.Helper()
	u.until(fmt.Sprintf("%s holds %q", name, content), func() bool { return u.read(name) == content })
}

const noteFailures = `on_failure = ["sh", "-c", 'echo "$0 $GREENPACK_JOB_STATUS" >> failures', "{id}"]` + "\n"

func TestTheRunnerKeepsHowEachJobEndedAndItsOutput(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	u := newOwner(t, s.url, noteFailures)
	u.tool("run", "--detach", "--size", "1", "--", "true").want(125, "systemctl --user enable --now greenpack-runner")
	u.startRunner()
	u.tool("runner").want(1, "another runner")
	if info, err := os.Stat(u.state); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the folder is %v, %v", info, err)
	}

	u.write("own.sh", "#!/bin/sh\nprintf '%s in %s with %s\\n' \"$1\" \"$(pwd)\" \"$OWN\"; echo $GREENPACK_JOB_BIN >&2")
	cmd := u.command("run", "--detach", "--id", "own", "--size", "1", "--", "own.sh", "\x1b[2J\xe9")
	cmd.Env = append(cmd.Env, "OWN=its own", "PATH="+u.dir+":"+os.Getenv("PATH"))
	finish(t, cmd).want(0)
	if e := u.await("own", "succeeded"); *e.ExitCode != 0 || e.Agent != "rack" || e.Bin != "roof-1" || e.Late {
		t.Errorf("%+v", e)
	}
	rest := " in " + u.dir + " with its own\nroof-1\n"
	if plain, raw := u.tool("logs", "own").want(0, "placed").stdout, u.tool("logs", "--raw", "own").stdout; plain != `\x1b[2J\xe9`+rest || raw != "\x1b[2J\xe9"+rest {
		t.Errorf("the output is %q, and raw %q", plain, raw)
	}
	if table := u.tool("history").want(0, "own.sh").stdout; strings.Contains(table, "\x1b") {
		t.Errorf("%q", table)
	}

	u.detach("twice", `echo try >> tries; [ $(wc -l < tries) = 3 ] || exit 7`, "--retries", "1")
	u.tool("logs", "-f", "twice").want(0, "retry 1 of 1", "failed with status 7")
	u.awaitFile("failures", "twice failed\n")
	u.tool("retry", "twice").want(0)
	if e := u.await("twice", "succeeded"); e.Attempts != 3 {
		t.Errorf("%+v", e)
	}
	u.detach("hangs", "false", "--on-failure", "sh -c 'until [ -e own-hook ]; do sleep 0.1; done'")
	u.detach("slow", "sleep 3", "--by", time.Now().Add(3*time.Second).Format(time.RFC3339), "--duration", "3")
	if e := u.await("slow", "succeeded"); !e.Late {
		t.Errorf("%+v", e)
	}
	u.awaitFile("failures", "twice failed\nslow succeeded\n")
	u.detach("nowhere", "true", "--on", "moon", "--on-failure", "sh -c 'echo {status} > own-hook'")
	u.awaitFile("own-hook", "missed\n")
	u.tool("history", "nowhere").want(0, `no bin or label is named "moon"`)

	u.runner.Stop(t, syscall.SIGTERM)
	u.tool("history", "t*").want(0, "twice", "no runner is running")
	u.tool("logs", "own").want(0, "with its own")
	u.tool("logs", "other").want(1, "no job")
	s.awaitEmpty(t)
}

func TestJobsOutliveTheirRunner(t *testing.T) {
	t.Parallel()
	for _, signal := range []os.Signal{os.Kill, syscall.SIGTERM} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
			s.start(t)
			u := newOwner(t, s.url, noteFailures).startRunner()
			const once = `echo ran >> $GREENPACK_JOB_ID; [ -e again ] || { sleep 1000 & wait; }`
			u.detach("waits", once, "--wait", "1h")
			u.detach("plain", once)
			u.detach("retried", once, "--retries", "1")
			u.detach("stops", `trap 'echo saving; echo saved >> stops; exit' TERM; `+once, "--pause", "stop")
			for _, id := range []string{"plain", "retried", "stops"} {
				u.awaitFile(id, "ran\n")
			}
			first := u.await("waits", "waiting")
			u.runner.Stop(t, signal)
			u.write("again", "")
			u.startRunner()

			u.await("plain", "interrupted")
			u.await("retried", "succeeded")
			u.await("stops", "succeeded")
			if e := u.await("waits", "waiting"); !e.LatestStart.Equal(first.LatestStart) {
				t.Errorf("the latest start was %v, and is %v", first.LatestStart, e.LatestStart)
			}
			u.tool("start", "waits").want(0)
			u.await("waits", "succeeded")
			for name, want := range map[string]string{"waits": "ran\n", "plain": "ran\n", "retried": "ran\nran\n", "stops": "ran\nsaved\nran\n", "failures": "plain interrupted\n"} {
				u.awaitFile(name, want)
			}
			if jobs := u.tool("jobs").stdout; strings.Contains(jobs, "plain") {
				t.Errorf("the interrupted job keeps its server:\n%s", jobs)
			}
		})
	}
}

func TestCancelTakesPatternsAndEndsAllOfARunningJob(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	s.start(t)
	u := newOwner(t, s.url, noteFailures).startRunner()
	u.detach("video/1", `trap '' TERM; sleep 1000 & echo $! > child; echo up > up; wait`, "--stop-timeout", "0.3", "--retries", "3")
	u.detach("video/2", "true", "--wait", "1h")
	u.detach("other", "true", "--wait", "1h")
	u.tool("run", "--detach", "--id", "other", "--size", "1", "--", "true").want(125, "has not ended")
	u.tool("submit", "--id", "video/3", "--size", "1", "--wait", "1h").want(0)
	u.awaitFile("up", "up\n")
	u.tool("cancel", "vid*").want(0, "video/1 cancelled", "video/2 cancelled", "released video/3")
	if stat, err := os.ReadFile("/proc/" + strings.TrimSpace(u.read("child")) + "/stat"); err == nil && !strings.Contains(string(stat), ") Z") {
		t.Errorf("the child lives on: %s", stat)
	}
	u.tool("cancel", "vid*").want(1, "no such job")

	u.runner.Stop(t, os.Kill)
	u.tool("cancel", "other").want(0, "when the runner next starts")
	u.startRunner().await("other", "cancelled")
	if s.awaitEmpty(t); u.read("failures") != "" {
		t.Errorf("failures: %s", u.read("failures"))
	}
}

func TestAJobThatIsCancelledWhileTheAgentIsAwayIsReleasedWhenItReturns(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	agent := s.start(t)
	u := newOwner(t, s.url, "").startRunner()
	u.detach("job", "echo up > up; sleep 1000", "--ttl", "1h", "--timeout", "0.1")
	u.awaitFile("up", "up\n")
	agent.Stop(t, os.Kill)
	meddler := rawOptions(s.url).SetClientID("greenpack-rack") // which drops what the broker would keep for the agent
	newRaw(t, meddler)
	u.tool("cancel", "job").want(0, "job cancelled")
	s.start(t)
	s.awaitEmpty(t)
}

func TestAJobWhoseFolderOrHookHasGoneSaysSo(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	s.start(t)
	u := newOwner(t, s.url, "[[task]]\nname = 'typo'\nstart = ['true']\nstop = ['true']\nrunning = ['./nonesuch']\nsize = 1\n").startRunner()
	u.tool("runner", "--check", "--tasks", "tasks.toml").want(0, "warning: the task typo", "nonesuch")
	u.tool("run", "--task", "typo").want(0)
	cmd := u.command("run", "--detach", "--id", "gone", "--size", "1", "--wait", "1h", "--", "true")
	cmd.Dir = t.TempDir()
	finish(t, cmd).want(0)
	testenv.Must(t, os.Remove(cmd.Dir))
	u.until("it waits", func() bool { return u.tool("start", "gone").code == 0 })
	for id, missing := range map[string]string{"typo": "nonesuch", "gone": cmd.Dir} {
		u.until(id+" names "+missing, func() bool { return strings.Contains(u.history(id)[0].Detail, missing) })
	}
}

func TestAServiceThatRunningCannotReachKeepsItsServerForItsStopTimeout(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	u := newOwner(t, s.url, "[[task]]\nname = 'vm'\nstart = ['true']\nstop = ['true']\nrunning = ['sh', '-c', 'exit 255']\nsize = 1\nstop_timeout = 2\n")
	u.startRunner().tool("run", "--task", "vm").want(0)
	u.await("vm", "running")
	u.tool("cancel", "vm").want(0, "vm cancelled")
	u.tool("logs", "vm").want(0, "running does not reach the service; the job still counts as running")
}

func TestTasksFollowTheirSchedulesAndNeverOverlap(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	const tick = "[[task]]\nname = 'tick'\nschedule = '@every 1s'\nsize = 0.25\ncommand = ['sh', '-c', 'echo tick >> ticks; until [ -e go ]; do sleep 0.05; done']\n"
	u := newOwner(t, s.url, tick).startRunner()
	u.runner.AwaitCount(t, "is skipped", 2)
	u.tool("run", "--task", "tick").want(125, "has not ended")
	u.awaitFile("ticks", "tick\n")

	u.write("tasks.toml", tick+"\n[[task]]\nname = 'tock'\ncommand = ['true']\nsize = 0.25\nby = 'noon'\n")
	testenv.Must(t, syscall.Kill(u.runner.Pid(), syscall.SIGHUP))
	u.runner.Await(t, "tasks.toml:11")
	u.write("tasks.toml", "[[task]]\nname = 'tock'\ncommand = ['true']\nsize = '25%'\n")
	testenv.Must(t, syscall.Kill(u.runner.Pid(), syscall.SIGHUP))
	u.runner.Await(t, "read the tasks again")
	u.write("go", "")
	u.tool("run", "--task", "tick").want(125, "no task")
	u.tool("run", "--task", "tock").want(0, "tock\n")
	u.await("tock", "succeeded")
	u.await("tick", "succeeded")
}

// A service of files, which refuses a repeat as a container's engine does.
const serviceTask = `[[task]]
name = "job"
start = ["sh", "-c", 'mkdir up && echo "start $0" >> did', "{bin}"]
stop = ["sh", "-c", 'rmdir up && echo "stop $0" >> did', "{bin}"]
running = ["test", "-d", "up"]
size = 0.5
on = "127.0.0.1"
wait = "1h"
`

func TestAServiceIsStoppedWheneverItsJobIsNotPlaced(t *testing.T) {
	t.Parallel()
	s := newLimitedSite(t)
	u := newOwner(t, s.url, serviceTask)
	var did string
	then := func(steps ...string) {
		t.Helper()
		for _, step := range steps {
			did += step + " 127.0.0.1\n"
		}
		u.awaitFile("did", did)
	}
	s.allow(0)
	s.agent.Stop(t, syscall.SIGTERM) // so that it has the signal before the job
	s.start(t)
	testenv.Must(t, os.Mkdir(filepath.Join(u.dir, "up"), 0o700))
	u.startRunner().tool("run", "--task", "job").want(0)
	then("stop")
	s.allow(1000)
	s.startNow(t)
	then("start")
	testenv.Must(t, os.Remove(filepath.Join(u.dir, "up")))
	then("start")
	s.allow(0)
	u.await("job", "paused")
	then("stop")
	s.allow(1000)
	s.startNow(t)
	then("start")
	u.runner.Stop(t, os.Kill)
	then("stop")
	u.startRunner()
	then("start")
	u.tool("cancel", "job").want(0, "job cancelled")
	then("stop")
	s.awaitEmpty(t)
}

func TestWorkThatOutlastsItsCommandKeepsItsServerAlsoThroughARestart(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t)}
	s.start(t)
	u := newOwner(t, s.url, "[[task]]\nname = 'scrub'\nstart = ['sh', '-c', 'echo on >> scrubs']\nrunning = ['sh', '-c', 'echo >> looks; test -e scrubs']\nsize = 1\n")
	u.startRunner().tool("run", "--task", "scrub").want(0)
	u.awaitFile("looks", "\n")
	u.tool("cancel", "scrub").want(1, "has no stop")
	u.runner.Stop(t, syscall.SIGTERM)
	u.tool("cancel", "scrub").want(1, "has no stop")
	u.tool("jobs").want(0, "scrub  placed")
	u.startRunner().until("it looks again", func() bool { return len(u.read("looks")) > 2 })
	u.awaitFile("scrubs", "on\n")
	u.await("scrub", "running")
	testenv.Must(t, os.Remove(filepath.Join(u.dir, "scrubs")))
	u.await("scrub", "succeeded")
	s.awaitEmpty(t)
}

func TestTasksAppearInHomeAssistantAndHeedOnlyLiveButtons(t *testing.T) {
	t.Parallel()
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	s.start(t)
	const topic, config = "greenpack/rack/tasks/backup/", "homeassistant/device/greenpack_rack_tasks_backup/config"
	home := newRaw(t, rawOptions(s.url), topic+"state", topic+"ended", config)
	home.retain(topic+"run", "PRESS")
	u := newOwner(t, s.url, "mqtt = true\n[[task]]\nname = 'backup'\ncommand = ['sh', '-c', 'exit 3', 'secret']\nsize = 1\nwait = '1h'\n").startRunner()
	home.Await(t, `"command_topic":"`+topic+`start"`)
	home.Await(t, "idle")
	press := func(button string) { home.publish(topic+button, "PRESS") }
	press("run")
	u.until("the agent has the job", func() bool { return strings.Contains(u.tool("jobs").stdout, "backup") })
	press("start")
	home.Await(t, `{"event_type":"failed","exit_code":3,`)
	press("run")
	home.AwaitCount(t, "waiting", 2)
	press("cancel")
	home.Await(t, `{"event_type":"cancelled"`)
	if jobs := u.history(); len(jobs) != 2 || strings.Contains(home.String(), "secret") || strings.Contains(u.runner.String(), "did nothing") {
		t.Errorf("the jobs are %+v, and Home Assistant saw:\n%s\n%s", jobs, home, u.runner)
	}
}

func TestOnAFullDiskTheRunnerTakesNoJobAndLosesNone(t *testing.T) {
	t.Parallel()
	mount := testenv.Tool(t, "mount")
	s := site{url: newBroker(t), feeds: fixedFeed("roof", 4, 0)}
	u := newOwner(t, s.url, "")
	u.state = t.TempDir()
	if out, err := exec.Command(mount, "-t", "tmpfs", "-o", "size=3m", "tmpfs", u.state).CombinedOutput(); err != nil {
		t.Skipf("only root can make a small disk: %s", out)
	}
	t.Cleanup(func() { _ = exec.Command("umount", "-l", u.state).Run() })
	s.start(t)
	u.startRunner().detach("before", "echo ran >> before; head -c 100000 /dev/zero", "--wait", "1h")
	filler := filepath.Join(u.state, "filler")
	if os.WriteFile(filler, make([]byte, 4<<20), 0o600) == nil {
		t.Fatal("the disk is not full")
	}
	u.tool("run", "--detach", "--size", "1", "--", "true").want(125, "the disk is full")
	u.until("the agent has the job", func() bool { return u.tool("start", "before").code == 0 })
	u.until("the job has started or cannot", func() bool { return u.read("before") != "" || strings.Contains(u.runner.String(), "cannot start") })
	testenv.Must(t, os.Remove(filler))
	u.await("before", "succeeded")
	u.detach("after", "true")
	u.await("after", "succeeded")
	u.runner.Stop(t, syscall.SIGTERM)
	if jobs := u.history(); len(jobs) != 2 || jobs[0].Status != "succeeded" || u.read("before") != "ran\n" {
		t.Errorf("the jobs are %+v, and the first has written %q", jobs, u.read("before"))
	}
}
