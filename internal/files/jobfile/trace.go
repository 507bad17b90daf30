package jobfile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// Job is a job of a trace. Its request has no id.
type Job struct {
	Request
	Arrival, Life time.Duration
	// Nodes is how many servers it takes at once, or 0. Its request is for each of them.
	Nodes int
	// Divisible says that the file gave its amounts in all, so it can run on more nodes where the servers are smaller.
	Divisible bool
	// Uneven says that no equal parts of it fit the servers, so that each node gives the CPUs that it has. Its memory and
	// GPUs then do not count.
	Uneven bool
	// Skipped marks a record that describes no job that ran.
	Skipped bool
}

// Trace is the jobs of a file, in its order.
type Trace struct {
	Jobs []Job
	// Origin is the first arrival, where arrivals are dates; each Arrival counts from it.
	Origin *time.Time
	Notes  []string
}

// TraceOptions are the flags that name a trace's columns and units.
type TraceOptions struct {
	ArrivalColumn  string `placeholder:"NAME" help:"The trace's column of arrivals: its name, or its number from 1."`
	DurationColumn string `placeholder:"NAME" help:"Its column of durations."`
	EndColumn      string `placeholder:"NAME" help:"Its column of end times, in place of durations."`
	StartColumn    string `placeholder:"NAME" help:"Its column of start times, from which an end counts. By default the arrivals."`
	SizeColumn     string `placeholder:"NAME" help:"Its column of sizes or processors."`
	ArrivalUnit    string `enum:",ns,us,ms,s,min,h,d,date" default:"" placeholder:"UNIT" help:"What arrivals, starts and ends count: ns, us, ms, s, min, h or d; or date, for a spreadsheet's days and Unix time."`
	DurationUnit   string `enum:",ns,us,ms,s,min,h,d" default:"" placeholder:"UNIT" help:"What durations count: ns, us, ms, s, min, h or d."`
	// Place turns a date without a zone into an instant. Without it, such a date is in UTC.
	Place func(table.Stamp) time.Time `kong:"-"`

	JobsTable     string `hidden:""`
	JobsDateOrder string `hidden:"" enum:",dmy,mdy,ymd" default:""`
	JobsDecimal   string `hidden:"" enum:",point,comma" default:""`
}

// ReadTrace reads a table with an arrival, a duration or an end, a size or watts, and perhaps a wait and nodes for
// each job; or the Standard Workload Format, in which opts.Capacity is a bin's processors.
// With opts.Resources, jobs have their CPUs, memory, GPUs and On.
func ReadTrace(path string, opts Options, dateOrder string) (trace *Trace, err error) {
	own := &opts.Trace
	opts.Column = cmp.Or(own.SizeColumn, opts.Column)
	opts.Table = cmp.Or(own.JobsTable, opts.Table)
	opts.Decimal = cmp.Or(own.JobsDecimal, opts.Decimal)
	own.JobsDateOrder = cmp.Or(own.JobsDateOrder, dateOrder)
	opts.Naming = func(flag table.Flag) table.Flag {
		if flag == table.ColumnFlag {
			return "--size-column"
		}
		return "--jobs" + flag[1:]
	}
	t, err := readJobs(path, opts)
	if err == nil {
		trace, err = readTrace(t, opts)
	}
	return trace, opts.Naming.Rename(err)
}

// traceColumns says where a table has each time; −1 for nowhere.
type traceColumns struct{ arrival, start, end, duration int }

func findTraceColumns(t *table.Table, opts TraceOptions) (c traceColumns, _ error) {
	f := finder{Table: t}
	c = traceColumns{arrival: f.pick(opts.ArrivalColumn, arrivalNames), start: f.pick(opts.StartColumn, startNames), end: -1, duration: -1}
	if opts.EndColumn == "" || opts.DurationColumn != "" {
		c.duration = f.pick(opts.DurationColumn, durationNames)
	}
	if c.arrival < 0 {
		c.arrival = c.start
	}
	if c.duration < 0 {
		c.end = f.pick(opts.EndColumn, endNames)
		if c.start < 0 {
			c.start = c.arrival
		}
	}
	switch {
	case f.err != nil || c.arrival >= 0 && max(c.duration, c.end) >= 0:
		return c, f.err
	case slices.ContainsFunc(t.Row(0), keysAndValues().MatchString):
		return c, fmt.Errorf("%s is a log of keys and values, and no table: export CSV with the columns arrival, duration and cpus, "+
			"which PBS calls qtime, resources_used.walltime and Resource_List.ncpus", t.Name)
	}
	return c, fmt.Errorf("%s needs columns named arrival and duration, and size or watts; or name them with --arrival-column, "+
		"--duration-column or --end-column, and --size-column. It has %s", t.Name, t.AllLabels())
}

var keysAndValues = text.NewPattern(`\w=\S* +[\w.]+=`)

func readTrace(t *table.Table, opts Options) (*Trace, error) {
	if opts.Trace.ArrivalColumn == "" && isSWF(t) {
		return readSWF(t, opts)
	}
	times, err := findTraceColumns(t, opts.Trace)
	if err != nil {
		return nil, err
	}
	opts.taken = []int{times.arrival, times.start, times.end, times.duration}
	resources := noResources
	if opts.Resources {
		if resources, err = findResources(t, opts); err != nil {
			return nil, err
		}
	}
	c, err := findJobs(t, opts, resources)
	if err != nil {
		return nil, err
	}
	// A scheduler's log counts processors. It has jobs that got none, and jobs wider than a server.
	processors := -1
	if col := c.sizes.col; col >= 0 && (t.Columns[col].Named(processorNames...) || opts.Column != "") {
		processors, c.sizes.wide = col, opts.Capacity > 0
	}
	if c.sizes.col < 0 && c.watts < 0 {
		processors = resources.cpus
		if processors < 0 {
			processors = resources.tres
		}
	}
	if t, err = onlyFinished(t, times, processors); err != nil {
		return nil, err
	}
	c.Table = t
	c.sizes.Table = t
	c.duration = inSeconds(t, times.duration)
	c.duration.unit = cmp.Or(text.TimeUnit(opts.Trace.DurationUnit).Seconds(), c.duration.unit)
	nodes, err := findNodes(t, c.sizes.col)
	if err != nil {
		return nil, err
	}
	trace, wide := &Trace{Jobs: make([]Job, t.Len())}, 0
	for row := range trace.Jobs {
		r, err := c.request(row)
		if err == nil && times.duration >= 0 && t.Cell(row, times.duration) == "" {
			err = t.At(row, "%s is empty", t.Label(times.duration))
		}
		if err != nil {
			return nil, err
		}
		r.ID = ""
		r.TTL = 0
		trace.Jobs[row] = Job{Request: r, Life: toDuration(r.Duration)}
		j := &trace.Jobs[row]
		if err := nodes.read(t, row, j); err != nil {
			return nil, err
		}
		if j.Size > 1 && !j.Divisible {
			wide++
		}
	}
	if wide > 0 {
		t.Notef("jobs that are wider than --capacity will be rejected: %d of %d", wide, t.Len())
	}
	err = trace.readTimes(&c, times, opts.Trace)
	trace.Notes = opts.Naming.Words(t.Notes)
	return trace, err
}

func toDuration(seconds float64) time.Duration {
	return time.Duration(seconds*1e6+0.5) * time.Microsecond
}
