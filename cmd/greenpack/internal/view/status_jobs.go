package view

import (
	"cmp"
	"fmt"
	"slices"

	"greenpack/internal/text"
	"greenpack/transport"
)

// Up to these numbers, each server and each waiting job has its own line.
const shownServers, shownWaiting = 12, 12

// namesWidth is about how many columns a list of names may take.
const namesWidth = 56

// jobsByBin returns the jobs that run or are frozen in each bin that has any.
func (s *Status) jobsByBin() map[string][]*StatusJob {
	byBin := map[string][]*StatusJob{}
	for i := range s.Jobs {
		if j := &s.Jobs[i]; j.Bin != "" {
			byBin[j.Bin] = append(byBin[j.Bin], j)
		}
	}
	return byBin
}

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
	byBin, names := s.jobsByBin(), s.binNames()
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
	lines = append(lines, fmt.Sprintf("without a job: %d", s.serverCount()-len(byBin)))
	if drained := s.State.Drained; len(drained) > 0 {
		lines = append(lines, "drained: "+someOf(drained, text.Plain))
	}
	for i := range s.State.Servers[:min(shownKinds, len(s.State.Servers))] {
		lines = append(lines, "like"+kindLine(&s.State.Servers[i]))
	}
	return lines
}

func (s *Status) serverInWords(name string, jobs []*StatusJob) string {
	words := cmp.Or(someOf(jobs, nameInBin), "no job")
	if slices.Contains(s.State.Drained, name) {
		words += "; drained"
	}
	return words
}

func nameInBin(j *StatusJob) string {
	switch j.Status {
	case transport.Paused:
		return text.Plain(j.ID) + " (frozen)"
	case transport.Pausing:
		return text.Plain(j.ID) + " (asked to pause)"
	}
	return text.Plain(j.ID)
}

// someOf names as many as fit a line, and counts the rest.
func someOf[T any](all []T, name func(T) string) (words string) {
	for i, each := range all {
		if i > 0 && len(words+name(each)) > namesWidth-len(" and 10 more") {
			return fmt.Sprintf("%s and %d more", words, len(all)-i)
		}
		if i > 0 {
			words += ", "
		}
		words += name(each)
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
		return s.linesByCause(waiting)
	}
	for _, j := range waiting {
		lines = append(lines, text.Plain(j.ID)+"\t"+j.Why)
		if start := startInWords(s.now(), &j.Job); start != "" {
			// It goes on the same line where 80 columns are likely to hold it.
			if last := &lines[len(lines)-1]; len(*last+start) < 72 {
				*last += "; " + start
			} else {
				lines = append(lines, "\t"+start)
			}
		}
		if j.Reason != "" {
			lines = append(lines, "\t"+pauseInWords(&j.Job))
		}
	}
	return lines
}

// linesByCause groups the jobs, which are in the order of their starts, and shows the largest groups.
func (s *Status) linesByCause(waiting []*StatusJob) (lines []string) {
	var groups [][]*StatusJob
	index := map[string]int{}
	for _, j := range waiting {
		if _, known := index[j.Why]; !known {
			index[j.Why] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[j.Why]] = append(groups[index[j.Why]], j)
	}
	slices.SortStableFunc(groups, func(a, b []*StatusJob) int { return cmp.Compare(len(b), len(a)) })
	for _, group := range groups[:min(shownWaiting, len(groups))] {
		first := group[0]
		lines = append(lines, text.Counted(len(group), "job")+"\t"+someOf(group, nameInLine))
		subject := "each "
		if len(group) == 1 {
			subject = "it "
		}
		why := "\t" + subject + first.Why
		if hasPlan(&first.Job) {
			why += "; the next starts at " + timeIn(s.now(), first.StartIn)
		}
		lines = append(lines, why)
	}
	if more := len(groups) - shownWaiting; more > 0 {
		lines = append(lines, "and jobs with "+text.Counted(more, "more cause"))
	}
	return append(lines, "greenpack jobs lists every job with its cause")
}

func nameInLine(j *StatusJob) string {
	if j.Status == transport.Paused {
		return text.Plain(j.ID) + " (paused)"
	}
	return text.Plain(j.ID)
}
