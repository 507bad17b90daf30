package setup

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"greenpack/internal/text"
)

// access is who may read a file. An id of -1 stays that of whoever writes it.
type access struct {
	Mode     fs.FileMode
	UID, GID int
}

var public = access{0o644, -1, -1}

// owners are who may read the secrets.
type owners struct {
	agent, client access
	user          *syscall.Credential // who has called sudo; nil without it
}

func findOwners(agentGroup, clientGroup string) (owners, error) {
	o := owners{agent: access{0o600, -1, -1}, client: access{0o600, -1, -1}}
	root := os.Geteuid() == 0
	// By number, since a department's users are often not in /etc/passwd.
	uid, uidErr := strconv.ParseUint(os.Getenv("SUDO_UID"), 10, 31)
	gid, gidErr := strconv.ParseUint(os.Getenv("SUDO_GID"), 10, 31)
	if root && uidErr == nil && gidErr == nil {
		o.user = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
		o.client.UID = int(uid)
	}
	if gid, err := groupID(cmp.Or(agentGroup, "greenpack")); err != nil && agentGroup != "" {
		return o, fmt.Errorf("--group: %w", err)
	} else if err == nil && (root || agentGroup != "") {
		o.agent.Mode, o.agent.GID = 0o640, gid
	}
	if clientGroup != "" {
		if err := o.shareClient(clientGroup); err != nil {
			return o, fmt.Errorf("--client-group: %w", err)
		}
	}
	return o, nil
}

func (o *owners) shareClient(group string) error {
	gid, err := groupID(group)
	if err == nil {
		o.client.Mode, o.client.GID = 0o640, gid
	}
	return err
}

// keepGroup shares a secret with the group that can read one of its earlier files, if any can.
func (a *access) keepGroup(paths ...string) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode()&0o040 != 0 {
			a.Mode, a.GID = 0o640, int(info.Sys().(*syscall.Stat_t).Gid)
			return
		}
	}
}

func groupID(name string) (int, error) {
	if group, err := user.LookupGroup(name); err == nil {
		name = group.Gid
	}
	gid, err := strconv.ParseUint(name, 10, 31)
	if err != nil {
		return 0, fmt.Errorf("/etc/group has no group %s: give another, or its number", text.Excerpt(name))
	}
	return int(gid), nil
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}

func checkWritable(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("--config must name a file, and %s is none", path)
	}
	dir := filepath.Dir(absolute(path))
	err := unix.Access(dir, unix.W_OK)
	for errors.Is(err, fs.ErrNotExist) {
		dir = filepath.Dir(dir)
		err = unix.Access(dir, unix.W_OK)
	}
	if err != nil {
		return fmt.Errorf("%s cannot be written (%w): run \"sudo greenpack init\", or give --config", dir, err)
	}
	return nil
}

func sameContent(a, b string) bool {
	first, firstErr := os.ReadFile(a)
	second, secondErr := os.ReadFile(b)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
}

// file is one to write.
type file struct {
	path    string
	content []byte
	access  access
	agreed  bool // it may take the place of one that exists
}

// existing returns what is at a file's path now, or nil.
func (f file) existing() (*file, error) {
	content, err := os.ReadFile(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	info, statErr := os.Stat(f.path)
	if err = cmp.Or(err, statErr); err != nil {
		return nil, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return &file{path: f.path, content: content, access: access{info.Mode().Perm(), int(stat.Uid), int(stat.Gid)}}, nil
}

// write puts the whole file in place or none of it, and never lets others read a secret on the way.
func (f file) write() error {
	path := f.path
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(path), ".greenpack-")
	if err != nil {
		return err
	}
	_, err = temp.Write(f.content)
	if err = errors.Join(err, temp.Chown(f.access.UID, f.access.GID), temp.Chmod(f.access.Mode), temp.Sync(), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", f.path, err), os.Remove(temp.Name()))
	}
	return nil
}

// makeFolder makes one that the service can enter, whatever the umask.
func makeFolder(dir string) error {
	if _, err := os.Stat(dir); err == nil {
		return nil
	}
	return cmp.Or(os.MkdirAll(dir, 0o755), os.Chmod(dir, 0o755))
}

// written remembers how to take back each file.
type written struct {
	undo   []func() error
	copies []string // of the files that were replaced
}

func (w *written) add(f file) error {
	old, err := f.existing()
	if err != nil {
		return err
	}
	if old != nil && !bytes.Equal(old.content, f.content) {
		kept := *old
		kept.path = freeName(f.path + ".bak")
		if err := w.add(kept); err != nil {
			return err
		}
		w.copies = append(w.copies, kept.path)
	}
	if err := f.write(); err != nil {
		return err
	}
	if old != nil {
		w.undo = append(w.undo, old.write)
	} else {
		w.undo = append(w.undo, func() error { return os.Remove(f.path) })
	}
	return nil
}

// takeBack stops at a failure, so that the copy of a file that could not be restored stays.
func (w *written) takeBack() error {
	for _, undo := range slices.Backward(w.undo) {
		if err := undo(); err != nil {
			return err
		}
	}
	return nil
}

func freeName(path string) string {
	name := path
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name = fmt.Sprint(path, n)
	}
}
