package work

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"time"
	"unicode"

	"greenpack/cmd/greenpack/internal/process"
)

// A Hook is a command of the user's, in words. {bin} and {agent} in them are filled in.
type Hook []string

// UnmarshalText splits a line at spaces outside quotes. A backslash outside single quotes keeps the next character.
// Nothing is expanded.
func (h *Hook) UnmarshalText(line []byte) error {
	var words Hook
	var word strings.Builder
	var quote rune
	inWord, escaped := false, false
	for _, c := range string(line) + " " {
		switch {
		case escaped:
			word.WriteRune(c)
			escaped = false
		case c == '\\' && quote != '\'':
			escaped, inWord = true, true
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '\'' || c == '"'):
			quote, inWord = c, true
		case quote != 0 || !unicode.IsSpace(c):
			word.WriteRune(c)
			inWord = true
		case inWord:
			words = append(words, word.String())
			word.Reset()
			inWord = false
		}
	}
	switch {
	case quote != 0:
		return fmt.Errorf("the quote %c is not closed", quote)
	case inWord:
		return errors.New("it ends with a backslash")
	case len(words) == 0:
		return errors.New("it is empty: give a command")
	}
	*h = words
	return nil
}

var errHookTimeout = errors.New("it did not end within --stop-timeout")

// sshFailed is ssh's exit status when it has no connection, or has lost it.
const sshFailed = 255

// inDoubt reports whether a hook that has failed may have had its effect all the same, or may have it if it is run again.
func inDoubt(err error) bool {
	var exit *exec.ExitError
	return errors.Is(err, errHookTimeout) || errors.As(err, &exit) && (exit.ExitCode() == sshFailed || !exit.Exited())
}

// statusOf returns the exit status that a shell would give for a hook's error.
func statusOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return exit.ExitCode()
	}
	return 1
}

// Run keeps the hook from the terminal, so that Ctrl-C cannot leave it half done, and from the command's input and output.
func (h Hook) Run(turn Turn, in process.Setting, limit time.Duration) error {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	cmd := in.Aside().Command(ctx, turn.fill(h))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	err := cmd.Run()
	if err != nil && ctx.Err() != nil {
		return errHookTimeout
	}
	return err
}
