package powerfile

import (
	"slices"
	"strconv"
	"strings"
)

// sum adds series whose samples need not be at the same times. Each gives nothing before its first
// sample, and nothing from a step after its last.
func sum(all []*Series) *Series {
	if len(all) == 1 {
		return all[0]
	}
	total := *all[0]
	total.Notes = nil
	var columns, units []string
	end := slices.MaxFunc(all, func(a, b *Series) int { return a.End().Compare(b.End()) }).End()
	for _, s := range all {
		if over := s.Until(); s.Step > 0 && !over.After(end) {
			s.Samples = append(s.Samples, Sample{At: InstantOf(over)})
		}
		total.Rows, total.Step = max(total.Rows, s.Rows), min(total.Step, s.Step)
		columns = append(columns, s.Column)
		units = appendNew(units, s.Unit)
		total.Notes = appendNew(total.Notes, s.Notes...)
	}
	if len(columns) > 3 {
		columns = append(columns[:2], strconv.Itoa(len(columns)-2)+" more")
	}
	total.Samples, total.Column, total.Unit = added(all), strings.Join(columns, " + "), strings.Join(units, " and ")
	return &total
}

// added takes the samples out of the series, and adds them up by halves.
func added(all []*Series) (sum []Sample) {
	if len(all) == 1 {
		sum, all[0].Samples = all[0].Samples, nil
		return sum
	}
	a, b := added(all[:len(all)/2]), added(all[len(all)/2:])
	sum = make([]Sample, 0, max(len(a), len(b)))
	for x, y := 0.0, 0.0; len(a)+len(b) > 0; {
		if len(a) == 0 || len(b) > 0 && b[0].At < a[0].At {
			a, b, y = b, a, x
		}
		at := a[0].At
		x, a = a[0].Watts, a[1:]
		if len(b) > 0 && b[0].At == at {
			y, b = b[0].Watts, b[1:]
		}
		sum = append(sum, Sample{at, x + y})
	}
	return sum
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}
