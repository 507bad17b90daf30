// Package jobfile reads files of sizes, requests, job traces and servers.
//
// Of sacct's output, the steps of a job are left out, and so are jobs that never started. Memory comes from AllocTRES or
// ReqTRES, and otherwise from ReqMem. In the Standard Workload Format, a server has the processors of the widest job
// unless a capacity is given, and policies are told the time that a job requested.
package jobfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"greenpack/internal/files/table"
)

// Options are the flags of every command that reads sizes.
type Options struct {
	Column   string  `help:"The column that holds the sizes: its name, or its number from 1." placeholder:"NAME"`
	Capacity float64 `help:"A full bin in the file's unit: each size is divided by it." placeholder:"C"`
	Decimal  string  `help:"The decimal mark, where a file leaves it open: point or comma." enum:",point,comma" default:"" placeholder:"MARK"`
	Table    string  `help:"The sheet of a workbook or the list in a JSON file: its name, or its number from 1." placeholder:"NAME"`
	Instance string  `help:"The instance to take from an OR-Library file: its name, or its number from 1." placeholder:"NAME"`
	// Wait is that of each job for which the file gives none.
	Wait float64 `kong:"-"`
	// Resources has a job's cpus, memory, gpus and on read as they stand. Without it a trace has only sizes or watts,
	// and a table of requests has them where it leaves no doubt. A Capacity still turns processors into sizes.
	Resources bool `kong:"-"`
	// Trace is for ReadTrace alone.
	Trace TraceOptions `kong:"-"`

	// Naming has what the flags above are called for a trace or a table of servers.
	Naming table.Naming `kong:"-"`

	taken []int // the columns that hold something other than sizes
}

func (o Options) table() table.Options { return table.Options{Decimal: o.Decimal, Table: o.Table} }

// readJobs is Load and parse.
func readJobs(path string, opts Options) (*table.Table, error) {
	f, err := Load(path, opts)
	if err != nil {
		return nil, err
	}
	return parse(f, opts)
}

// parse reads a file as a table with one row for each job.
func parse(f table.File, opts Options) (t *table.Table, err error) {
	if f.Content, err = pickInstance(f, opts.Instance); err != nil {
		return nil, err
	}
	if t, err = f.Parse(opts.table()); err != nil {
		return nil, err
	}
	return withoutSteps(t), nil
}

// Load reads a file's content, for a caller that looks at it before Requests does.
func Load(path string, opts Options) (table.File, error) { return table.Load(path, opts.table()) }

// sizeColumn is where a table's sizes are, and in which unit.
type sizeColumn struct {
	*table.Table
	col      int
	first    int // the first row that is a size
	capacity float64
	wide     bool // a size may be above 1
}

// Sizes reads a list of sizes: one a line, BPPLIB's format, or a table's column. Each is a
// share of a bin, in (0, 1]. The notes tell of rows that were left out.
func Sizes(path string, opts Options) (sizes []float64, notes []string, err error) {
	t, err := readJobs(path, opts)
	if err != nil {
		return nil, nil, err
	}
	c, err := findSizes(t, opts)
	if err == nil && t.Columns[c.col].Named(processorNames...) { // a scheduler's log
		start, _ := t.Find(startNames...)
		t, err = onlyFinished(t, traceColumns{arrival: -1, start: start, end: -1, duration: -1}, c.col)
		c.Table = t
	}
	if err != nil {
		return nil, nil, err
	}
	sizes = make([]float64, 0, t.Len())
	for row := c.first; row < t.Len(); row++ {
		size, err := c.size(row)
		if err != nil {
			return nil, nil, err
		}
		sizes = append(sizes, size)
	}
	return sizes, opts.Naming.Words(t.Notes), nil
}

var sizeNames = []string{"size", "sizes", "job size", "item size", "weight"}

