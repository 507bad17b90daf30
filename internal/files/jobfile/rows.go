package jobfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"greenpack/internal/files/table"
)

// stepID is a Slurm job's id, perhaps in an array, and then a step's.
var stepID = regexp.MustCompile(`^\d+([_+]\d+)?\.(\d+|\pL+\+?|\+)$`)

// withoutSteps drops the rows that sacct adds for each step of a job, which would count the job twice.
func withoutSteps(t *table.Table) *table.Table {
	col, _ := t.Find("job id", "job id raw")
	if col < 0 && len(t.Head) == 0 && t.Len() > 1 && len(t.Columns) > 1 && strings.HasPrefix(t.Cell(1, 0), t.Cell(0, 0)+".") {
		col = 0 // sacct --noheader
	}
	looksLikeStep := stepMarks(t)
	if col < 0 && looksLikeStep == nil {
		return t
	}
	job := ""
	only := t.Only(func(row int) bool {
		id := t.Cell(row, col)
		start, cut := strings.CutSuffix(id, "+") // sacct cuts an id to its column's width
		switch {
		case strings.HasPrefix(id, job+".") && stepID.MatchString(id),
			cut && strings.HasPrefix(job, start) && job != id,
			(cut || col < 0) && looksLikeStep != nil && looksLikeStep(row):
			return false
		}
		job = id
		return true
	})
	if only != t {
		only.Notef("left out rows that are steps of a job: %d", t.Len()-only.Len())
	}
	return only
}

// stepMarks returns what tells a step from a job without its id, or nil if a table is not sacct's. A step has a name
// of Slurm's own, or lacks what only jobs have.
func stepMarks(t *table.Table) func(row int) bool {
	if col, _ := t.Find("alloc cpus", "alloc tres", "ncpus", "req cpus"); col < 0 {
		return nil
	}
	name, _ := t.Find("job name")
	user, _ := t.Find("user")
	partition, _ := t.Find("partition")
	return func(row int) bool {
		lacks := func(col int) bool { return t.Cell(row, col) == "" && t.Cell(0, col) != "" }
		slurms := (t.Cell(row, name) == "batch" || t.Cell(row, name) == "extern") && t.Cell(row, user)+t.Cell(row, partition) == ""
		return row > 0 && (slurms || lacks(user) || lacks(partition))
	}
}

// onlyFinished drops the jobs that a scheduler's log has no length for: they are pending, were
// cancelled before they started, or in a log of ends, still run. It also drops those without processors.
func onlyFinished(t *table.Table, c traceColumns, processors int) (*table.Table, error) {
	unset := func(row, col int) bool {
		kind := table.KindOf(t.Cell(row, col))
		return col >= 0 && (kind == table.Empty || kind == table.Missing)
	}
	zero := func(row, col int) bool {
		return col >= 0 && slices.Contains([]string{"0", "0.0", "-1"}, t.Cell(row, col))
	}
	state, _ := t.Find("state")
	uncounted, first := 0, 0
	only := t.Only(func(row int) bool {
		// Logs that count seconds write 0 for a time that has not come.
		unfinished := c.duration < 0 && (unset(row, c.end) || zero(row, c.end) && !zero(row, c.start))
		idle := (t.Cell(row, c.duration) == "00:00:00" || zero(row, processors)) && state >= 0 && t.Cell(row, state) != "COMPLETED"
		unstarted := unset(row, c.start) && (c.start != c.arrival || c.duration < 0 || t.Cell(row, c.start) != "")
		ran := !unfinished && !idle && !unstarted
		if ran && (unset(row, processors) || zero(row, processors)) {
			uncounted, first = uncounted+1, cmp.Or(first, t.Line(row))
			return false
		}
		return ran
	})
	if only.Len() == 0 {
		return nil, t.Doubtf("no job in it has started and ended, and has processors")
	}
	if uncounted > 0 {
		only.Notef("left out jobs without a count above 0 in %s: %d of %d, the first in line %d", t.Label(processors), uncounted, t.Len(), first)
	}
	if others := t.Len() - only.Len() - uncounted; others > 0 {
		only.Notef("left out jobs that never started or have not ended: %d of %d", others, t.Len())
	}
	return only, nil
}
