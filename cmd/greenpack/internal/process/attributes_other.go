//go:build !linux

package process

import (
	"os"
	"syscall"
)

func attributes(*os.File) *syscall.SysProcAttr { return nil }
