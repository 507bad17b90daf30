package jobfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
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
	tresNames      = []string{"alloc tres", "req tres"}
	sacctNodeNames = []string{"alloc nodes", "n nodes", "req nodes"}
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
	Size                float64 // a share of a bin; a job has this, Watts or CPUs
	Watts               float64
	Duration, TTL, Wait float64 // seconds

	CPUs   float64 // beside which Watts is what the job draws
	Memory int64   // bytes
	GPUs   int
	On     string // names of bins or labels, with spaces between them

	Pause     string // stop or freeze
	GreenOnly bool
}

// Requests reads a table of jobs: whatever Sizes reads, with optional columns id, watts,
// duration, ttl, wait, cpus, memory, gpus, on, pause and green_only. A job without an id is named prefix-N, counting from 1.
// The whole file is checked before any is returned.
func Requests(file table.File, opts Options, prefix string) (requests []Request, notes []string, err error) {
	t, err := parse(file, opts)
	if err != nil {
		return nil, nil, err
	}
	find := evidentResources
	if opts.Resources {
		find = findResources
	}
	resources, err := find(t, opts)
	if err != nil {
		return nil, nil, err
	}
	jobs, err := findJobs(t, opts, resources)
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
			return nil, nil, t.At(row, "an id must be 1 to %d bytes, and this one is %d", maxIDBytes, len(r.ID))
		}
		requests = append(requests, r)
	}
	return requests, opts.Naming.Words(t.Notes), nil
}

// jobColumns says where a table has each field; −1 for nowhere.
type jobColumns struct {
	*table.Table
	sizes               sizeColumn
	id, watts           int
	pause, greenOnly    int
	duration, ttl, wait secondsColumn
	defaultWait         float64
	resources           resourceColumns
}

func findJobs(t *table.Table, opts Options, resources resourceColumns) (jobColumns, error) {
	f := finder{Table: t}
	c := jobColumns{Table: t, id: f.find(idNames...), watts: -1, duration: inSeconds(t, f.find(durationNames...)), ttl: inSeconds(t, f.find("ttl"))}
	c.wait, c.defaultWait = inSeconds(t, f.find("wait")), opts.Wait
	c.pause, c.greenOnly = f.find("pause"), f.find("green only")
	if words := t.Where(func(c table.Column) bool { return c.Kind == table.Word }); len(t.Head) == 0 && len(words) == 1 {
		c.id = words[0]
	}
	c.sizes.col = -1
	c.resources = resources
	if opts.Column == "" && opts.Capacity == 0 || resources.cpus >= 0 {
		c.watts = f.find(wattsNames...)
	}
	chosen := opts.Column != "" || opts.Capacity != 0
	if chosen && resources.cpus < 0 || max(c.watts, resources.cpus, resources.tres) < 0 || !chosen && f.find(sizeNames...) >= 0 {
		var err error
		opts.taken = append(opts.taken, resources.memory.col, resources.gpus, resources.on, c.pause, c.greenOnly)
		c.sizes, err = findSizes(t, opts)
		f.err = cmp.Or(f.err, err)
	}
	return c, f.err
}

// readWatts takes kW from the cell or the header.
func readWatts(t *table.Table, row, col int) (float64, error) {
	x, unit, err := t.Quantity(row, col)
	if unit == "" && slices.ContainsFunc(t.Columns[col].Titles, func(title string) bool { return strings.Contains(strings.ToLower(title), "kw") }) {
		unit = "kW"
	}
	switch strings.ToLower(unit) {
	case "", "w":
		return x, err
	case "kw":
		return 1000 * x, err
	}
	return t.Number(row, col)
}

// readSize leaves a request with a size, with watts, or with CPUs and perhaps watts.
func (c *jobColumns) readSize(row int, r *Request) (err error) {
	hasSize := c.Cell(row, c.sizes.col) != ""
	if hasSize && (c.resources.sizeFirst || c.resources.cpus < 0) {
		r.CPUs = 0
	}
	switch {
	case r.CPUs > 0 && c.Cell(row, c.watts) == "":
		return nil
	case r.CPUs == 0 && c.watts < 0 && c.sizes.col < 0:
		return c.At(row, "%s has no CPUs", c.Label(max(c.resources.cpus, c.resources.tres)))
	case r.CPUs == 0 && (c.watts < 0 || hasSize):
		r.Size, err = c.sizes.size(row)
		return err
	}
	if r.Watts, err = readWatts(c.Table, row, c.watts); err == nil && r.Watts <= 0 {
		err = c.At(row, "watts must be above 0, not %v", r.Watts)
	}
	return err
}

// request reads every field, and returns the first error.
func (c *jobColumns) request(row int) (r Request, err error) {
	var errs [6]error
	r, errs[0] = c.resources.read(c.Table, row)
	r.ID, errs[1] = c.Cell(row, c.id), c.readSize(row, &r)
	r.Duration, errs[2] = c.seconds(row, c.duration)
	r.TTL, errs[3] = c.seconds(row, c.ttl)
	r.GreenOnly, errs[4] = readYes(c.Table, row, c.greenOnly)
	r.Wait, errs[5] = c.seconds(row, c.wait)
	switch r.Pause = strings.ToLower(c.Cell(row, c.pause)); {
	case r.Pause != "" && r.Pause != "stop" && r.Pause != "freeze":
		err = c.At(row, "%s must be stop, freeze or empty, not %s", c.Label(c.pause), text.Excerpt(c.Cell(row, c.pause)))
	case r.Wait > maxWaitSeconds:
		err = c.At(row, "%s must be at most 7 days, not %s", c.Label(c.wait.col), c.Cell(row, c.wait.col))
	case c.Cell(row, c.wait.col) == "" && !r.GreenOnly:
		r.Wait = c.defaultWait
	}
	return r, cmp.Or(cmp.Or(errs[:]...), err)
}
