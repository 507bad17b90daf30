package work

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// pausingRun is a run whose job a test moves from turn to turn. Its command and hooks write lines to did, and so does
// the agent for each pause that is confirmed, so that did has their order.
type pausingRun struct {
	agent     *fakeAgent
	opts      Options
	did, said testenv.Log
	recorded  testenv.Log // the bins of the records that the agent has taken
	pipe      *os.File
	status    chan int

	mu     sync.Mutex
	job    transport.Decision
	silent bool
}

// saver saves at SIGTERM, and is done as soon as it runs on south.
const saver = `trap 'echo saved > "$1"; exit 0' TERM; echo "turn $GREENPACK_JOB_TURN on $GREENPACK_JOB_BIN" > "$1"
until [ $GREENPACK_JOB_BIN = south ]; do sleep 0.02; done; exit 7`

func newPausingRun(t *testing.T, pause wire.Pause, script string) *pausingRun {
	p := &pausingRun{pipe: newPipe(t), status: make(chan int, 1)}
	p.set(wire.Renewed, 1, "north")
	go func() { _, _ = p.pipe.WriteTo(&p.did) }()
	p.agent = startAgent(t, p.answer)
	p.agent.publishState(t, `{"terms":["pause","green_only"]}`)
	p.opts = p.agent.options(t, "sh", "-c", script, "sh", p.pipe.Name())
	p.opts.Request.Pause = pause
	p.opts.Request.Wait = 3600
	p.opts.StopTimeout = testenv.Patience
	p.opts.Say = func(message string) { fmt.Fprintln(&p.said, message) }
	return p
}

func (p *pausingRun) set(status wire.Status, turn int, bin string) {
	p.change(func() { p.job = transport.Decision{Status: status, Turn: turn, Bin: bin, WaitLeft: 3600} })
}

func (p *pausingRun) change(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

func (p *pausingRun) answer(r transport.Request) transport.Decision {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.silent:
		return transport.Decision{Status: wire.Drained} // which answers nothing that a run asks
	case r.Op == wire.Release:
		return agree(r)
	case r.Op == wire.Place:
		p.job = transport.Decision{Status: wire.Renewed, Turn: 1, Bin: cmp.Or(r.Bin, p.job.Bin, "south"), WaitLeft: r.Wait}
		fmt.Fprintln(&p.recorded, r.Bin)
		return transport.Decision{Status: wire.Placed, Turn: 1, Bin: p.job.Bin}
	case r.Op == wire.ConfirmPause && r.Turn == p.job.Turn && p.job.Status != wire.Paused:
		p.job.Status = wire.Paused
		fmt.Fprintln(p.pipe, "confirmed", r.Turn)
	}
	d := p.job
	d.Duplicate = d.Status != wire.Renewed
	return d
}

func (p *pausingRun) start(t *testing.T) {
	go func() {
		status, err := run(p.opts)
		if err != nil {
			fmt.Fprintln(&p.said, err)
		}
		p.status <- status
	}()
	p.did.Await(t, "turn 1")
}

func (p *pausingRun) pause(t *testing.T) {
	p.set(wire.Pausing, 1, "north")
	p.said.Await(t, "paused ")
}

func (p *pausingRun) want(t *testing.T, status int, did string) {
	t.Helper()
	p.did.Await(t, did)
	select {
	case got := <-p.status:
		if got != status {
			t.Errorf("exit %d:\n%s", got, &p.said)
		}
	case <-time.After(testenv.Patience):
		t.Fatalf("it did not end:\n%s", &p.said)
	}
}

func (p *pausingRun) hook(script string) Hook {
	return Hook{"sh", "-c", script, "{bin}", p.pipe.Name()}
}

func TestAStoppedCommandSavesBeforeThePauseIsConfirmedAndRunsAgainElsewhere(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.start(t)
	p.pause(t)
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "turn 1 on north\nsaved\nconfirmed 1\nturn 2 on south\n")
}

func TestAPauseWaitsForChildrenThatOutliveTheCommand(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, `sh -c "$2" sh "$1"; exit $?`)
	p.opts.Args = append(p.opts.Args, strings.Replace(saver, "echo saved", "sleep 0.3; echo saved", 1)) // slow to save
	p.start(t)
	p.pause(t)
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "saved\nconfirmed 1\nturn 2")
}

