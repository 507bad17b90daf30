package view

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"greenpack/internal/text"
	"greenpack/transport"
)

// SortJobs orders jobs by bin, with roof-2 before roof-10, and the oldest first within each. Waiting
// and paused jobs come last, in the order of their starts.
func SortJobs(jobs []transport.Job) {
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

// JobsJSON writes one object with a line for each job of some agents.
func JobsJSON(out io.Writer, agents []string, lists [][]transport.Job) error {
	w := bufio.NewWriter(out)
	fmt.Fprint(w, `{"jobs":[`)
	before := "\n"
	for i, jobs := range lists {
		for j := range jobs {
			_, _ = w.Write(withAgent(jobs[j].AppendJSON(append(w.AvailableBuffer(), before...)), agents[i])) // Flush has the error
			before = ",\n"
		}
	}
	fmt.Fprintln(w, "]}")
	return w.Flush()
}

// Jobs writes a table. It lines the columns up itself, since a tabwriter would hold a million rows.
func Jobs(out io.Writer, jobs []transport.Job) error {
	idWidth, binWidth := len("id"), len("bin")
	sizeWidth, onWidth := len("0.0625"), 0
	for i := range jobs {
		j := &jobs[i]
		idWidth = max(idWidth, utf8.RuneCountInString(text.Plain(j.ID)))
		binWidth = max(binWidth, utf8.RuneCountInString(text.Plain(j.Bin)))
		if j.Resources != (transport.Resources{}) || j.Nodes > 1 {
			sizeWidth = max(sizeWidth, len(holdingInAll(j)))
		}
		if j.On != "" {
			onWidth = max(onWidth, len("on"), utf8.RuneCountInString(onInWords(j.On)))
		}
	}
	w := bufio.NewWriter(out)
	row := func(id, status, bin, size, on, age, last string) {
		fmt.Fprintf(w, "%-*s  %-7s  %-*s  %-*s  ", idWidth, id, status, binWidth, bin, sizeWidth, size)
		if onWidth > 0 {
			fmt.Fprintf(w, "%-*s  ", onWidth, on)
		}
		fmt.Fprintf(w, "%-7s  %s\n", age, last)
	}
	row("id", "status", "bin", "size", "on", "age", "lease or start")
	now := time.Now()
	for i := range jobs {
		j := &jobs[i]
		bin := cmp.Or(text.Plain(j.Bin), "-")
		on := cmp.Or(onInWords(j.On), "-")
		row(text.Plain(j.ID), text.Plain(string(j.Status)), bin, holdingInAll(j), on, Span(j.Age), outlook(now, j))
	}
	return w.Flush()
}

func holdingInAll(j *transport.Job) string {
	if j.Nodes > 1 && j.Bin == "" {
		return fmt.Sprintf("%d nodes of %s", j.Nodes, holding(j.Size, j.Resources))
	}
	return holding(j.Size, j.Resources)
}

// Span writes seconds in their two largest units, such as 2h05m.
func Span(seconds float64) string {
	switch s := int64(math.Round(seconds)); {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm%02ds", s/60, s%60)
	case s < 86400:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	default:
		return fmt.Sprintf("%dd%02dh", s/86400, s/3600%24)
	}
}
