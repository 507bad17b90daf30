package jobfile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/memory"
	"greenpack/internal/text"
)

// resourceColumns says where a table has what its jobs hold; −1 for nowhere.
type resourceColumns struct {
	cpus, gpus, on int
	memory         memoryColumn
	tres, nodes    int // of sacct
	// sizeFirst lets a row's size count where it also has CPUs.
	sizeFirst bool
}

var noResources = resourceColumns{cpus: -1, gpus: -1, on: -1, memory: memoryColumn{col: -1}, tres: -1, nodes: -1}

func findResources(t *table.Table, opts Options) (resourceColumns, error) {
	f := finder{Table: t}
	c := resourceColumns{
		cpus:   -1,
		memory: f.findMemory(),
		gpus:   f.find(gpuNames...),
		on:     f.find("on"),
		tres:   f.find(tresNames...),
		nodes:  f.find(sacctNodeNames...),
	}
	switch {
	case opts.Capacity != 0: // which turns processors into sizes
	case opts.Column == "":
		c.cpus = f.find(processorNames...)
	default:
		col, err := t.Pick(opts.Column)
		if err != nil {
			return c, err
		}
		if named := t.Columns[col].Named; named(processorNames...) || !named(sizeNames...) && !allShares(t, col) {
			c.cpus = col
		}
	}
	return c, f.err
}

// allShares reports whether each of a column's cells could be a share of a bin.
func allShares(t *table.Table, col int) bool {
	shares := sizeColumn{Table: t, col: col}
	if slices.ContainsFunc(t.Columns[col].Titles, func(title string) bool { return strings.Contains(title, "%") }) {
		shares.capacity = 100
	}
	for row := range t.Len() {
		if _, err := shares.size(row); err != nil {
			return false
		}
	}
	return true
}

// evidentResources returns the columns that count although nobody has asked for them. A table that also makes
// sense as one of sizes or watts keeps that sense, and a note says what was left out.
func evidentResources(t *table.Table, opts Options) (resourceColumns, error) {
	c, err := findResources(t, opts)
	if err != nil {
		return c, err
	}
	leaveOut := func(col int) {
		if col >= 0 {
			t.Notef("left out %s; --resources says otherwise", t.Label(col))
		}
	}
	if opts.Capacity != 0 || opts.Column != "" {
		leaveOut(c.memory.col)
		leaveOut(c.gpus)
		leaveOut(c.on)
		return noResources, nil
	}
	f := finder{Table: t}
	size, watts := f.find(sizeNames...), f.find(wattsNames...)
	sized, unitless := true, false
	for row := range t.Len() {
		sized = sized && (t.Cell(row, size) != "" || t.Cell(row, watts) != "")
		unitless = unitless || c.memory.lacksUnit(t, row)
	}
	if sized && unitless {
		t.Notef(`left out %s, which has no unit: name it like "memory (MiB)"`, t.Label(c.memory.col))
		c.memory.col = -1
	}
	c.sizeFirst = true
	c.tres = -1
	onlyCPUs := max(c.memory.col, c.gpus, c.on) < 0
	switch {
	case c.cpus < 0:
	case sized && (onlyCPUs || watts < 0):
		leaveOut(c.cpus)
		c.cpus = -1
	case onlyCPUs && size < 0 && watts < 0 && allShares(t, c.cpus):
		t.Notef("nothing in %s is above 1, so it counts servers; --resources makes it count CPUs", t.Label(c.cpus))
		c.cpus = -1
	}
	return c, f.err
}

// read returns a request with only what the job holds.
func (c *resourceColumns) read(t *table.Table, row int) (r Request, err error) {
	r, err = c.readTRES(t, row)
	cpus, cpusErr := readCPUs(t, row, c.cpus)
	gpus, gpusErr := readGPUs(t, row, c.gpus)
	names, namesErr := readNames(t, row, c.on)
	r.CPUs, r.GPUs, r.On = cmp.Or(cpus, r.CPUs), cmp.Or(gpus, r.GPUs), strings.Join(names, " ")
	if err = cmp.Or(err, cpusErr); err == nil && r.Memory == 0 {
		r.Memory, err = c.readMemory(t, row, r.CPUs)
	}
	return r, cmp.Or(err, gpusErr, namesErr)
}

// readMemory also takes sacct's 4000Mc, which is for each CPU, and 16Gn, which is for each node.
func (c *resourceColumns) readMemory(t *table.Table, row int, cpus float64) (int64, error) {
	cell := t.Cell(row, c.memory.col)
	times := 1.0
	switch {
	case cell == "0?": // sacct does not know
		return 0, nil
	case strings.HasSuffix(cell, "c"):
		if cpus == 0 {
			return 0, t.At(row, "%s is memory for each CPU, and the job has no count of CPUs: add AllocCPUS, and leave out --capacity", text.Excerpt(cell))
		}
		cell = strings.TrimSuffix(cell, "c")
		times = cpus
	case strings.HasSuffix(cell, "n"):
		cell = strings.TrimSuffix(cell, "n")
		nodes, _ := strconv.Atoi(t.Cell(row, c.nodes)) // without a count, there is one
		times = float64(max(1, nodes))
	}
	each, err := c.memory.bytes(t, row, cell)
	all := math.Round(float64(each) * times)
	if err == nil && all > memory.Most {
		err = t.At(row, "the job's memory is more than 1 PiB")
	}
	return int64(all), err
}

// readTRES reads sacct's list of what a job holds in all, such as cpu=4,mem=16G,gres/gpu=1.
func (c *resourceColumns) readTRES(t *table.Table, row int) (r Request, err error) {
	typedGPUs := 0 // gres/gpu:a100 is part of gres/gpu, where that is listed
	for item := range strings.SplitSeq(t.Cell(row, c.tres), ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(item), "=")
		var count uint64
		switch {
		case name == "mem":
			r.Memory, err = text.ParseMemory(value)
		case name == "cpu":
			count, err = strconv.ParseUint(value, 10, 16)
			r.CPUs = float64(count)
		case name == "gres/gpu":
			count, err = strconv.ParseUint(value, 10, 10)
			r.GPUs = int(count)
		case strings.HasPrefix(name, "gres/gpu:"):
			count, err = strconv.ParseUint(value, 10, 10)
			typedGPUs += int(count)
		}
		if err != nil {
			return r, t.At(row, "%s in %s is not like cpu=4, mem=16G or gres/gpu=1, or is too large", text.Excerpt(item), t.Label(c.tres))
		}
	}
	r.GPUs = cmp.Or(r.GPUs, typedGPUs)
	return r, nil
}
