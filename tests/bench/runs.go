package main

import "path/filepath"

const endToEnd = "tests/e2e"

// benchmarks are those of a package that match a pattern.
type benchmarks struct {
	tree         string // the folder with the source; empty for the checkout
	pkg, pattern string
	agent        string // for the tests to start, in place of their own
	prefix       string // of the results' names
}

func (b benchmarks) measure(all results) error {
	env := []string{"GREENPACK_TEST_TOOLS=1", "GREENPACK_TEST_AGENT=" + b.agent}
	printed, err := output(b.tree, env, "go", "test", "./"+b.pkg, "-run", "^$", "-bench", b.pattern, "-benchtime", "200ms")
	all.add(b.prefix, printed)
	return err
}

func ownRuns() (runs []benchmarks) {
	for _, pkg := range []string{"policy", "policy/planner", "agent/internal/engine", "internal/files/powerfile", endToEnd} {
		runs = append(runs, benchmarks{pkg: pkg, pattern: "."})
	}
	return runs
}

// comparedRuns measures the path by each tree's own benchmark, and both agents by the checkout's client.
func comparedRuns(trees ...tree) (runs []benchmarks) {
	for _, t := range trees {
		runs = append(runs,
			benchmarks{tree: t.dir, pkg: t.pathPackage, pattern: pathBenchmark, prefix: t.prefix},
			benchmarks{pkg: endToEnd, pattern: "^BenchmarkCPU$", agent: filepath.Join(t.bin, "greenpackd"), prefix: t.prefix},
		)
	}
	return runs
}
