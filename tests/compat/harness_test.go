package compat

import (
	"bytes"
	"cmp"
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

var record = flag.String("record", "", "write testdata/release from the checkout at this absolute path")

// checkout is the source under test.
func checkout() string { return cmp.Or(*record, testenv.Root()) }

func input(name string) string {
	return testenv.Root("tests", "compat", "testdata", "inputs", name)
}

func samplePath(name string) string { return filepath.Join("testdata", "release", name) }

func sample(t *testing.T, name string) []byte {
	t.Helper()
	return []byte(testenv.ReadFile(t, samplePath(name)))
}

// A reader lists what users may rely on in a sample, a fact to a line.
type reader func(t *testing.T, content []byte) []string

func lines(_ *testing.T, content []byte) []string {
	return strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' })
}

// hold fails for each fact of the release's sample that today's content lacks. More facts
// are allowed. With -record, today's content becomes the sample.
func hold(t *testing.T, name string, today []byte, read reader) {
	t.Helper()
	if *record != "" {
		testenv.Must(t, os.WriteFile(samplePath(name), today, 0o644))
	}
	released, present := read(t, sample(t, name)), read(t, today)
	if len(released) == 0 {
		t.Errorf("%s is empty", samplePath(name))
	}
	slices.Sort(released)
	for _, fact := range slices.Compact(released) {
		if !slices.Contains(present, fact) {
			t.Errorf("%s: gone or changed since the release: %s", name, fact)
		}
	}
}

// command prepares a program that no setting of the caller's points at a broker of theirs.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 5*testenv.Patience) // enough to compile
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = input("")
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "GREENPACK_") })
	return cmd
}

// output runs a command that has to end with the exit code, and returns its standard output.
func output(t *testing.T, cmd *exec.Cmd, code int) []byte {
	t.Helper()
	var messages bytes.Buffer
	cmd.Stderr = &messages
	out, err := cmd.Output()
	if cmd.ProcessState.ExitCode() != code {
		t.Fatalf("%s: want exit %d, got %v:\n%s", cmd, code, err, &messages)
	}
	return out
}

func goTool(t *testing.T, args ...string) []byte {
	t.Helper()
	cmd := command(t, "go", args...)
	cmd.Dir, cmd.Env = checkout(), append(cmd.Environ(), "CGO_ENABLED=0", "PWD="+checkout())
	return output(t, cmd, 0)
}
