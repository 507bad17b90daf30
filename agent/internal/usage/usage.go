// Package usage shares what the servers use among the jobs that ask. It is not safe for concurrent use.
//
// A server's idle watts are shared by the CPUs that its jobs hold, frozen ones too. What it draws above that is shared in
// proportion to the jobs' estimated watts, so a meter corrects them all alike. A meter of a whole feed corrects all its
// servers alike. At each moment, every watt on a feed has the same green share, price and carbon. A server without a job
// is charged to none.
//
// Time passes at no cost for each job. A feed adds up what one watt has used so far, and each bin what one watt of a job
// and all of its CPUs have. A job has the difference of those sums between its start and its end.
package usage

import (
	"greenpack/agent/internal/slots"
)

// Sum is what has been used.
type Sum struct{ GreenWh, GridWh, Bill, CarbonG, UnpricedWh, NoCarbonWh float64 }

func (s *Sum) add(more Sum, times float64) {
	s.GreenWh += more.GreenWh * times
	s.GridWh += more.GridWh * times
	s.Bill += more.Bill * times
	s.CarbonG += more.CarbonG * times
	s.UnpricedWh += more.UnpricedWh * times
	s.NoCarbonWh += more.NoCarbonWh * times
}

// Fields returns them in the order in which they are stored.
func (s *Sum) Fields() [6]*float64 {
	return [...]*float64{&s.GreenWh, &s.GridWh, &s.Bill, &s.CarbonG, &s.UnpricedWh, &s.NoCarbonWh}
}

// Place is where a job holds a server, with its estimated watts and its share of the CPUs.
type Place struct {
	Feed, Bin    int32
	Watts, Share float64
}

type job struct {
	Place
	holds bool
	used  Sum // while it holds a server, less its part of that bin's sums at the start
}

type bin struct {
	jobs              int32
	perWatt, perShare Sum
	feedThen          Sum // its feed's sum, up to which those count
	scale, idleWatts  float64
}

// Table has the jobs by their slots. Those that do not ask are never touched, and take no RAM.
type Table struct {
	jobs    []job
	bins    []bin
	feeds   []Sum
	holding slots.List
}

// NewTable is for so many slots, bins and feeds.
func NewTable(jobs, bins, feeds int) Table {
	return Table{jobs: make([]job, jobs), bins: make([]bin, bins), feeds: make([]Sum, feeds), holding: slots.NewList(make(slots.Links, jobs))}
}

// Add gives a slot a job that holds no server.
func (t *Table) Add(slot int32, used Sum) { t.jobs[slot] = job{used: used} }

// Len returns how many jobs hold a server.
func (t *Table) Len() int { return t.holding.Len() }

// Next returns each of those in turn.
func (t *Table) Next() int32 {
	slot := t.holding.First()
	t.holding.Remove(slot)
	t.holding.Push(slot)
	return slot
}

// Follows reports whether a bin has such a job.
func (t *Table) Follows(bin int32) bool { return t.bins[bin].jobs > 0 }

// Pass gives what a feed's bins have used in a time in which nothing changed, and the watts that Split has for them all.
func (t *Table) Pass(feed int, used Sum, watts float64) {
	if watts > 0 {
		t.feeds[feed].add(used, 1/watts)
	}
}

// Split says how a bin's draw is shared from now on: its jobs draw scale times their estimates, and idleWatts for all its CPUs.
func (t *Table) Split(feed, bin int32, scale, idleWatts float64) {
	b := t.settled(feed, bin)
	b.scale, b.idleWatts = scale, idleWatts
}

func (t *Table) settled(feed, number int32) *bin {
	b, since := &t.bins[number], t.feeds[feed]
	since.add(b.feedThen, -1)
	b.perWatt.add(since, b.scale)
	b.perShare.add(since, b.idleWatts)
	b.feedThen = t.feeds[feed]
	return b
}

func (t *Table) count(used *Sum, p *Place, sign float64) {
	b := t.settled(p.Feed, p.Bin)
	used.add(b.perWatt, sign*p.Watts)
	used.add(b.perShare, sign*p.Share)
}

// Hold says where a job is from now on. Split follows for its bin.
func (t *Table) Hold(slot int32, p Place) {
	t.Leave(slot)
	if !t.Follows(p.Bin) { // so that the sums stay small
		t.bins[p.Bin] = bin{}
	}
	j := &t.jobs[slot]
	j.Place, j.holds = p, true
	t.count(&j.used, &p, -1)
	t.bins[p.Bin].jobs++
	t.holding.Push(slot)
}

// Leave says that a job holds no server any more.
func (t *Table) Leave(slot int32) {
	if j := &t.jobs[slot]; j.holds {
		j.used, j.holds = t.SoFar(slot), false
		t.bins[j.Bin].jobs--
		t.holding.Remove(slot)
	}
}

// SoFar returns what a job has used.
func (t *Table) SoFar(slot int32) Sum {
	j := &t.jobs[slot]
	used := j.used
	if j.holds {
		t.count(&used, &j.Place, 1)
	}
	return used
}

// Final returns what a job that has ended has used, to be read while it has its slot.
func (t *Table) Final(slot int32) *Sum { return &t.jobs[slot].used }
