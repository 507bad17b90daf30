package jobfile

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"greenpack/internal/table"
	"greenpack/transport"
)

// Job is a job of a trace. Its request has no id.
type Job struct {
	transport.Request
	Arrival, Life time.Duration
	// Skipped marks a record that describes no job that ran.
	Skipped bool
}

// Trace is the jobs of a file, in its order.
type Trace struct {
	Jobs []Job
	// Origin is the first arrival, where arrivals are dates; each Arrival counts from it.
	Origin *table.Stamp
	Notes  []string
}

// swfFields is the width of a record in the Standard Workload Format.
const swfFields = 18

// ReadTrace reads a table with the columns arrival, duration, size or watts, and perhaps wait; or the Standard
// Workload Format, in which opts.Capacity is a bin's processors.
func ReadTrace(path string, opts Options, dateOrder string) (*Trace, error) {
	t, err := table.Read(path, opts.table())
	if err != nil {
		return nil, err
	}
	if len(t.Columns) >= swfFields && len(t.Row(0)) == swfFields && len(t.Where(func(c table.Column) bool { return c.Named(arrivalNames...) })) == 0 {
		return readSWF(t, opts.Capacity, opts.Wait)
	}
	arrival, err := t.Find(arrivalNames...)
	if err != nil {
		return nil, err
	}
	if duration, _ := t.Find(durationNames...); arrival < 0 || duration < 0 {
		return nil, fmt.Errorf("%s needs columns named arrival and duration, and size or watts; it has %s", t.Name, t.Labels(t.Where(func(table.Column) bool { return true })))
	}
	c, err := findJobs(t, opts)
	if err != nil {
		return nil, err
	}
	trace := &Trace{Jobs: make([]Job, t.Len())}
	for row := range trace.Jobs {
		r, err := c.request(row)
		if err == nil && t.Cell(row, c.duration.col) == "" {
			err = t.At(row, t.Label(c.duration.col)+" is empty")
		}
		if err != nil {
			return nil, err
		}
		trace.Jobs[row] = Job{Request: transport.Request{Size: r.Size, Watts: r.Watts, Duration: r.Duration, Wait: r.Wait}, Life: toDuration(r.Duration)}
	}
	err = trace.readArrivals(&c, arrival, dateOrder)
	trace.Notes = t.Notes
	return trace, err
}

func toDuration(seconds float64) time.Duration {
	return time.Duration(seconds*1e6+0.5) * time.Microsecond
}

func (trace *Trace) readArrivals(c *jobColumns, col int, dateOrder string) error {
	first, _ := c.Number(0, col)
	if cell := c.Cell(0, col); c.Columns[col].Kind == table.Date && !clockSpan.MatchString(cell) || first > maxSeconds && c.Serial(col) {
		stamps, err := c.Stamps([]int{col}, dateOrder)
		if err != nil {
			return err
		}
		trace.Origin = new(slices.MinFunc(stamps, func(a, b table.Stamp) int { return a.In(time.UTC).Compare(b.In(time.UTC)) }))
		for row, s := range stamps {
			trace.Jobs[row].Arrival = s.In(time.UTC).Sub(trace.Origin.In(time.UTC))
		}
		return nil
	}
	from := inSeconds(c.Table, col)
	for row := range trace.Jobs {
		seconds, err := c.seconds(row, from)
		if err == nil && c.Cell(row, col) == "" {
			err = c.At(row, c.Label(col)+" is empty")
		}
		if trace.Jobs[row].Arrival = toDuration(seconds); err != nil {
			return err
		}
	}
	return nil
}

// readSWF takes a job's submit time, run time and processors. Its hint is the time that it
// asked for, where it did.
func readSWF(t *table.Table, capacity, wait float64) (*Trace, error) {
	const submit, runTime, processors, askedProcessors, askedTime = 1, 3, 4, 7, 8
	trace := &Trace{Jobs: make([]Job, t.Len())}
	widest, skipped := 0.0, 0
	for row := range trace.Jobs {
		var f [askedTime + 1]float64
		for col := range f {
			var err error
			if f[col], err = t.Number(row, col); err != nil {
				return nil, err
			}
		}
		if max(f[submit], f[runTime], f[askedTime]) > maxSeconds {
			return nil, t.At(row, "a time is above 1e9 seconds")
		}
		j := &trace.Jobs[row]
		j.Size, j.Duration = cmp.Or(max(0, f[processors]), f[askedProcessors]), cmp.Or(max(0, f[askedTime]), f[runTime])
		j.Wait = wait
		j.Arrival, j.Life = toDuration(f[submit]), toDuration(f[runTime])
		if j.Skipped = j.Size <= 0 || f[submit] < 0 || f[runTime] < 0; j.Skipped {
			skipped++
		} else {
			widest = max(widest, j.Size)
		}
	}
	if skipped == t.Len() {
		return nil, fmt.Errorf("%s: no record has a submit time, a run time and processors", t.Name)
	}
	if skipped > 0 {
		trace.Notes = append(trace.Notes, fmt.Sprintf("%s: left out records without a submit time, a run time or processors: %d", t.Name, skipped))
	}
	if capacity == 0 {
		capacity = widest
		trace.Notes = append(trace.Notes, fmt.Sprintf("%s: took a bin to have %v processors, as its widest job does; --capacity says otherwise", t.Name, widest))
	}
	for i := range trace.Jobs {
		trace.Jobs[i].Size /= capacity
	}
	return trace, nil
}
