package summary

import (
	"cmp"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
)

// Sort orders jobs by bin, with roof-2 before roof-10, and the oldest first within each. Waiting
// and paused jobs come last, in the order of their starts.
func Sort(jobs []transport.Job) {
	slices.SortFunc(jobs, func(a, b transport.Job) int {
		return cmp.Or(cmp.Compare(rank(&a), rank(&b)), cmp.Compare(a.StartIn, b.StartIn), cmp.Compare(len(a.Bin), len(b.Bin)), cmp.Compare(a.Bin, b.Bin), cmp.Compare(b.Age, a.Age), cmp.Compare(a.ID, b.ID))
	})
}

func rank(j *transport.Job) int {
	switch {
	case !j.Status.Waits():
		return 0
	case j.GreenOnly:
		return 2
	}
	return 1
}

// ByBin returns the jobs that run or are frozen in each bin that has any.
func ByBin(jobs []transport.Job) map[string][]*transport.Job {
	byBin := map[string][]*transport.Job{}
	for i := range jobs {
		if j := &jobs[i]; j.Bin != "" {
			byBin[j.Bin] = append(byBin[j.Bin], j)
		}
	}
	return byBin
}

// Group is the jobs that wait for one cause. Paused jobs have groups of their own.
type Group struct {
	Cause string // such as "waits for a free GPU"
	Jobs  []*transport.Job
}

// Groups takes jobs that have been sorted, and returns the groups of those that wait, the largest first.
func Groups(jobs []transport.Job) (groups []Group) {
	index := map[string]int{}
	for i := range jobs {
		j := &jobs[i]
		if !j.Status.Waits() {
			continue
		}
		cause := transport.CauseInWords(j)
		if j.Status == transport.Paused {
			cause = "is paused, and " + cause
		}
		if _, known := index[cause]; !known {
			index[cause] = len(groups)
			groups = append(groups, Group{Cause: cause})
		}
		g := &groups[index[cause]]
		g.Jobs = append(g.Jobs, j)
	}
	slices.SortStableFunc(groups, func(a, b Group) int { return cmp.Compare(len(b.Jobs), len(a.Jobs)) })
	return groups
}

// Names names as many of the jobs as fit a line, and counts the rest.
func (g Group) Names() string {
	return text.Some(len(g.Jobs), func(i int) string { return text.Plain(g.Jobs[i].ID) })
}

// Sentence says what the jobs wait for, and when the next starts.
func (g Group) Sentence(now time.Time) string {
	subject, next := "each ", "the next"
	if len(g.Jobs) == 1 {
		subject, next = "it ", "it"
	}
	if i := slices.IndexFunc(g.Jobs, Planned); i >= 0 {
		return subject + g.Cause + "; " + next + " starts at " + text.TimeIn(now, g.Jobs[i].StartIn)
	}
	return subject + g.Cause
}
