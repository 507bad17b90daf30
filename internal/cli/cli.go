// Package cli is what the two commands share: how they start, stop and report.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"greenpack/internal/text"
)

// version is set by the Makefile.
var version string

func release() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "devel"
}

// VersionLine is what --version prints.
func VersionLine(name string) string {
	return fmt.Sprintf("%s %s (%s %s/%s)", name, release(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// Main calls parse, and then the command that it returns, with a context that SIGINT and
// SIGTERM end. It exits with 2 on a wrong command line and with 1 on a failure, unless the error is an Exit.
func Main(name string, parse func(args []string) (func(context.Context) error, error)) {
	command, err := parse(os.Args[1:])
	if err != nil {
		exit(name, err, 2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := command(ctx); err != nil {
		exit(name, err, 1)
	}
}

// Exit is an error that ends the program with a status of its own, and says nothing if Err is nil.
type Exit struct {
	Status int
	Err    error
}

func (e Exit) Error() string { return fmt.Sprintf("exit status %d: %v", e.Status, e.Err) }

func exit(name string, err error, status int) {
	if own, ok := errors.AsType[Exit](err); ok {
		status, err = own.Status, own.Err
	}
	if err != nil {
		Report(name, err.Error())
	}
	os.Exit(status)
}

// Report prints a message to standard error, as plain text.
func Report(name, message string) {
	for line := range strings.SplitSeq(message, "\n") {
		fmt.Fprintf(os.Stderr, "%s: %s\n", name, text.Plain(line))
	}
}

// Interruptible gives the signals their default effect back, for a command that only
// computes and has nothing to tidy up.
func Interruptible() { signal.Reset(os.Interrupt, syscall.SIGTERM) }
