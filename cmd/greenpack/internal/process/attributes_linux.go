package process

import (
	"os"
	"syscall"
)

// attributes stop the command if we are killed: its lease will end, and its server may then go off. With a cgroup's
// directory they start it there, before it can have children.
func attributes(cgroup *os.File) *syscall.SysProcAttr {
	a := &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	if cgroup != nil {
		a.UseCgroupFD = true
		a.CgroupFD = int(cgroup.Fd())
	}
	return a
}
