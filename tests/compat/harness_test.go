package compat

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

var (
	record = flag.String("record", "", "write the samples of -release from the checkout at this absolute path")
	only   = flag.String("release", "*", "the folder of testdata/releases to check or to record")
)

// checkout is the source under test.
func checkout() string { return cmp.Or(*record, testenv.Root()) }

// A release is a folder of samples, with the inputs that they were recorded from.
type release struct {
	samples, inputs string
	chance          []*regexp.Regexp // facts that depend on timing
}

func eachRelease(t *testing.T, test func(*testing.T, release)) {
	folders, err := filepath.Glob(testenv.Root("tests", "compat", "testdata", "releases", *only))
	testenv.Must(t, err)
	if len(folders) == 0 {
		t.Fatalf("testdata/releases has no %s", *only)
	}
	if *record != "" && *only == "*" {
		t.Fatal("-record needs -release, or it would overwrite every release")
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			test(t, release{samples: folder, inputs: filepath.Join(folder, "inputs")})
		})
	}
}

func (r release) input(name string) string { return filepath.Join(r.inputs, name) }

func (r release) sample(t *testing.T, name string) []byte {
	t.Helper()
	return []byte(testenv.ReadFile(t, filepath.Join(r.samples, name)))
}

// entries returns the lines of an input that are no comments. A release may lack the input.
func entries(t *testing.T, path string) []string {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	testenv.Must(t, err)
	return slices.DeleteFunc(lines(t, content), func(line string) bool { return strings.HasPrefix(line, "#") })
}

func patterns(t *testing.T, path string) (compiled []*regexp.Regexp) {
	for _, entry := range entries(t, path) {
		compiled = append(compiled, regexp.MustCompile(entry))
	}
	return compiled
}

// A reader lists what users may rely on in a sample, a fact to a line.
type reader func(t *testing.T, content []byte) []string

func lines(_ *testing.T, content []byte) []string {
	return strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' })
}

// hold fails for each fact of the release's sample that today's content lacks. More facts
// are allowed. With -record, today's content becomes the sample.
func (r release) hold(t *testing.T, name string, today []byte, read reader) {
	t.Helper()
	path := filepath.Join(r.samples, name)
	if *record != "" {
		testenv.Must(t, os.MkdirAll(r.samples, 0o755))
		testenv.Must(t, os.WriteFile(path, today, 0o644))
	}
	released := read(t, r.sample(t, name))
	if len(released) == 0 {
		t.Errorf("%s is empty", path)
	}
	slices.Sort(released)
	present := read(t, today)
	for _, fact := range slices.Compact(released) {
		if !slices.Contains(present, fact) && !r.isChance(fact) {
			t.Errorf("%s: gone or changed since the release: %s", name, fact)
		}
	}
}

func (r release) isChance(fact string) bool {
	return slices.ContainsFunc(r.chance, func(p *regexp.Regexp) bool { return p.MatchString(fact) })
}

// command prepares a program that no setting of the caller's points at a broker of theirs.
func command(t *testing.T, program string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 5*testenv.Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, program, args...)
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
	return output(t, testenv.Go(checkout(), args...), 0)
}
