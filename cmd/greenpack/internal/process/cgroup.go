package process

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// thawCgroup thaws the cgroup in $0.
const thawCgroup = `echo 0 > "$0/cgroup.freeze"`

// thawAndRemove also removes it if its processes end within a minute.
const thawAndRemove = thawCgroup + `
n=0; until rmdir "$0" 2>/dev/null || [ ! -d "$0" ] || [ $n = 60 ]; do n=$((n+1)); sleep 1; done`

// cgroup freezes with the kernel's cgroup v2, which no child can notice. Programs such as "snap run" and
// "systemd-run --scope" move work out of the cgroup, and an empty one counts as frozen. So any cgroup that has nothing but
// such work is frozen too, and signals hold the rest.
type cgroup struct {
	dir      string
	guard    *Guard
	others   []*cgroup // that are frozen
	departed signalFreezer
}

func startInCgroup(args []string, in Setting) (_ *Process, err error) {
	parent, err := cgroupOf("self")
	if err != nil {
		return nil, err
	}
	c := &cgroup{}
	if c.dir, err = os.MkdirTemp(parent, "greenpack-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			c.close()
		}
	}()
	// The command may read its own limits as another user. A kernel without the freezer fails to thaw.
	if err := errors.Join(os.Chmod(c.dir, 0o755), c.thaw()); err != nil {
		return nil, err
	}
	unmarked := in // or whoever ends the work by its mark would end what thaws it
	unmarked.Env = os.Environ()
	if c.guard, err = NewGuard([]string{"/bin/sh", "-c", thawAndRemove, c.dir}, unmarked); err != nil {
		return nil, err
	}
	dir, err := os.Open(c.dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = dir.Close() }()
	mark := NewMark()
	p, err := start(args, in.With(mark), dir)
	if err == nil {
		c.departed = signalFreezer{root: p.root.Pid, mark: mark, setting: in, exempt: c.holds}
		p.mark, p.freezer = mark, c
	}
	return p, err
}

func cgroupOf(process string) (dir string, err error) {
	groups, err := os.ReadFile("/proc/" + process + "/cgroup")
	if err != nil {
		return "", err
	}
	mounts, err := os.ReadFile("/proc/self/mountinfo")
	if err != nil {
		return "", err
	}
	return findCgroup(string(groups), string(mounts))
}

// findCgroup returns the directory of a process's cgroup v2. A mount can show a part of the hierarchy only.
func findCgroup(groups, mounts string) (string, error) {
	_, own, _ := strings.Cut("\n"+groups, "\n0::")
	own, _, _ = strings.Cut(own, "\n")
	for mount := range strings.Lines(mounts) {
		fields := strings.Fields(mount)
		if len(fields) < 5 || !strings.Contains(mount, " - cgroup2 ") || strings.HasPrefix(own, "/..") {
			continue
		}
		root, point := fields[3], fields[4]
		if below, err := filepath.Rel(root, own); err == nil && filepath.IsLocal(below) {
			return filepath.Join(point, below), nil
		}
	}
	return "", errors.New("our cgroup v2 is not mounted")
}

func (c *cgroup) freeze() error {
	if err := c.freezeOwn(); err != nil {
		return err
	}
	work := c.departed.work()
	for _, e := range work {
		dir, err := cgroupOf(strconv.Itoa(e.pid))
		if err != nil || c.holds(e) || !hasOnly(dir, work) {
			continue
		}
		other := &cgroup{dir: dir}
		if other.guard, err = NewGuard([]string{"/bin/sh", "-c", thawCgroup, dir}, c.departed.setting); err != nil {
			return err
		}
		c.others = append(c.others, other)
		if err := other.freezeOwn(); err != nil {
			return err
		}
	}
	return c.departed.freeze()
}

// hasOnly reports a cgroup that we may freeze, and that has no other process and no cgroup below it.
func hasOnly(dir string, work []entry) bool {
	pids, _ := os.ReadFile(filepath.Join(dir, "cgroup.procs")) // without them it is not ours to freeze either
	stat, _ := os.ReadFile(filepath.Join(dir, "cgroup.stat"))
	foreign := slices.ContainsFunc(strings.Fields(string(pids)), func(pid string) bool {
		return !slices.ContainsFunc(work, func(e entry) bool { return strconv.Itoa(e.pid) == pid })
	})
	return !foreign && strings.Contains(string(stat), "nr_descendants 0\n") && unix.Access(filepath.Join(dir, "cgroup.freeze"), unix.W_OK) == nil
}

func (c *cgroup) freezeOwn() error {
	if err := os.WriteFile(filepath.Join(c.dir, "cgroup.freeze"), []byte("1"), 0); err != nil {
		return err
	}
	err := settle(func() (bool, error) {
		events, err := os.ReadFile(filepath.Join(c.dir, "cgroup.events"))
		return strings.Contains(string(events), "frozen 1"), err
	})
	if err != nil {
		return fmt.Errorf("the cgroup %s did not freeze: %w", c.dir, err)
	}
	return nil
}

// holds reports whether a process is in or below the cgroup, or in one of the others.
func (c *cgroup) holds(e entry) bool {
	dir, _ := cgroupOf(strconv.Itoa(e.pid)) // one that has ended is in none
	return strings.HasPrefix(dir+"/", c.dir+"/") || slices.ContainsFunc(c.others, func(other *cgroup) bool { return other.dir == dir })
}

func (c *cgroup) thaw() error {
	for _, other := range c.others {
		_ = other.thaw() // it is gone if its processes were killed
		other.guard.Dismiss()
	}
	c.others = nil
	return errors.Join(c.departed.thaw(), os.WriteFile(filepath.Join(c.dir, "cgroup.freeze"), []byte("0"), 0))
}

// close moves whatever outlives the command back to our own cgroup, as only an empty one can be removed.
func (c *cgroup) close() {
	_ = c.thaw()
	left, _ := os.ReadFile(filepath.Join(c.dir, "cgroup.procs"))
	for pid := range strings.FieldsSeq(string(left)) {
		_ = os.WriteFile(filepath.Join(filepath.Dir(c.dir), "cgroup.procs"), []byte(pid), 0)
	}
	_ = os.Remove(c.dir)
	c.guard.Dismiss()
}
