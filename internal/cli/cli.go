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

	"github.com/alecthomas/kong"

	"greenpack/internal/text"
)

// version is set by the Makefile.
var version string

// Version returns the release that this binary was built from.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "devel"
}

// Main parses the command line into a kong grammar, and runs the command with a context
// that SIGINT and SIGTERM end. It exits with 1 on a failure and 2 on a wrong command line.
func Main[Grammar any](name, description string, vars kong.Vars) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	parser := kong.Must(new(Grammar), kong.Name(name), kong.Description(description), vars,
		kong.Vars{"version": fmt.Sprintf("%s %s (%s %s/%s)", name, Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 100}),
		kong.WithHyphenPrefixedParameters(true),
		kong.BindTo(ctx, (*context.Context)(nil)))
	command, err := parser.Parse(os.Args[1:])
	if err != nil {
		report(name, fmt.Errorf("%w; see %s --help", err, name))
		os.Exit(2)
	}
	if err := command.Run(); err != nil {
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
