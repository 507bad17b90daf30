package view

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
)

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
			sizeWidth = max(sizeWidth, len(summary.Holding(j)))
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
		row(text.Plain(j.ID), text.Plain(string(j.Status)), bin, summary.Holding(j), on, text.Span(j.Age), outlook(now, j))
	}
	return w.Flush()
}
