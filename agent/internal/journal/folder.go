package journal

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// ErrLocked occurs when another process has the folder open.
var ErrLocked = errors.New("another agent is using it")

// Folder is a Disk in the file system, which one process holds at a time.
type Folder struct{ dir *os.File }

// OpenFolder makes the folder if needed, and locks it. The lock is on the folder itself,
// so it needs no space, and it ends with the process.
func OpenFolder(path string) (*Folder, error) {
	if err := makeFolder(filepath.Clean(path)); err != nil {
		return nil, err
	}
	dir, err := os.OpenFile(path, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	if err := lock(dir); err != nil {
		_ = dir.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, ErrLocked
		}
		return nil, os.NewSyscallError("flock", err)
	}
	return &Folder{dir}, nil
}

// lock tries for a second. A command that a killed agent was just starting holds the lock until its exec.
func lock(dir *os.File) error {
	for tries := 20; ; tries-- {
		err := syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if tries == 0 || !errors.Is(err, syscall.EWOULDBLOCK) {
			return err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// makeFolder is os.MkdirAll that syncs each new name, or a power cut could take the folder.
func makeFolder(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o750); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	parent, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(parent.Sync(), parent.Close())
}

// Path returns the path of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.dir.Name(), name) }

// ReadFile implements Disk.
func (f *Folder) ReadFile(name string) ([]byte, error) { return os.ReadFile(f.Path(name)) }

// Create implements Disk.
func (f *Folder) Create(name string) (File, error) {
	file, err := os.OpenFile(f.Path(name), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return nil, err
	}
	return file, nil
}

// Rename implements Disk.
func (f *Folder) Rename(from, to string) error { return os.Rename(f.Path(from), f.Path(to)) }

// Remove implements Disk.
func (f *Folder) Remove(name string) error { return os.Remove(f.Path(name)) }

// Sync implements Disk.
func (f *Folder) Sync() error { return f.dir.Sync() }

// Close gives up the lock.
func (f *Folder) Close() error { return f.dir.Close() }
