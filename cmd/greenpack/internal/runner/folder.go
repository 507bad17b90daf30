package runner

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Folder returns where this user's runner keeps everything.
func Folder() (string, error) {
	if named := os.Getenv("GREENPACK_RUNNER_DIR"); named != "" {
		return filepath.Abs(named)
	}
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "greenpack"), nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("the runner has no folder: %w; set GREENPACK_RUNNER_DIR", err)
	}
	return filepath.Join(home, ".local", "state", "greenpack"), nil
}

// ErrOthersFolder occurs where the runner's folder is not this user's.
var ErrOthersFolder = errors.New("the runner's folder belongs to another user, and each user has a runner of their own")

// checkOwner keeps a job's environment from another user's runner, and a runner from another user's jobs.
func checkOwner(dir string) error {
	info, err := os.Stat(dir)
	if err != nil && !errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err != nil || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() {
		return fmt.Errorf("%s: %w", dir, ErrOthersFolder)
	}
	return nil
}

// makeFolder leaves a folder that only this user can enter, which is what guards the socket, the store and the output.
func makeFolder(dir string) error {
	if err := cmp.Or(os.MkdirAll(dir, 0o700), checkOwner(dir)); err != nil {
		return err
	}
	return cmp.Or(os.Chmod(dir, 0o700), os.MkdirAll(filepath.Join(dir, outputFolder), 0o700))
}

// withSocket calls use with the address of the runner's socket. An address has at most about 100 bytes, so on Linux a
// deep folder is named by a descriptor.
func withSocket(dir string, use func(address string) error) error {
	const name, longest = "runner.sock", 100
	if address := filepath.Join(dir, name); len(address) <= longest {
		return use(address)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), name))
}
