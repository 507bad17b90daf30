package process

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A Setting is what a program starts with. A file that is nil is the null device.
type Setting struct {
	Dir          string // empty for our own
	Env          []string
	In, Out, Err *os.File
	// Reader is the far end of a pipe in Out. Guards hold it open, so that work which outlives us can still write.
	Reader *os.File
}

// Own returns this program's setting.
func Own() Setting { return Setting{Env: os.Environ(), In: os.Stdin, Out: os.Stdout, Err: os.Stderr} }

// With adds to the environment.
func (s Setting) With(env ...string) Setting {
	s.Env = slices.Concat(s.Env, env)
	return s
}

// Aside is for a helper beside the work. It has no input, and writes only where errors go.
func (s Setting) Aside() Setting {
	s.In, s.Out = nil, s.Err
	return s
}

// LookPath finds a program by the setting's folder and PATH.
func (s Setting) LookPath(name string) (string, error) {
	if strings.Contains(name, "/") {
		if !filepath.IsAbs(name) && s.Dir != "" {
			name = filepath.Join(s.Dir, name)
		}
		return exec.LookPath(name)
	}
	for _, dir := range filepath.SplitList(s.path()) {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil && filepath.IsAbs(dir) {
			return path, nil
		}
	}
	return "", &exec.Error{Name: name, Err: exec.ErrNotFound}
}

func (s Setting) path() (dirs string) {
	for _, entry := range s.Env {
		if value, ok := strings.CutPrefix(entry, "PATH="); ok {
			dirs = value
		}
	}
	return dirs
}

// Command prepares a program, which is killed when ctx ends.
func (s Setting) Command(ctx context.Context, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Path, cmd.Err = s.LookPath(args[0])
	cmd.Dir, cmd.Env = s.Dir, append([]string{}, s.Env...)
	if s.In != nil {
		cmd.Stdin = s.In
	}
	if s.Out != nil {
		cmd.Stdout, cmd.Stderr = s.Out, s.Err
	}
	return cmd
}