func TestACommandThatOutlastsTheTimeoutIsKilledAndRunsAgain(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, strings.Replace(saver, "; exit 0", "", 1))
	p.opts.StopTimeout = time.Millisecond
	p.start(t)
	p.pause(t)
	p.said.Await(t, "stopped with status 137")
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "confirmed 1\nturn 2")
}

func TestATurnThatWasNeverSeenIsConfirmed(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.start(t)
	p.pause(t)
	p.set(wire.Pausing, 2, "north")
	p.did.Await(t, "confirmed 2")
	p.set(wire.Renewed, 3, "south")
	p.want(t, 7, "confirmed 1\nconfirmed 2\nturn 3 on south\n")
}

func TestAFailedHookLeavesTheJobRunningAndIsTriedAgain(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	p := newPausingRun(t, wire.Freeze, `echo "turn 1" > "$1"; until [ -e "$2/done" ]; do sleep 0.02; done; exit 7`)
	p.opts.Args = append(p.opts.Args, dir)
	p.opts.OnPause = append(p.hook(`echo "hold $0" > "$1"; ! mkdir "$2/tried" 2>/dev/null`), dir)
	p.opts.OnResume = append(p.hook(`echo "go $0 $GREENPACK_JOB_TURN" > "$1"; : > "$2/done"`), dir)
	p.start(t)
	p.pause(t)
	p.said.Await(t, "--on-pause failed: exit status 1")
	p.set(wire.Renewed, 2, "north")
	p.want(t, 7, "turn 1\nhold north\nhold north\nconfirmed 1\ngo north 2\n")
}

func TestACommandThatAHookFailsToEndIsNeitherKilledNorConfirmed(t *testing.T) {
	t.Parallel()
	gate := filepath.Join(t.TempDir(), "gate")
	p := newPausingRun(t, wire.Stop, `echo "turn $GREENPACK_JOB_TURN" > "$1"; until [ -e "$2" ]; do sleep 0.02; done; echo ends > "$1"`)
	p.opts.Args = append(p.opts.Args, gate)
	p.opts.OnPause = Hook{"true"}
	p.opts.StopTimeout = time.Second
	p.start(t)
	p.set(wire.Pausing, 1, "north")
	p.said.Await(t, "counts as running until it does")
	testenv.Must(t, os.WriteFile(gate, nil, 0o600))
	p.said.Await(t, "paused ")
	p.set(wire.Renewed, 2, "north")
	p.want(t, 0, "ends\nconfirmed 1\nturn 2\n")
}

func TestWithoutTheAgentAPausedJobCarriesOnWhenItsWaitIsUsedUp(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.opts.Fallback = "south"
	p.opts.Patience = time.Second
	p.start(t)
	p.change(func() { p.job.Status, p.job.WaitLeft = wire.Pausing, 0.5 })
	p.said.Await(t, "paused ")
	p.change(func() { p.silent = true })
	p.want(t, 7, "confirmed 1\nturn 2 on south\n")
}

func TestWithoutTheAgentAGreenOnlyJobPausesAndSaysSoLater(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.opts.Request.Wait = 0
	p.opts.Request.GreenOnly = true
	p.start(t)
	p.change(func() { p.silent = true })
	p.did.Await(t, "saved")
	p.change(func() { p.silent = false })
	p.did.Await(t, "confirmed 1")
	p.set(wire.Renewed, 2, "south")
	p.want(t, 7, "saved\nconfirmed 1\nturn 2 on south\n")
}

func TestAPausedJobThatTheAgentLosesIsAskedForAgain(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.start(t)
	p.pause(t)
	p.change(func() { p.job = reject(wire.UnknownJob) })
	p.want(t, 7, "confirmed 1\nturn 2 on south\n")
}

func TestAPausedJobThatIsReleasedSaysThatItIsUnfinished(t *testing.T) {
	t.Parallel()
	p := newPausingRun(t, wire.Stop, saver)
	p.start(t)
	p.pause(t)
	p.set(wire.Released, 1, "")
	p.said.Await(t, "the command has not finished")
}

func TestAHookIsSplitIntoWords(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]Hook{
		` ssh  {bin} 'kill $(cat "p")' `: {"ssh", "{bin}", `kill $(cat "p")`},
		`a\ b "c \"d\"" '' e'\'f;*`:      {"a b", `c "d"`, "", `e\f;*`},
		`a "b`:                           nil,
		`a\`:                             nil,
		" ":                              nil,
	} {
		var got Hook
		if err := got.UnmarshalText([]byte(line)); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: %q, %v", line, got, err)
		}
	}
}
