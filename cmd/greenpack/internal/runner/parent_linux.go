package runner

import "syscall"

// endWithParent stops the command if we are killed: its lease will end, and its server may then go off.
func endWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM} }
