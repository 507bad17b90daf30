package testenv

import (
	"fmt"
	"os"
	"os/exec"
)

// Go prepares a command of the go tool in a checkout. It compiles as "make build" does, so that both share Go's cache.
func Go(checkout string, args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Dir = checkout
	cmd.Env = append(cmd.Environ(), "CGO_ENABLED=0", "GOFLAGS="+os.Getenv("GOFLAGS")+" -trimpath -tags=nethttpomithttp2")
	return cmd
}

// Build puts the programs of a checkout that match a pattern in dir. env has variables such as GOARCH=arm.
func Build(checkout, pattern, dir string, env ...string) error {
	cmd := Go(checkout, "build", "-ldflags", "-s -w", "-o", dir+"/", pattern)
	cmd.Env = append(cmd.Env, env...)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building %s: %w\n%s", pattern, err, out)
	}
	return nil
}

// Binaries puts greenpack and greenpackd in dir. They are built, unless GREENPACK_TEST_BIN names a folder that has them.
func Binaries(dir string) error {
	if built := os.Getenv("GREENPACK_TEST_BIN"); built != "" {
		return os.CopyFS(dir, os.DirFS(built))
	}
	return Build(Root(), "./cmd/...", dir)
}
