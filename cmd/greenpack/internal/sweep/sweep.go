// Package sweep makes the figures of "Green Bin Packing" (arXiv 2510.26968), each as a
// plot and as the CSV file of its points.
//
// A point is the mean over several seeded runs of the cost ratio, which is a policy's cost divided by the authors' lower
// bound. Harmonic fills a bin of its smallest class, as the paper's text says, where the authors' program closes that bin
// after ten items.
package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"greenpack/cmd/greenpack/internal/chart"
)

// Plan says which figures to make.
type Plan struct {
	Figures []string
	Inputs  []Input
	// Greens and Betas replace the values that the paper fixes in its panels.
	Greens, Betas []float64
}

// figure is filled in by its tasks, which may run in any order.
type figure struct {
	name string
	chart.Figure
	rows  [][]string // the header first
	tasks []func()
}

// Run computes the figures on all cores, writes them into dir, and returns their paths.
func (p Plan) Run(dir, format string, progress func(done, total int)) (written []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	figures := p.figures()
	var compute, write []func()
	errs, paths := make([]error, len(figures)), make([][]string, len(figures))
	for i, f := range figures {
		compute = append(compute, f.tasks...)
		write = append(write, func() { paths[i], errs[i] = f.write(filepath.Join(dir, f.name), format) })
	}
	var done atomic.Int64
	for _, stage := range [][]func(){compute, write} {
		inParallel(stage, func() { progress(int(done.Add(1)), len(compute)+len(write)) })
	}
	return slices.Concat(paths...), errors.Join(errs...)
}

func (p Plan) figures() (all []*figure) {
	for _, e := range p.experiments() {
		for _, in := range p.Inputs {
			if slices.Contains(p.Figures, e.name) {
				all = append(all, e.figure(in))
			}
		}
	}
	for _, f := range []*figure{boundCurves(), generalBounds(), heatMaps()} {
		if slices.Contains(p.Figures, f.name) {
			all = append(all, f)
		}
	}
	return all
}

func inParallel(tasks []func(), finished func()) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := next.Add(1); n <= int64(len(tasks)); n = next.Add(1) {
				tasks[n-1]()
				finished()
			}
		})
	}
	workers.Wait()
}

func (f *figure) write(stem, format string) ([]string, error) {
	var table bytes.Buffer
	if err := csv.NewWriter(&table).WriteAll(f.rows); err != nil {
		return nil, err
	}
	paths := []string{stem + ".csv", stem + "." + format}
	if err := errors.Join(os.WriteFile(paths[0], table.Bytes(), 0o666), f.Save(paths[1])); err != nil {
		return nil, err
	}
	return paths, nil
}

// row is a line of a CSV file.
func row(words []string, numbers ...float64) []string {
	for _, x := range numbers {
		words = append(words, strconv.FormatFloat(x, 'g', 9, 64))
	}
	return words
}

// spaced returns n values from first to last.
func spaced(first, last float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + (last-first)*float64(i)/float64(n-1)
	}
	return values
}
