package process

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
)

// startFamily starts a command with a child in another session and one whose parent has ended.
func startFamily(t *testing.T, start func([]string, Setting) (*Process, error)) (*Process, []entry) {
	mark := NewMark()
	p, err := start([]string{"sh", "-c", `setsid sleep 100 & (sleep 100 &); exec sleep 100`}, Own().With(mark))
	if err != nil {
		testenv.Lacks(t, "this way to keep track of processes: "+err.Error())
	}
	var members []entry
	t.Cleanup(func() {
		for _, e := range members {
			e.signal(syscall.SIGKILL)
		}
		p.Close()
	})
	testenv.Must(t, settle(func() (bool, error) {
		name, err := os.ReadFile(filepath.Join("/proc", strconv.Itoa(p.root.Pid), "comm"))
		members = family(func(e entry) bool { return e.hasInEnvironment(mark) })
		return string(name) == "sleep\n" && len(members) == 3, err
	}))
	return p, members
}

func countStopped(members []entry) (n int) {
	for _, e := range members {
		if now, _ := readEntry(e.pid); now.stopped {
			n++
		}
	}
	return n
}

// die does to a guard what our death would.
func (g *Guard) die(t *testing.T) { testenv.Must(t, g.pipe.Close()) }

func TestAGuardTriesAgainWhileSSHHasNoConnection(t *testing.T) {
	dir := t.TempDir()
	g, err := NewGuard([]string{"sh", "-c", `mkdir "$0/tried" 2>/dev/null && exit 255; echo x >> "$0/ran"; exit 1`, dir}, Own())
	testenv.Must(t, err)
	g.die(t)
	_ = g.shell.Wait() // which has the command's status
	if ran := testenv.ReadFile(t, filepath.Join(dir, "ran")); ran != "x\n" {
		t.Errorf("%q", ran)
	}
}

func TestSignalsHoldEveryChildUntilAThawOrOurDeath(t *testing.T) {
	p, members := startFamily(t, startMarked)
	for _, release := range []func(){
		func() { testenv.Must(t, p.Thaw()) },
		func() { p.freezer.(*signalFreezer).guard.die(t) },
	} {
		testenv.Must(t, p.Freeze())
		if n := countStopped(members); n != 3 {
			t.Fatalf("%d of 3 have stopped", n)
		}
		release()
		testenv.Must(t, settle(func() (bool, error) { return countStopped(members) == 0, nil }))
	}
}

func TestACgroupHoldsEveryChildAndIsRemoved(t *testing.T) {
	p, _ := startFamily(t, startInCgroup)
	c := p.freezer.(*cgroup)
	read := func(name string) string { return testenv.ReadFile(t, filepath.Join(c.dir, name)) }
	testenv.Must(t, p.Freeze())
	if len(strings.Fields(read("cgroup.procs"))) != 3 || !strings.Contains(read("cgroup.events"), "frozen 1") {
		t.Fatal(read("cgroup.procs"), read("cgroup.events"))
	}
	c.guard.die(t)
	testenv.Must(t, settle(func() (bool, error) { return strings.Contains(read("cgroup.events"), "frozen 0"), nil }))
	p.Close()
	if _, err := os.Stat(c.dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the cgroup is still there: %v", err)
	}
}

func TestWorkThatHasLeftItsCgroupIsHeldToo(t *testing.T) {
	for _, leaving := range []int{1, 3} {
		p, members := startFamily(t, startInCgroup)
		outside := filepath.Join(filepath.Dir(p.freezer.(*cgroup).dir), "cgroup.procs")
		for _, e := range members[:leaving] {
			testenv.Must(t, os.WriteFile(outside, []byte(strconv.Itoa(e.pid)), 0))
		}
		testenv.Must(t, p.Freeze())
		if n := countStopped(members); n != leaving {
			t.Errorf("%d have left, and %d are stopped", leaving, n)
		}
		testenv.Must(t, p.Thaw())
		testenv.Must(t, settle(func() (bool, error) { return countStopped(members) == 0, nil }))
	}
}

func TestWorkInAScopeOfItsOwnIsFrozenThere(t *testing.T) {
	var scope string
	t.Cleanup(func() { _ = settle(func() (bool, error) { return scope == "" || os.Remove(scope) == nil, nil }) })
	p, members := startFamily(t, startInCgroup)
	scope, err := os.MkdirTemp(filepath.Dir(p.freezer.(*cgroup).dir), "scope-")
	testenv.Must(t, err)
	for _, e := range members {
		testenv.Must(t, os.WriteFile(filepath.Join(scope, "cgroup.procs"), []byte(strconv.Itoa(e.pid)), 0))
	}
	frozen := func() bool {
		return strings.Contains(testenv.ReadFile(t, filepath.Join(scope, "cgroup.events")), "frozen 1")
	}
	for _, release := range []func(){
		func() { testenv.Must(t, p.Thaw()) },
		func() { p.freezer.(*cgroup).others[0].guard.die(t) },
	} {
		if testenv.Must(t, p.Freeze()); !frozen() || countStopped(members) > 0 {
			t.Fatalf("the scope is frozen: %v, and %d have been stopped", frozen(), countStopped(members))
		}
		release()
		testenv.Must(t, settle(func() (bool, error) { return !frozen(), nil }))
	}
}

func TestStoppedWorkIsStoppedAgainWhenItsGroupIsContinued(t *testing.T) {
	p, members := startFamily(t, startMarked)
	testenv.Must(t, p.Freeze())
	for _, e := range members {
		e.signal(syscall.SIGCONT)
	}
	testenv.Must(t, syscall.Kill(os.Getpid(), syscall.SIGCONT))
	testenv.Must(t, settle(func() (bool, error) { return countStopped(members) == 3, nil }))
}

func TestTheCgroupIsFoundInTheMounts(t *testing.T) {
	const other = "30 24 0:26 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
	for _, c := range []struct{ groups, mounts, want string }{
		{"1:cpu:/x\n0::/a/b\n", other + "31 24 0:27 / /sys/fs/cgroup/unified rw shared:9 - cgroup2 cgroup2 rw\n", "/sys/fs/cgroup/unified/a/b"},
		{"0::/a/b\n", "31 24 0:27 /a /cg rw - cgroup2 none rw\n", "/cg/b"},
		{"0::/c\n", "31 24 0:27 /a /cg rw - cgroup2 none rw\n", ""},
		{"1:cpu:/x\n", other, ""},
	} {
		if got, _ := findCgroup(c.groups, c.mounts); got != c.want {
			t.Errorf("%q: %q", c.groups, got)
		}
	}
}
