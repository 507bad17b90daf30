package main

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
)

const (
	pathBenchmark            = "^BenchmarkPath$/^greenpack$"
	oursPrefix, theirsPrefix = "checkout/", "base/"
)

// tree is the source of one version, with its agent built.
type tree struct {
	dir, bin    string
	pathPackage string // the one with BenchmarkPath, which has not always been the same
	prefix      string // of its results' names
}

// buildBoth builds the checkout as it is, and a commit of it, below a folder.
func buildBoth(dir, commit string) (ours, theirs tree, err error) {
	ours = tree{dir: ".", bin: filepath.Join(dir, "checkout"), prefix: oursPrefix}
	theirs = tree{dir: filepath.Join(dir, "source"), bin: filepath.Join(dir, "base"), prefix: theirsPrefix}
	hash, err := output("", nil, "git", "rev-parse", "--verify", "--end-of-options", commit+"^{commit}")
	if err != nil {
		return ours, theirs, fmt.Errorf("%q is not a commit: %w", commit, err)
	}
	if _, err = output("", nil, "git", "clone", "--shared", "--no-checkout", ".", theirs.dir); err != nil {
		return ours, theirs, err
	}
	if _, err = output(theirs.dir, nil, "git", "checkout", "--detach", strings.TrimSpace(string(hash))); err != nil {
		return ours, theirs, err
	}
	if err = ours.build(); err != nil {
		return ours, theirs, err
	}
	err = theirs.build()
	return ours, theirs, err
}

func (t *tree) build() error {
	file, err := output(t.dir, nil, "git", "grep", "-l", "^func BenchmarkPath(", "--", "*_test.go")
	if err != nil {
		return fmt.Errorf("the commit has no BenchmarkPath: %w", err)
	}
	t.pathPackage = path.Dir(string(file))
	_, err = output(t.dir, []string{"CGO_ENABLED=0"}, "go", "build", "-trimpath", "-o", t.bin+string(os.PathSeparator), "./cmd/greenpackd")
	return err
}

// countInstructions counts those of one step of the path, as the difference between two runs of unlike length. On amd64
// it counts for a 32-bit build too.
func (t *tree) countInstructions(all results) error {
	if !installed("valgrind") {
		return nil
	}
	builds := map[string]string{"native": runtime.GOARCH}
	if runtime.GOARCH == "amd64" {
		builds["32-bit"] = "386"
	}
	for name, arch := range builds {
		const steps = 50_000
		binary := filepath.Join(t.bin, name+".test")
		if _, err := output(t.dir, []string{"CGO_ENABLED=0", "GOARCH=" + arch}, "go", "test", "-c", "-o", binary, "./"+t.pathPackage); err != nil {
			return err
		}
		short, err := instructions(binary, steps)
		if err != nil {
			return err
		}
		long, err := instructions(binary, 2*steps)
		if err != nil {
			return err
		}
		all[t.prefix+name+" instructions"] = []float64{(long - short) / steps}
	}
	return nil
}

var instructionsLine = regexp.MustCompile(`I\s+refs:\s+([\d,]+)`)

func instructions(binary string, steps int) (float64, error) {
	quiet := []string{"GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1"} // so that the runtime adds nothing
	printed, err := output("", quiet, "valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file="+binary+".out",
		binary, "-test.run", "^$", "-test.bench", pathBenchmark, "-test.benchtime", fmt.Sprint(steps, "x"))
	if err != nil {
		return 0, err
	}
	line := instructionsLine.FindSubmatch(printed)
	if line == nil {
		return 0, fmt.Errorf("valgrind gave no count of instructions:\n%s", printed)
	}
	return strconv.ParseFloat(strings.ReplaceAll(string(line[1]), ",", ""), 64)
}
