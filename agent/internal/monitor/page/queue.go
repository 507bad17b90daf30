package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

const (
	// Up to ungrouped waiting jobs each have a row. Of more, the newest have one, and the rest are in groups.
	ungrouped, newest = 12, 3
	// mostRows bounds the jobs of an open group and those that are found, and mostGroups the groups.
	mostRows, mostGroups = 500, 200
)

// choice is what the visitor has asked to see.
type choice struct {
	find string   // a part of an id
	open []string // the causes of groups
}

// queue is the waiting and paused jobs, or those of all jobs that have been found.
type queue struct {
	table
	Groups []group `json:"groups"`
}

type table struct {
	Note string `json:"note"`
	Rows []row  `json:"rows"`
}

type row struct {
	Name  string `json:"name"`
	Needs string `json:"needs"`
	Why   string `json:"why"`
	Pause string `json:"pause"`
	Start string `json:"start"`
}

// group has rows only if it is open.
type group struct {
	table
	Cause    string `json:"cause"`
	Count    string `json:"count"`
	Sentence string `json:"sentence"`
	Names    string `json:"names"`
}

func newQueue(now time.Time, jobs []wire.Job, chosen choice) queue {
	q := queue{Groups: []group{}}
	if find := strings.ToLower(strings.TrimSpace(chosen.find)); find != "" {
		found := matching(jobs, func(j *wire.Job) bool { return strings.Contains(strings.ToLower(j.ID), find) })
		slices.SortStableFunc(found, func(a, b *wire.Job) int { return cmp.Compare(len(a.ID), len(b.ID)) }) // so a whole name is first
		q.table = newTable(now, found)
		if len(found) == 0 {
			q.Note = "No job that runs or waits has that in its name."
		}
		return q
	}
	waiting := matching(jobs, func(j *wire.Job) bool { return j.Status.Waits() })
	if len(waiting) <= ungrouped {
		q.table = newTable(now, waiting)
		if len(waiting) == 0 {
			q.Note = "No job is waiting."
		}
		return q
	}
	slices.SortStableFunc(waiting, func(a, b *wire.Job) int { return cmp.Compare(a.Age, b.Age) })
	q.table = newTable(now, waiting[:newest])
	q.Note = fmt.Sprintf("These are the newest of %d. Open a group to see its jobs.", len(waiting))
	groups := summary.Groups(jobs)
	if len(groups) > mostGroups {
		q.Note += fmt.Sprintf(" The %d largest of %d groups are shown.", mostGroups, len(groups))
	}
	for _, g := range groups[:min(mostGroups, len(groups))] {
		shown := group{table{Rows: []row{}}, g.Cause, text.Counted(len(g.Jobs), "job"), g.Sentence(now), g.Names()}
		if slices.Contains(chosen.open, g.Cause) {
			shown.table = newTable(now, g.Jobs)
		}
		q.Groups = append(q.Groups, shown)
	}
	return q
}

func matching(jobs []wire.Job, matches func(*wire.Job) bool) (found []*wire.Job) {
	for i := range jobs {
		if matches(&jobs[i]) {
			found = append(found, &jobs[i])
		}
	}
	return found
}

func newTable(now time.Time, jobs []*wire.Job) table {
	t := table{Rows: []row{}}
	for _, j := range jobs[:min(mostRows, len(jobs))] {
		t.Rows = append(t.Rows, newRow(now, j))
	}
	if len(jobs) > mostRows {
		t.Note = fmt.Sprintf("These are the first %d of %d. Find another by its name.", mostRows, len(jobs))
	}
	return t
}

func newRow(now time.Time, j *wire.Job) row {
	r := row{Name: text.Plain(j.ID), Needs: summary.Holding(j), Why: transport.CauseInWords(j), Pause: summary.Pause(j), Start: summary.Start(now, j)}
	if j.CPUs == 0 && j.Nodes < 2 {
		r.Needs = "size " + r.Needs
	}
	if names := slices.Collect(j.On.All()); len(names) > 0 {
		r.Needs += ", on " + text.Some(len(names), func(i int) string { return text.Plain(names[i]) })
	}
	switch {
	case !j.Status.Waits():
		r.Why = "runs on " + cmp.Or(text.Plain(j.Bin), "the nodes that its scheduler chooses")
		r.Start = "since " + text.TimeIn(now, -j.Age)
	case r.Start == "" && j.GreenOnly:
		r.Start = "no fixed time"
	case r.Start == "":
		r.Start = "its wait is over"
	}
	if j.Status == wire.Paused && j.Bin != "" {
		r.Pause += "; frozen on " + text.Plain(j.Bin)
	}
	return r
}
