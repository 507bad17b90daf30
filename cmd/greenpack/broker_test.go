package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/setup/clientfile"
	"greenpack/internal/testenv"
)

func TestEveryCommandTakesItsBrokerFromTheClientFile(t *testing.T) {
	const saved = "tcp://127.0.0.1:1" // nothing is dialled
	t.Setenv(clientfile.Variable, testenv.Write(t, clientfile.Name, "url = '"+saved+"'"))
	t.Setenv("GREENPACK_URL", "")
	isURL := func(f *kong.Flag) bool { return f.Name == "url" }
	var tried []string
	for _, command := range newParser().Model.Leaves(true) {
		if command.Name == "init" || !slices.ContainsFunc(command.Flags, isURL) {
			continue
		}
		tried = append(tried, command.Name)
		args := strings.Fields(command.Path())
		if len(command.Positional) > 0 {
			args = append(args, "x")
		}
		parsed, err := newParser().Parse(args)
		testenv.Must(t, err)
		flags := parsed.Flags()
		if got := flags[slices.IndexFunc(flags, isURL)].Target.String(); got != saved {
			t.Errorf("%s would dial %q", command.Path(), got)
		}
	}
	if !slices.Contains(tried, "submit") || !slices.Contains(tried, "slurm") {
		t.Errorf("only %v were tried", tried)
	}
}
