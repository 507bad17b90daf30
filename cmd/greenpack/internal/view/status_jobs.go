package view

import (
	"cmp"
	"fmt"
	"slices"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
)

// Up to these numbers, each server and each waiting job has its own line.
const shownServers, shownWaiting = 12, 12

// binNames has those that the state lists, and then any other that has a job.
func (s *Status) binNames() (names []string) {
	seen := map[string]bool{"": true}
	add := func(name string) {
		if !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
	}
	for _, f := range s.State.Feeds {
		for i := range f.Levels {
			add(f.BinName(i))
		}
	}
	for i := range s.Jobs {
		add(s.Jobs[i].Bin)
	}
	return names
}

func (s *Status) serverLines() (lines []string) {
	byBin, names := summary.ByBin(s.list), s.binNames()
	many := len(names) > shownServers
	for _, name := range names {
		if jobs := byBin[name]; len(lines) < shownServers && (!many || len(jobs) > 0) {
			lines = append(lines, text.Plain(name)+"\t"+s.serverInWords(name, jobs))
		}
	}
	if !many {
		return lines
	}
	if more := len(byBin) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %s at work; greenpack jobs lists every job", text.Counted(more, "more server")))
	}
	lines = append(lines, fmt.Sprintf("without a job: %d", summary.ServerCount(s.State)-len(byBin)))
	if drained := s.State.Drained; len(drained) > 0 {
		lines = append(lines, "drained: "+text.Some(len(drained), func(i int) string { return text.Plain(drained[i]) }))
	}
	for i := range s.State.Servers[:min(shownKinds, len(s.State.Servers))] {
		lines = append(lines, "like"+kindLine(&s.State.Servers[i]))
	}
	return lines
}

func (s *Status) serverInWords(name string, jobs []*transport.Job) string {
	words := cmp.Or(text.Some(len(jobs), func(i int) string { return summary.NameInBin(jobs[i]) }), "no job")
	if slices.Contains(s.State.Drained, name) {
		words += "; drained"
	}
	return words
}

func (s *Status) waitingLines() (lines []string) {
	var waiting []*StatusJob
	for i := range s.Jobs {
		if j := &s.Jobs[i]; j.Why != "" {
			waiting = append(waiting, j)
		}
	}
	if len(waiting) > shownWaiting {
		return s.linesByCause()
	}
	for _, j := range waiting {
		lines = append(lines, text.Plain(j.ID)+"\t"+j.Why)
		if start := summary.Start(s.now(), &j.Job); start != "" {
			// It goes on the same line where 80 columns are likely to hold it.
			if last := &lines[len(lines)-1]; len(*last+start) < 72 {
				*last += "; " + start
			} else {
				lines = append(lines, "\t"+start)
			}
		}
		if j.Reason != "" {
			lines = append(lines, "\t"+summary.Pause(&j.Job))
		}
	}
	return lines
}

// linesByCause shows the largest groups.
func (s *Status) linesByCause() (lines []string) {
	groups := summary.Groups(s.list)
	for _, g := range groups[:min(shownWaiting, len(groups))] {
		lines = append(lines, text.Counted(len(g.Jobs), "job")+"\t"+g.Names(), "\t"+g.Sentence(s.now()))
	}
	if more := len(groups) - shownWaiting; more > 0 {
		lines = append(lines, "and jobs with "+text.Counted(more, "more cause"))
	}
	return append(lines, "greenpack jobs lists every job with its cause")
}
