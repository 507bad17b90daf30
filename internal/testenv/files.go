// Package testenv gives tests their files, brokers and processes. Every server that it
// starts listens on loopback, and ends with the test.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the path of a file of the checkout.
func Root(parts ...string) string {
	_, here, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(here), "..", ".."}, parts...)...)
}

// Lacks ends a test that cannot run on this machine, for want of the thing that is named. The test is
// skipped, but with GREENPACK_TEST_STRICT=1, as in CI, it fails.
func Lacks(tb testing.TB, thing string) {
	tb.Helper()
	if os.Getenv("GREENPACK_TEST_STRICT") == "1" {
		tb.Fatalf("needs %s, and GREENPACK_TEST_STRICT=1 allows no skip", thing)
	}
	tb.Skipf("needs %s", thing)
}

// Shared returns the path of a file of the reference data beside the checkout. See [Lacks] for
// where that is absent.
func Shared(tb testing.TB, parts ...string) string {
	tb.Helper()
	if _, err := os.Stat(Root("..", "shared", "expected")); err != nil {
		Lacks(tb, "the reference data in ../shared")
	}
	return Root(append([]string{"..", "shared"}, parts...)...)
}

// Write puts content in a new file, and returns its path.
func Write(tb testing.TB, name, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Must(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// ReadFile returns a file's content.
func ReadFile(tb testing.TB, path string) string {
	tb.Helper()
	content, err := os.ReadFile(path)
	Must(tb, err)
	return string(content)
}

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Tool returns the path of a program that is not part of Go. Such tests run only with
// GREENPACK_TEST_TOOLS=1, as in CI, and there a missing program is a failure.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	if !HasTools() {
		tb.Skipf("needs %s: set GREENPACK_TEST_TOOLS=1", name)
	}
	path, err := FindTool(name)
	Must(tb, err)
	return path
}

// FindTool looks for a program on the path, and then in /usr/sbin, where Debian keeps its servers.
func FindTool(name string) (string, error) {
	if path, err := exec.LookPath(name); err == nil {
		return path, nil
	}
	return exec.LookPath("/usr/sbin/" + name)
}

// HasTools reports whether tests may use Mosquitto and the other programs.
func HasTools() bool { return os.Getenv("GREENPACK_TEST_TOOLS") == "1" }

// Brief reports whether a test that takes a minute should run only its short form, as it does without GREENPACK_TEST_LONG=1.
func Brief() bool { return testing.Short() || os.Getenv("GREENPACK_TEST_LONG") != "1" }
