package process

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
)

// guardScript adds each line to its arguments, and runs those when its input ends. An empty line dismisses it.
// It tries again for two minutes while the command gives the status of an ssh without a connection.
const guardScript = `trap '' HUP INT QUIT TERM
while read -r word; do [ -n "$word" ] || exit 0; set -- "$@" "$word"; done
trap - HUP INT QUIT TERM
tries=0
until (exec "$@"); do [ $? = 255 ] && [ $((tries += 1)) -lt 15 ] || exit; sleep $tries; done`

// A Guard runs a command if this program dies, in whatever way, before it has dismissed the guard. It is a shell in a
// session of its own, which reads a pipe that only we hold open.
type Guard struct {
	shell *exec.Cmd
	pipe  io.WriteCloser
}

// NewGuard starts a guard for a command.
func NewGuard(args []string, in Setting) (*Guard, error) {
	shell := in.Aside().Command(context.Background(), append([]string{"/bin/sh", "-c", guardScript, "greenpack-guard"}, args...))
	shell.ExtraFiles = []*os.File{in.Reader}
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	pipe, err := shell.StdinPipe()
	if err == nil {
		err = shell.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot start the shell that tidies up after a kill: %w", err)
	}
	return &Guard{shell: shell, pipe: pipe}, nil
}

// addPID gives the command another argument.
func (g *Guard) addPID(pid int) error {
	_, err := fmt.Fprintln(g.pipe, pid)
	return err
}

// Dismiss ends the guard, which may be nil, without its command.
func (g *Guard) Dismiss() {
	if g != nil {
		_, _ = fmt.Fprintln(g.pipe) // if it is gone, so much the better
		_ = g.shell.Wait()
	}
}
