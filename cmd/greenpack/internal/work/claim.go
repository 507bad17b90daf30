package work

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"runtime"
	"syscall"
)

// claimID keeps a second run on this machine from taking up the job while it waits or is paused: the agent cannot
// tell whether the first is alive. The claim is the name of an abstract socket, which ends with this process.
func (o *Options) claimID() (release func(), err error) {
	if !o.ChosenID || runtime.GOOS != "linux" {
		return func() {}, nil
	}
	name := fmt.Sprintf("@greenpack-run-%x", sha256.Sum256([]byte(o.Agents.scope+"\x00"+o.Request.ID)))
	socket, err := net.Listen("unix", name)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the id %q belongs to a job that is running or waiting under another run on this machine: choose another", o.Request.ID)
	}
	return func() {
		if socket != nil { // a sandbox may allow no such socket
			_ = socket.Close()
		}
	}, nil
}
