package work

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// remote stands for ssh: it ends with the status that is written to a file, and at once on south.
const remote = `echo "turn $GREENPACK_JOB_TURN" > "$1"; [ $GREENPACK_JOB_BIN = south ] && exit 7
until [ -s "$2" ]; do sleep 0.02; done; exit $(cat "$2")`

func newRemoteRun(t *testing.T, onPause string) (p *pausingRun, statusFile string) {
	statusFile = filepath.Join(t.TempDir(), "status")
	p = newPausingRun(t, wire.Stop, remote)
	p.opts.Args = append(p.opts.Args, statusFile)
	p.opts.OnPause = append(p.hook(onPause), statusFile)
	return p, statusFile
}

func TestWorkWhoseConnectionIsLostIsEndedBeforeItsJob(t *testing.T) {
	t.Parallel()
	for _, status := range []int{255, 129} {
		p, statusFile := newRemoteRun(t, `mkdir "$2.tried" 2>/dev/null && exit 255; echo ended > "$1"`)
		p.start(t)
		testenv.Must(t, os.WriteFile(statusFile, fmt.Append(nil, status), 0o600))
		p.want(t, status, "turn 1\nended\n")
	}
}

func TestWorkThatEndsByItselfIsNotEndedAgain(t *testing.T) {
	t.Parallel()
	p, statusFile := newRemoteRun(t, `: > "$2.ended"`)
	p.start(t)
	testenv.Must(t, os.WriteFile(statusFile, []byte("3"), 0o600))
	p.want(t, 3, "turn 1\n")
	if _, err := os.Stat(statusFile + ".ended"); err == nil {
		t.Error("--on-pause has run")
	}
}

func TestWorkThatEndsAfterAHookWhichMayHaveReachedItRunsAgain(t *testing.T) {
	t.Parallel()
	p, statusFile := newRemoteRun(t, `exit 255`)
	p.start(t)
	p.set(wire.Pausing, 1, "north")
	p.said.Await(t, "--on-pause failed")
	testenv.Must(t, os.WriteFile(statusFile, []byte("0"), 0o600))
	p.said.Await(t, "paused ")
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "confirmed 1\nturn 2\n")
}

func TestAFailedThawIsTriedAgainAfterASignal(t *testing.T) {
	t.Parallel()
	tries := filepath.Join(t.TempDir(), "tries")
	opts := withoutAgent(t, "sh", "-c", `trap '' TERM; until [ -e "$0/done" ]; do sleep 0.02; done; exit 7`, tries)
	opts.OnPause, opts.OnResume = Hook{"true"}, Hook{"sh", "-c", `! mkdir "$0" 2>/dev/null && { ! mkdir "$0/2" 2>/dev/null; } && : > "$0/done"`, tries}
	opts.Request.Pause = wire.Freeze
	r := open(t, opts)
	r.interrupted = syscall.SIGUSR2
	testenv.Must(t, r.command.ensureStarted())
	defer r.command.close()
	testenv.Must(t, r.command.suspend())
	status := make(chan int)
	go func() { _, s, _ := (&turn{Job: r}).work(); status <- s }()
	select {
	case got := <-status:
		if got != 7 {
			t.Error(got)
		}
	case <-time.After(testenv.Patience):
		r.command.process.Signal(syscall.SIGKILL)
		<-status
		t.Error("the work is still frozen")
	}
}

func TestWithoutTheAgentAPausedJobWaitsForAServerThatIsOff(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	server, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	p.opts.Host, p.opts.Port, p.opts.BootTimeout = "127.0.0.1", server.Addr().(*net.TCPAddr).Port, time.Second
	p.start(t)
	p.change(func() { p.job.Status, p.job.WaitLeft = wire.Pausing, 0.5 })
	p.said.Await(t, "paused ")
	testenv.Must(t, server.Close())
	p.change(func() { p.silent = true })
	p.said.Await(t, "north does not answer; waiting for either")

	server, err = net.Listen("tcp", server.Addr().String())
	testenv.Must(t, err)
	defer func() { _ = server.Close() }()
	p.did.Await(t, "turn 2 on north")
	p.change(func() { p.silent, p.job.Status, p.job.Turn = false, wire.Renewed, 1 })
	p.said.Await(t, "carrying on with north")
	p.recorded.Await(t, "north\n")
	p.set(wire.Pausing, 1, "north")
	p.did.AwaitCount(t, "confirmed 1", 2)
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "turn 3 on south\n")
}

func TestASecondRunDoesNotTakeUpTheJobOfOneThatIsAlive(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has names that end with their process")
	}
	p := newPausingRun(t, wire.Stop, saver)
	p.opts.ChosenID = true
	p.start(t)
	p.pause(t)
	second := p.opts
	second.Args, second.Request.Wait, second.Patience = []string{"true"}, 0, time.Second
	if _, err := run(second); err == nil || !strings.Contains(err.Error(), "another run on this machine") {
		t.Error(err)
	}
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "confirmed 1\nturn 2 on south\n")
}
