package jobfile

import (
	"cmp"
	"fmt"

	"greenpack/internal/files/table"
	"greenpack/internal/memory"
)

// swfFields is the width of a record in the Standard Workload Format.
const swfFields = 18

func isSWF(t *table.Table) bool {
	return len(t.Columns) >= swfFields && len(t.Row(0)) == swfFields && len(t.Where(func(c table.Column) bool { return c.Named(arrivalNames...) })) == 0
}

// readSWF takes a job's submit time, run time and processors. Its hint is the time that it
// asked for, where it did.
func readSWF(t *table.Table, opts Options) (*Trace, error) {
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
		j.Wait, j.Divisible = opts.Wait, true
		j.Arrival, j.Life = toDuration(f[submit]), toDuration(f[runTime])
		j.Skipped = j.Size <= 0 || f[submit] < 0 || f[runTime] < 0
		if j.Skipped {
			skipped++
			continue
		}
		widest = max(widest, j.Size)
		if opts.Resources {
			var err error
			if j.Memory, err = swfMemory(t, row, j.Size); err != nil {
				return nil, err
			}
		}
	}
	if skipped == t.Len() {
		return nil, fmt.Errorf("%s: no record has a submit time, a run time and processors", t.Name)
	}
	if skipped > 0 {
		trace.Notes = append(trace.Notes, fmt.Sprintf("%s: left out records without a submit time, a run time or processors: %d", t.Name, skipped))
	}
	if opts.Capacity == 0 && !opts.Resources {
		opts.Capacity = widest
		trace.Notes = append(trace.Notes, fmt.Sprintf("%s: took a bin to have %v processors, as its widest job does; --capacity says otherwise", t.Name, widest))
	}
	for i := range trace.Jobs {
		if j := &trace.Jobs[i]; opts.Capacity == 0 {
			j.CPUs, j.Size = max(0, j.Size), 0
		} else {
			j.Size /= opts.Capacity
		}
	}
	return trace, nil
}

// swfMemory returns the bytes that a job asked for, or else those that it used. The format has KiB for each processor.
func swfMemory(t *table.Table, row int, processors float64) (int64, error) {
	const used, asked = 6, 9
	for _, col := range []int{asked, used} {
		each, err := t.Number(row, col)
		switch all := 1024 * each * processors; {
		case err != nil:
			return 0, err
		case all > memory.Most:
			return 0, t.At(row, "the job's memory is more than 1 PiB")
		case all > 0:
			return int64(all), nil
		}
	}
	return 0, nil
}
