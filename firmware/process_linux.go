package firmware

import "syscall"

// ownGroup also ends a command when the agent is killed, or its "off" could follow the next agent's "on".
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
