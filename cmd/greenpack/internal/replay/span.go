package replay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/text"
)

// span is the time that is counted, after the start. A run goes on to least, and beyond it while it has jobs.
type span struct{ from, least, most time.Duration }

// hours returns how much of a time is counted.
func (s span) hours(from, to time.Duration) float64 {
	return max(0, min(to, s.most)-max(from, s.from)).Hours()
}

// EndAfter ends the time that a fitted scenario counts.
func (s *Scenario) EndAfter(d time.Duration) { s.longest = max(1, d) }

// Fit makes every run do the same work, in the time that the output and the other load cover. A job that finds no room
// queues, and jobs are cut to that time, so that no row gains by putting work off beyond it. longest is the longest wait that
// will be tried. It is called before Prepare, and returns what the user should know.
func (s *Scenario) Fit(longest time.Duration) (notes []string, err error) {
	s.fitted, s.counted = true, span{most: cmp.Or(s.longest, math.MaxInt64)}
	for _, f := range s.Files() {
		if s.bounds(f) {
			s.counted.from = max(s.counted.from, f.Start().Sub(s.Start))
			s.counted.most = min(s.counted.most, f.Until().Sub(s.Start))
		}
	}
	outside, cut, kept := 0, 0, 0
	for i := range s.Jobs {
		j := &s.Jobs[i]
		switch {
		case j.Skipped:
			continue
		case j.Arrival < s.counted.from || j.Arrival >= s.counted.most:
			j.Skipped = true
			outside++
			continue
		case j.Life > s.counted.most-j.Arrival:
			j.Life = s.counted.most - j.Arrival
			j.Duration = min(j.Duration, j.Life.Seconds())
			cut++
		}
		kept++
		wait := max(longest, text.Seconds(j.Wait))
		s.counted.least = min(s.counted.most, max(s.counted.least, j.Arrival+j.Life+wait))
	}
	if kept == 0 && outside > 0 {
		return nil, s.noJobInSpan()
	}
	if outside+cut > 0 && !s.MadeUp() {
		notes = append(notes, fmt.Sprintf("only the time that the files cover, or that --days gives, is counted, which leaves out %d of the jobs and cuts %d short", outside, cut))
	}
	return notes, nil
}

// waitOf returns the seconds that a job may wait, if it is to end within the time that is counted. Half of
// the time to spare is left for finding room.
func (s *Scenario) waitOf(job int) float64 {
	j := &s.Jobs[job]
	return min(j.Wait, math.Floor((s.counted.most-j.Arrival-j.Life).Seconds()/2))
}

// Span returns the time that every run counts.
func (s *Scenario) Span() (from, to time.Time) {
	return s.Start.Add(s.counted.from), s.Start.Add(max(s.end, s.counted.least))
}

// noJobInSpan names both times, since the usual cause is two exports of different weeks.
func (s *Scenario) noJobInSpan() error {
	const layout = "2006-01-02 15:04"
	var covered []string
	for _, f := range s.Files() {
		if s.bounds(f) {
			covered = append(covered, fmt.Sprintf("%s covers %s to %s", f.Name, f.Start().Format(layout), f.Until().Format(layout)))
		}
	}
	first := slices.MinFunc(s.Jobs, func(a, b jobfile.Job) int { return cmp.Compare(a.Arrival, b.Arrival) })
	return fmt.Errorf("no job arrives in the time that is counted: the first does at %s: give files of the same days, or choose another --start",
		strings.Join(append([]string{s.Start.Add(first.Arrival).Format(layout)}, covered...), ", and "))
}

// bounds reports whether a file bounds the time that is counted. One sample stands for a steady output.
func (s *Scenario) bounds(f *powerfile.Series) bool {
	return (f != s.Price && f != s.Carbon || !s.hasOutput()) && f != s.Forecast && len(f.Samples) > 1
}
