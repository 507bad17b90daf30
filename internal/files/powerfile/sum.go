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
	total.Samples, total.Notes = nil, nil
	type change struct {
		Sample
		series int
	}
	var changes []change
	var columns, units []string
	end := slices.MaxFunc(all, func(a, b *Series) int { return a.End().Compare(b.End()) }).End()
	for i, s := range all {
		for _, sample := range s.Samples {
			changes = append(changes, change{sample, i})
		}
		if over := s.End().Add(s.Step); !over.After(end) {
			changes = append(changes, change{Sample{At: over}, i})
		}
		total.Rows, total.Step = max(total.Rows, s.Rows), min(total.Step, s.Step)
		columns = append(columns, s.Column)
		units = appendNew(units, s.Unit)
		total.Notes = appendNew(total.Notes, s.Notes...)
	}
	slices.SortStableFunc(changes, func(a, b change) int { return a.At.Compare(b.At) })
	watts := make([]float64, len(all))
	for i, c := range changes {
		watts[c.series] = c.Watts
		if i+1 == len(changes) || changes[i+1].At.After(c.At) {
			sample := Sample{At: c.At}
			for _, w := range watts {
				sample.Watts += w
			}
			total.Samples = append(total.Samples, sample)
		}
	}
	if len(columns) > 3 {
		columns = append(columns[:2], strconv.Itoa(len(columns)-2)+" more")
	}
	total.Column, total.Unit = strings.Join(columns, " + "), strings.Join(units, " and ")
	return &total
}

func appendNew(list []string, more ...string) []string {
	for _, s := range more {
		if !slices.Contains(list, s) {
			list = append(list, s)
		}
	}
	return list
}