func findSizes(t *table.Table, opts Options) (c sizeColumn, err error) {
	if !(opts.Capacity >= 0) || math.IsInf(opts.Capacity, 0) {
		return c, fmt.Errorf("--capacity must be a number above 0, not %v", opts.Capacity)
	}
	c = sizeColumn{Table: t, capacity: opts.Capacity}
	if opts.Column != "" {
		c.col, err = t.Pick(opts.Column)
	} else {
		c.col, err = guessSizes(t, opts.taken)
	}
	if err == nil {
		err = t.CheckUnit(c.col, append(sizeNames, opts.Column)...)
	}
	if err != nil {
		return c, err
	}
	if opts.Column == "" && len(t.Columns) == 1 {
		err = c.readBPPLIB()
	}
	inPercent := slices.ContainsFunc(t.Columns[c.col].Titles, func(title string) bool { return strings.Contains(title, "%") })
	if c.capacity == 0 && inPercent && !strings.HasSuffix(t.Cell(0, c.col), "%") {
		c.capacity = 100
	}
	return c, err
}

func guessSizes(t *table.Table, taken []int) (int, error) {
	if col, err := t.Find(sizeNames...); col >= 0 || err != nil {
		return col, err
	}
	if col, err := t.Find(processorNames...); col >= 0 || err != nil {
		if err == nil {
			t.Notef("took the sizes from %s; %s says otherwise", t.Label(col), table.ColumnFlag)
		}
		return col, err
	}
	cols := t.Where(func(c table.Column) bool {
		return c.Kind == table.Number && !c.Named(slices.Concat(idNames, durationNames, arrivalNames, endNames, []string{"ttl", "wait"})...)
	})
	cols = slices.DeleteFunc(cols, func(col int) bool { return slices.Contains(taken, col) })
	switch {
	case len(cols) == 1:
		return cols[0], nil
	case len(cols) == 0:
		return 0, table.Doubtf("%s has no column of sizes: name one size, or choose with %s from %s", t.Name, table.ColumnFlag, t.AllLabels())
	case len(t.Columns) == 2 && len(t.Head) == 0:
		return 0, t.At(0, "the sizes could be %s: choose with %s, or give %s comma if each line is one number", t.Labels(cols), table.ColumnFlag, table.DecimalFlag)
	}
	return 0, t.At(0, "the sizes could be %s: choose with %s", t.Labels(cols), table.ColumnFlag)
}

// readBPPLIB takes a list that starts with its length and the bins' capacity for what it is.
func (c *sizeColumn) readBPPLIB() error {
	if c.Len() < 3 {
		return nil
	}
	count, err1 := c.Number(0, 0)
	capacity, err2 := c.Number(1, 0)
	if cmp.Or(err1, err2) != nil || count != math.Trunc(count) || count < 1 || capacity <= 0 || count == 1 && capacity <= 1 {
		return nil //nolint:nilerr // reading the sizes reports these cells
	}
	switch sizes := c.Len() - 2; {
	case count != float64(sizes) && c.capacity == 0 && count > 1 && capacity > 1 && len(c.Head) == 0:
		return c.At(0, "in BPPLIB's format this is the number of sizes, %v, but %d follow; for a plain list, give --capacity", count, sizes)
	case count != float64(sizes):
		return nil
	case c.capacity != 0 && c.capacity != capacity:
		return c.At(1, "in BPPLIB's format the capacity is %v: leave out --capacity, or add %s 1 to read every line as a size", capacity, table.ColumnFlag)
	}
	c.first, c.capacity = 2, capacity
	return nil
}

// size returns a row's size, in (0, 1].
func (c *sizeColumn) size(row int) (float64, error) {
	x, err := c.Number(row, c.col)
	if err != nil && c.wide {
		x, err = readCount(c.Table, row, c.col, c.Cell(row, c.col))
	}
	size := x / cmp.Or(c.capacity, 1)
	if cell := c.Cell(row, c.col); strings.HasSuffix(cell, "%") {
		size = x // a share of a bin already
	}
	switch {
	case err != nil || size > 0 && (size <= 1 || c.wide):
		return size, err
	case size <= 0:
		return 0, c.At(row, "the size %v is outside (0, 1]: it must be above 0", x)
	case c.capacity == 0:
		return 0, c.At(row, "the size %v is outside (0, 1]; if a full bin is not 1 in this file, give --capacity", x)
	}
	return 0, c.At(row, "the size %v is larger than the capacity %v, so outside (0, 1]", x, c.capacity)
}
