package jobfile

import (
	"cmp"
	"fmt"

	"greenpack/internal/files/table"
)

// swfFields is the width of a record in the Standard Workload Format.
const swfFields = 18

func isSWF(t *table.Table) bool {
	return len(t.Columns) >= swfFields && len(t.Row(0)) == swfFields && len(t.Where(func(c table.Column) bool { return c.Named(arrivalNames...) })) == 0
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
		j.Skipped = j.Size <= 0 || f[submit] < 0 || f[runTime] < 0
		if j.Skipped {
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
