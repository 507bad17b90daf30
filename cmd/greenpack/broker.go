package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/setup/clientfile"
	"greenpack/internal/cli"
	"greenpack/transport"
)

// brokerFlags say how to reach the broker.
type brokerFlags cli.BrokerFlags

// AfterApply takes what neither a flag nor the environment has said from the file that init writes.
// The file's login goes to no broker but its own.
func (f *brokerFlags) AfterApply(parsed *kong.Context) error {
	saved, found, err := clientfile.Find()
	if !found || given(parsed, "url") && transport.Options(*f).Address() != saved.Address() {
		return err
	}
	if !given(parsed, "url") {
		f.URL = saved.URL
	}
	if !given(parsed, "prefix") {
		f.Prefix = saved.Prefix
	}
	if f.Username == "" || f.Username == saved.Username {
		f.Username = saved.Username
		f.PasswordFile = cmp.Or(f.PasswordFile, saved.PasswordFile)
	}
	if f.CertFile == "" && f.KeyFile == "" {
		f.CertFile, f.KeyFile = saved.CertFile, saved.KeyFile
	}
	f.CAFile = cmp.Or(f.CAFile, saved.CAFile)
	return nil
}

// given reports whether the command line or the environment has set a flag.
func given(parsed *kong.Context, name string) bool {
	onLine := func(p *kong.Path) bool { return p.Flag != nil && p.Flag.Name == name }
	inEnvironment := func(f *kong.Flag) bool {
		return f.Name == name && slices.ContainsFunc(f.Envs, func(variable string) bool { return os.Getenv(variable) != "" })
	}
	return slices.ContainsFunc(parsed.Path, onLine) || slices.ContainsFunc(parsed.Flags(), inEnvironment)
}

// scope tells a broker and its prefix from others.
func (f brokerFlags) scope() string { return transport.Options(f).Address() + " " + f.Prefix }

// dial keeps trying a broker that is not there, as one that is restarting, for patience.
func (f brokerFlags) dial(ctx context.Context, patience time.Duration) (*transport.Client, error) {
	const retry = 250 * time.Millisecond
	for start := time.Now(); ; time.Sleep(retry) {
		attempt, cancel := context.WithTimeout(ctx, max(patience, time.Second))
		client, err := transport.Dial(attempt, transport.Options(f))
		cancel()
		if unread, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(unread, fs.ErrPermission) {
			return nil, fmt.Errorf("%w; ask its owner to let your group read it, or give a login of your own with --username and --password-file", err)
		}
		if !errors.Is(err, syscall.ECONNREFUSED) || time.Since(start)+retry > patience || ctx.Err() != nil {
			return client, err
		}
	}
}
