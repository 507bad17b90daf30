// Command bench is "make bench". It runs the benchmarks several times in turn, and prints each row's median beside its
// baseline's. Some rows have another commit as their baseline, which is built in a temporary folder and measured in the
// same run. The rows that need Mosquitto or Valgrind are left out where it is missing.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"text/tabwriter"

	"greenpack/internal/testenv"
)

func main() {
	repeats := flag.Int("repeats", 5, "how many times to run each benchmark")
	base := flag.String("base", "HEAD", "the commit to compare with")
	quick := flag.Bool("quick", false, "measure only what is compared with that commit")
	flag.Parse()
	if err := run(*base, *repeats, *quick); err != nil {
		log.Fatal(err)
	}
}

func run(commit string, repeats int, quick bool) error {
	dir, err := os.MkdirTemp("", "greenpack-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	ours, theirs, err := buildBoth(dir, commit)
	if err != nil {
		return err
	}
	runs := comparedRuns(ours, theirs)
	if !quick {
		runs = append(runs, ownRuns()...)
	}
	all := results{}
	for n := range repeats {
		for _, r := range runs {
			if r.pkg == endToEnd && !installed("mosquitto") {
				continue
			}
			fmt.Fprintf(os.Stderr, "run %d of %d: %s %s%s\n", n+1, repeats, r.pkg, r.prefix, r.pattern)
			if err := r.measure(all); err != nil {
				return err
			}
		}
	}
	for _, t := range []tree{ours, theirs} {
		if err := t.countInstructions(all); err != nil {
			return err
		}
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "what\tmeasured\tbaseline\tratio\tgoal\t")
	for _, row := range append(comparedRows(commit), rows()...) {
		row.print(w, all)
	}
	return w.Flush()
}

func installed(program string) bool {
	_, err := testenv.FindTool(program)
	return err == nil
}

// output runs a program in a folder, with some more in its environment.
func output(dir string, env []string, program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	printed, err := cmd.CombinedOutput()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", cmd, err, printed)
	}
	return printed, nil
}
