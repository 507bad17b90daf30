// Package cli is what the two commands share: how they start, stop and report.
package cli

import (
	"context"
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
// SIGTERM end. It exits with 2 on a wrong command line and with 1 on a failure.
func Main(name string, parse func(args []string) (func(context.Context) error, error)) {
	command, err := parse(os.Args[1:])
	if err != nil {
		report(name, err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := command(ctx); err != nil {
		report(name, err)
		os.Exit(1)
	}
}

func report(name string, err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintf(os.Stderr, "%s: %s\n", name, text.Plain(line))
	}
}

// Interruptible gives the signals their default effect back, for a command that only
// computes and has nothing to tidy up.
func Interruptible() { signal.Reset(os.Interrupt, syscall.SIGTERM) }
