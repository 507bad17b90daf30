package jobfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
)

// The names that columns go by.
var (
	idNames       = []string{"id", "job id", "job id raw", "job", "name"}
	wattsNames    = []string{"watts", "power"}
	durationNames = []string{"duration", "duration s", "runtime", "run time", "elapsed raw", "elapsed", "elapsed time"}
	arrivalNames  = []string{
		"arrival", "arrival s", "arrival time", "submit", "submit time", "submission time", "submitted", "creation time", "created",
		"start", "start time", "time", "timestamp",
	}
	startNames     = []string{"start", "start time", "started", "scheduled time"}
	endNames       = []string{"end", "end time", "ended", "finish", "finish time", "finished", "completion time", "deletion time"}
	processorNames = []string{"alloc cpus", "ncpus", "req cpus", "cpus", "num cpus", "cores", "processors", "plan cpu", "cpu milli", "cpu"}
)

// The protocol's limits, checked here so that a message can name the line.
const (
	maxIDBytes     = 64
	maxWaitSeconds = 7 * 24 * 60 * 60
)

// Request is a job as a row of a table asks for it. What the row leaves out is 0.
type Request struct {
	ID                  string
	Size                float64 // a share of a bin; a job has this or Watts
	Watts               float64
	Duration, TTL, Wait float64 // seconds
}

// Requests reads a table of jobs: whatever Sizes reads, with optional columns id, watts,
// duration, ttl and wait. A job without an id is named prefix-N, counting from 1. The whole
// file is checked before any is returned.
func Requests(file table.File, opts Options, prefix string) (requests []Request, notes []string, err error) {
	t, err := parse(file, opts)
	if err != nil {
		return nil, nil, err
	}
	jobs, err := findJobs(t, opts)
	if err != nil {
		return nil, nil, err
	}
	for row := jobs.sizes.first; row < t.Len(); row++ {
		r, err := jobs.request(row)
		if err != nil {
			return nil, nil, err
		}
		if jobs.id < 0 {
			r.ID = prefix + "-" + strconv.Itoa(len(requests)+1)
		} else if r.ID == "" || len(r.ID) > maxIDBytes {
			return nil, nil, t.At(row, fmt.Sprintf("an id must be 1 to %d bytes, and this one is %d", maxIDBytes, len(r.ID)))
		}
		requests = append(requests, r)
	}
	return requests, t.Notes, nil
}

// jobColumns says where a table has each field; −1 for nowhere.
type jobColumns struct {
	*table.Table
	sizes               sizeColumn
	id, watts           int
	duration, ttl, wait secondsColumn
	defaultWait         float64
}

func findJobs(t *table.Table, opts Options) (jobColumns, error) {
	var errs []error
	find := func(names ...string) int {
		col, err := t.Find(names...)
		errs = append(errs, err)
		return col
	}
	c := jobColumns{Table: t, id: find(idNames...), watts: -1, duration: inSeconds(t, find(durationNames...)), ttl: inSeconds(t, find("ttl"))}
	c.wait, c.defaultWait = inSeconds(t, find("wait")), opts.Wait
	if words := t.Where(func(c table.Column) bool { return c.Kind == table.Word }); len(t.Head) == 0 && len(words) == 1 {
		c.id = words[0]
	}
	c.sizes.col = -1
	if opts.Column == "" && opts.Capacity == 0 {
		c.watts = find(wattsNames...)
	}
	if c.watts < 0 || find(sizeNames...) >= 0 {
		var err error
		c.sizes, err = findSizes(t, opts)
		errs = append(errs, err)
	}
	return c, errors.Join(errs...)
}

// readWatts takes kW from the cell or the header.
func (c *jobColumns) readWatts(row int) (float64, error) {
	x, unit, err := c.Quantity(row, c.watts)
	if unit == "" && slices.ContainsFunc(c.Columns[c.watts].Titles, func(title string) bool { return strings.Contains(strings.ToLower(title), "kw") }) {
		unit = "kW"
	}
	switch strings.ToLower(unit) {
	case "", "w":
		return x, err
	case "kw":
		return 1000 * x, err
	}
	return c.Number(row, c.watts)
}

func (c *jobColumns) request(row int) (r Request, err error) {
	r.ID = c.Cell(row, c.id)
	if c.watts < 0 || c.Cell(row, c.sizes.col) != "" {
		r.Size, err = c.sizes.size(row)
	} else if r.Watts, err = c.readWatts(row); err == nil && r.Watts <= 0 {
		err = c.At(row, fmt.Sprintf("watts must be above 0, not %v", r.Watts))
	}
	if err == nil {
		r.Duration, err = c.seconds(row, c.duration)
	}
	if err == nil {
		r.TTL, err = c.seconds(row, c.ttl)
	}
	r.Wait = c.defaultWait
	if err == nil && c.Cell(row, c.wait.col) != "" {
		if r.Wait, err = c.seconds(row, c.wait); err == nil && r.Wait > maxWaitSeconds {
			err = c.At(row, fmt.Sprintf("%s must be at most 7 days, not %s", c.Label(c.wait.col), c.Cell(row, c.wait.col)))
		}
	}
	return r, err
}
