package work

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// container is a command with hooks that refuse a repeat, as podman's do. A hook whose name is a file in the folder
// has its effect, and then fails once like an ssh that has lost its connection.
func container(t *testing.T, pause wire.Pause) (p *pausingRun, dir string) {
	dir = t.TempDir()
	p = newPausingRun(t, pause, `echo "turn 1" > "$1"; until [ -e "$2/done" ]; do sleep 0.02; done; exit 7`)
	p.opts.Args = append(p.opts.Args, dir)
	p.opts.OnPause = append(p.hook(`mkdir "$2/held" 2>/dev/null || exit 125; echo held > "$1"; rm "$2/hold" 2>/dev/null && exit 255; exit 0`), dir)
	p.opts.OnResume = append(p.hook(`rmdir "$2/held" 2>/dev/null || exit 125; echo let go > "$1"; rm "$2/go" 2>/dev/null && exit 255; exit 0`), dir)
	return p, dir
}

func touch(t *testing.T, dir, name string) {
	testenv.Must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
}

func TestAPauseInDoubtIsUndoneAndTriedAgain(t *testing.T) {
	t.Parallel()
	p, dir := container(t, wire.Freeze)
	touch(t, dir, "hold")
	p.start(t)
	p.pause(t)
	touch(t, dir, "done")
	p.want(t, 7, "held\nlet go\nheld\nconfirmed 1\nlet go\n")
}

func TestACommandThatEndsOfAPauseInDoubtIsNotTakenForFinished(t *testing.T) {
	t.Parallel()
	p, dir := container(t, wire.Stop)
	p.opts.Args[2] = `echo $$ > "$2/pid"; echo "turn 1" > "$1"; until [ -e "$2/held" -o -e "$2/done" ]; do sleep 0.02; done; exit 7`
	p.opts.OnPause[2] = `mkdir "$2/held"; while kill -0 $(cat "$2/pid") 2>/dev/null; do sleep 0.02; done; rm "$2/hold" 2>/dev/null && exit 255; exit 0`
	touch(t, dir, "hold")
	p.start(t)
	p.pause(t)
	touch(t, dir, "done")
	p.set(wire.Renewed, 2, "north")
	p.want(t, 7, "let go\nturn 1\nconfirmed 1\nlet go\n")
}

func TestAfterAResumeInDoubtThePauseIsMadeBeforeItIsConfirmed(t *testing.T) {
	t.Parallel()
	for _, pause := range []wire.Pause{wire.Freeze, wire.Stop} {
		p, dir := container(t, pause)
		touch(t, dir, "go")
		p.start(t)
		p.pause(t)
		p.set(wire.Renewed, 2, "north")
		p.said.Await(t, "--on-resume failed")
		p.set(wire.Pausing, 2, "north")
		p.did.Await(t, "confirmed 2")
		p.set(wire.Renewed, 3, "north")
		p.did.AwaitCount(t, "let go", 2)
		touch(t, dir, "done")
		p.want(t, 7, "let go\nheld\nconfirmed 2\nlet go\n")
	}
}

func TestStoppedWorkIsNotResumedWhenItsJobIsCancelled(t *testing.T) {
	t.Parallel()
	p, dir := container(t, wire.Stop)
	defer touch(t, dir, "done")
	p.start(t)
	p.pause(t)
	p.set(wire.Released, 1, "")
	p.want(t, 0, "confirmed 1\n")
	if _, err := os.Stat(filepath.Join(dir, "held")); err != nil {
		t.Error("the work goes on without a job")
	}
}

func TestAHookThatFailsAtAnInterruptIsTriedAgain(t *testing.T) {
	t.Parallel()
	for _, failure := range []string{"255", "1"} {
		dir := t.TempDir()
		opts := withoutAgent(t, "sleep", "1000")
		opts.OnPause = Hook{"sh", "-c", `mkdir "$0/tried" 2>/dev/null && exit $1; : > "$0/ended"`, dir, failure}
		opts.Request.Pause = wire.Stop
		turn := &turn{Job: open(t, opts)}
		testenv.Must(t, turn.command.ensureStarted())
		turn.signalled(syscall.SIGTERM)
		_, _, err := turn.work()
		turn.command.close()
		testenv.Must(t, err)
		if _, err := os.Stat(filepath.Join(dir, "ended")); err != nil {
			t.Errorf("after status %s, the work was left running", failure)
		}
	}
}
