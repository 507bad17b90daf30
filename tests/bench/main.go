// Command bench is "make bench". It runs the benchmarks several times in turn, and prints each
// row's median beside its baseline's. Its arguments are the packages to measure: those with
// benchmarks, of which tests/e2e needs Mosquitto.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// results holds each benchmark's values, by its name and unit.
type results map[string][]float64

func (r results) add(output []byte) {
	for line := range bytes.Lines(output) {
		fields := strings.Fields(string(line))
		if len(fields) < 4 || !strings.HasPrefix(fields[0], "Benchmark") {
			continue
		}
		name := strings.TrimPrefix(fields[0], "Benchmark")
		if _, err := strconv.Atoi(name[strings.LastIndexByte(name, '-')+1:]); err == nil {
			name = name[:strings.LastIndexByte(name, '-')] // the number of cores
		}
		for i := 2; i+1 < len(fields); i += 2 {
			if value, err := strconv.ParseFloat(fields[i], 64); err == nil {
				r[name+" "+fields[i+1]] = append(r[name+" "+fields[i+1]], value)
			}
		}
	}
}

func (r results) median(key string) (float64, bool) {
	values := slices.Sorted(slices.Values(r[key]))
	if len(values) == 0 {
		return 0, false
	}
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2, true
}

func main() {
	repeats := flag.Int("repeats", 5, "how many times to run each benchmark")
	flag.Parse()
	all := results{}
	for n := range *repeats {
		for _, pkg := range flag.Args() {
			fmt.Fprintf(os.Stderr, "run %d of %d: %s\n", n+1, *repeats, pkg)
			cmd := exec.Command("go", "test", "./"+pkg, "-run", "^$", "-bench", ".", "-benchtime", "200ms")
			cmd.Env = append(os.Environ(), "GREENPACK_TEST_TOOLS=1")
			output, err := cmd.CombinedOutput()
			if err != nil {
				log.Fatalf("%v\n%s", err, output)
			}
			all.add(output)
		}
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "what\tmeasured\tbaseline\tratio\tgoal\t")
	for _, row := range rows() {
		row.print(w, all)
	}
	if err := w.Flush(); err != nil {
		log.Fatal(err)
	}
}
