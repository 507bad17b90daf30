package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"greenpack/agent/internal/views"
	"greenpack/internal/text"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

const (
	// Up to mostCards servers each have a card. Of more, each has a cell, and only a few a card.
	mostCards, fewCards = 48, 12
	// Jobs are named in their bins up to these numbers, for each and for all.
	namedInBin, namedInAll = 8, 400
	// shownKinds bounds the sentences on learned watts.
	shownKinds = 6
)

// server is a bin with its jobs and its words.
type server struct {
	views.BinView
	// Jobs counts those that run or are frozen in it, and Named has the first few.
	Jobs  int        `json:"jobs,omitempty"`
	Named []namedJob `json:"named,omitempty"`

	Card   bool     `json:"card,omitempty"`
	Title  string   `json:"title"`
	Status string   `json:"status"`
	Chips  []string `json:"chips,omitempty"` // its jobs
	Lines  []string `json:"lines,omitempty"`
}

type namedJob struct {
	ID     string      `json:"id"`
	Status wire.Status `json:"status"`
}

func servers(o *views.Overview) []server {
	jobs := summary.ByBin(o.Jobs)
	all, left := make([]server, len(o.Bins)), namedInAll
	for i, b := range o.Bins {
		all[i] = newServer(b, jobs[b.Name], min(namedInBin, left))
		left -= len(all[i].Named)
	}
	cards := len(all)
	if cards > mostCards {
		cards = fewCards
	}
	for _, deserves := range []func(*server) bool{
		func(s *server) bool { return s.Fault },
		func(s *server) bool { return s.Jobs > 0 || len(all) <= mostCards },
		func(s *server) bool { return s.Detail != "" },
	} {
		for i := range all {
			if s := &all[i]; cards > 0 && !s.Card && deserves(s) {
				s.Card = true
				cards--
			}
		}
	}
	return all
}

// newServer names up to so many of a bin's jobs.
func newServer(b views.BinView, jobs []*wire.Job, named int) server {
	s := server{BinView: b, Jobs: len(jobs), Title: text.Plain(b.Name), Status: b.Power}
	if b.AlwaysOn && b.Power == "on" {
		s.Status = "always on"
	}
	if b.Level > 0 {
		s.Status += ", " + text.Fullness(float64(b.Level))
	} else if b.Power == "on" {
		s.Status += ", no job"
	}
	if b.Drained {
		s.Status += ", drained"
	}
	for _, j := range jobs[:min(named, len(jobs))] {
		s.Named, s.Chips = append(s.Named, namedJob{j.ID, j.Status}), append(s.Chips, summary.NameInBin(j))
	}
	if more := len(jobs) - named; more > 0 && named > 0 {
		s.Chips = append(s.Chips, fmt.Sprintf("and %d more", more))
	} else if more > 0 {
		s.Chips = append(s.Chips, text.Counted(more, "job"))
	}
	if b.Detail != "" {
		s.Lines = append(s.Lines, text.Plain(b.Detail))
	}
	if b.Has.CPUs > 0 {
		s.Lines = append(s.Lines, text.Significant(b.Used.CPUs, 4)+" of "+text.Counted(b.Has.CPUs, "CPU"))
	}
	if b.Has.Memory > 0 {
		const gib = 1 << 30
		s.Lines = append(s.Lines, text.Significant(float64(b.Used.Memory)/gib, 3)+" of "+text.Significant(float64(b.Has.Memory)/gib, 4)+" GiB")
	}
	if b.Has.GPUs > 0 {
		s.Lines = append(s.Lines, fmt.Sprintf("%d of %s", b.Used.GPUs, text.Counted(b.Has.GPUs, "GPU")))
	}
	return s
}

// serversNote counts the servers by their power, and says what meters have taught of their kinds.
func serversNote(o *views.Overview) string {
	var powers []string
	counts := map[string]int{}
	for _, b := range o.Bins {
		if counts[b.Power]++; counts[b.Power] == 1 {
			powers = append(powers, b.Power)
		}
	}
	slices.Sort(powers)
	notes := []string{text.Few(len(powers), len(powers), func(i int) string { return fmt.Sprint(counts[powers[i]], " ", powers[i]) }) + "."}
	if all := summary.ServerCount(&o.State); len(o.Bins) < all {
		notes = append(notes, fmt.Sprintf("These are the first %d of %d.", len(o.Bins), all))
	}
	if len(o.Bins) > mostCards {
		notes = append(notes, "Each cell is a server, filled as far as it is loaded. A few have a card, those with a fault first.")
	}
	var learned []string
	for i := range o.State.Servers {
		if k := &o.State.Servers[i]; (k.LearnedWatts > 0 || k.LearnedIdleWatts > 0) && len(learned) < shownKinds {
			learned = append(learned, fmt.Sprintf("Learned for the like of %s: %.0f W idle (configured: %.0f W), and %.0f W more at full load (configured: %.0f W).",
				text.Plain(k.BinNames[0]), cmp.Or(k.LearnedIdleWatts, k.IdleWatts), k.IdleWatts, cmp.Or(k.LearnedWatts, k.Watts), k.Watts))
		}
	}
	return strings.Join(append(notes, learned...), " ")
}
