// Package command reads a number from a program's output. Its errors hold neither the arguments nor
// the output, since either may hold a password.
package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"sync"
	"syscall"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/internal/number"
)

// The defaults of [Opts].
const (
	DefaultTimeout  = 15 * time.Second
	DefaultMaxBytes = 256 << 10
)

// Opts says what to run, and where the number is. Without Field and Pattern, it is the whole output.
type Opts struct {
	Run     []string // the program and its arguments; no shell reads them
	Field   string   // a path into JSON
	Pattern string   // a regular expression, whose one group is the number

	Timeout  time.Duration // 0 means DefaultTimeout
	MaxBytes int           // of output; 0 means DefaultMaxBytes
}

// Compile reads a Pattern, in which ^ and $ match at each line.
func Compile(pattern string) (*regexp.Regexp, error) {
	re, err := regexp.Compile("(?m)" + pattern)
	if err == nil && re.NumSubexp() != 1 {
		return nil, errors.New(`must have one group in brackets, around the number, such as 'power: +(\d+)'`)
	}
	return re, err
}

// New returns a source that runs the program once for each reading.
func New(o Opts) sensors.Source {
	o.Timeout, o.MaxBytes = cmp.Or(o.Timeout, DefaultTimeout), cmp.Or(o.MaxBytes, DefaultMaxBytes)
	return source{o, sync.OnceValues(func() (*regexp.Regexp, error) { return Compile(o.Pattern) })}
}

type source struct {
	Opts
	compiled func() (*regexp.Regexp, error)
}

func (s source) Sense(ctx context.Context) (sensors.Reading, error) {
	out, err := s.output(ctx)
	if err != nil {
		return sensors.Reading{}, err
	}
	what := fmt.Sprintf("the output of %q", s.Run[0])
	if s.Pattern != "" {
		re, err := s.compiled()
		if err != nil {
			return sensors.Reading{}, fmt.Errorf("pattern: %w", err)
		}
		match := re.FindSubmatch(out)
		if match == nil {
			return sensors.Reading{}, fmt.Errorf("pattern matches nothing in %s; run it by hand to compare", what)
		}
		what, out = "the match in "+what, match[1]
	}
	return number.Read(what, out, s.Field)
}

func (source) Close() error { return nil }

func (s source) output(ctx context.Context) ([]byte, error) {
	if len(s.Run) == 0 {
		return nil, errors.New("there is no program to run")
	}
	running, cancel := context.WithTimeout(ctx, s.Timeout)
	defer cancel()
	out := bounded{most: s.MaxBytes, stop: cancel}
	cmd := exec.CommandContext(running, s.Run[0], s.Run[1:]...)
	cmd.Stdout, cmd.WaitDelay = &out, time.Second
	// A script's children end with it, or each reading could leave one more behind. Unlike a switch's command, the
	// program may outlive an agent that is killed, since a late reading changes nothing.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	err := cmd.Run()
	if errors.Is(err, exec.ErrWaitDelay) { // It succeeded, and a child still holds its output.
		_, err = cmd.Cancel(), nil
	}
	switch {
	case out.over:
		return nil, fmt.Errorf("%q printed more than %d bytes; ask it for less, or raise max_bytes", s.Run[0], s.MaxBytes)
	case err == nil:
		return out.bytes, nil
	case running.Err() != nil && ctx.Err() == nil:
		return nil, fmt.Errorf("%q did not finish within %g seconds; check it, or raise timeout", s.Run[0], s.Timeout.Seconds())
	default:
		return nil, fmt.Errorf("%q failed: %w; run it by hand as the agent's user to see why", s.Run[0], err)
	}
}

// bounded keeps output, and calls stop when there is too much.
type bounded struct {
	bytes []byte
	most  int
	over  bool
	stop  func()
}

func (b *bounded) Write(p []byte) (int, error) {
	if b.over = b.over || len(b.bytes)+len(p) > b.most; b.over {
		b.stop()
	} else {
		b.bytes = append(b.bytes, p...)
	}
	return len(p), nil
}
