package planner

import (
	"time"
)

// pass is how far a plan has come. It goes through the waiting jobs twice, longest first: once to put
// each in the ledger where it was, and once to move each to its best start given all the others.
type pass struct {
	stage       stage
	at          int32         // the next job
	first, last time.Duration // of the starts so far
	named       int           // jobs that should have started, and still wait
	smallest    float64       // of the sizes so far
}

type stage uint8

const (
	idle stage = iota
	entering
	moving
)

// Due returns when Plan next has something to do; with no job waiting, never.
func (p *Planner) Due() time.Duration {
	switch {
	case p.waiting.len == 0:
		return never
	case p.pass.stage != idle:
		return p.now
	}
	soonest := p.plannedAt + min(mostPause, leastPause+time.Duration(p.waiting.len)*pausePerJob)
	if p.stale || p.changed() {
		return soonest
	}
	retryAt := p.retryAt
	if !p.disturbed {
		retryAt = max(retryAt, p.plannedAt+time.Duration(p.waiting.len)*retryPerJob)
	}
	return max(soonest, min(p.firstStart, retryAt, p.plannedAt+replanEvery))
}

// changed reports whether a supply is no longer what the last plan took it for.
func (p *Planner) changed() bool {
	least := float64(max(p.pass.smallest, 1.0/32) * p.server.Watts)
	for i := range p.feeds {
		if p.feeds[i].changed(least) {
			return true
		}
	}
	return false
}

// outdated reports whether the ledgers are too old for a new job. While jobs wait, plans keep them up.
func (p *Planner) outdated() bool {
	tooShort := !p.feeds[0].ledger.reaches(p.waiting.reach)
	if p.waiting.len > 0 && p.now-p.plannedAt <= 2*replanEvery {
		return tooShort
	}
	return p.stale || p.changed() || p.now-p.plannedAt > leastPause || tooShort
}

// Plan goes on with the plan, if one is due, for about so many slots of work. It stops early at a job that should
// start now, or that runs and should pause, and returns that; otherwise −1. The job goes on waiting unless Remove follows.
func (p *Planner) Plan(budget *int) (id int32) {
	if p.Due() > p.now {
		return none
	}
	if p.pass.stage == idle {
		p.rebuild()
		*budget -= len(p.feeds) * len(p.feeds[0].ledger.slots)
	}
	for ps := &p.pass; *budget > 0; {
		if ps.at == none && ps.stage == entering {
			ps.stage = moving
			ps.at = p.waiting.first()
			for i := range p.feeds {
				*budget -= p.feeds[i].valueStorage()
			}
		}
		if ps.at == none {
			p.finishPlan()
			break
		}
		id, w := ps.at, &p.waiting.jobs[ps.at]
		ps.at = p.waiting.after(id)
		p.TakeWork()
		if ps.stage == entering {
			p.book(id, w)
		} else {
			p.move(id, w)
		}
		*budget -= p.TakeWork() + 8
		switch {
		case ps.stage == entering:
		case w.running && w.start > p.now:
			return id
		case !w.running && w.start == p.now:
			ps.named++
			return id
		}
	}
	return none
}

// TakeWork returns how much work Offer and Carries have done since it was last called, as the budget of Plan counts it.
func (p *Planner) TakeWork() (work int) {
	for i := range p.feeds {
		work += p.feeds[i].ledger.work
		p.feeds[i].ledger.work = 0
	}
	return work
}

func (p *Planner) finishPlan() {
	p.pass.stage = idle
	p.firstStart, p.lastStart, p.retryAt = p.pass.first, p.pass.last, never
	if p.pass.named > 0 {
		p.retryAt = p.now + retryAfter
	}
	for i := range p.feeds {
		f := &p.feeds[i]
		f.plannedSurplus = f.surplus()
		if f.site.Throttled && f.startedLoad > 0 {
			p.firstStart = min(p.firstStart, p.now+probeEvery)
		}
	}
}

// book puts a job in its feed's ledger as it was planned, unless it is there.
func (p *Planner) book(id int32, w *held) {
	if w.plan == p.plan {
		return
	}
	f := &p.feeds[w.feed]
	b, _, _ := p.expect(id, w.job(), f)
	p.enter(id, w, b, 1)
	p.note(w, f.number, b)
	w.settled = false
}

// enter puts a job in its feed's ledger, or with −1 takes it out.
func (p *Planner) enter(id int32, w *held, b booking, sign float64) {
	if c := p.courseOf(id); c != nil && c.n > 0 {
		p.feeds[w.feed].addTurns(b, &c.turns, sign)
		return
	}
	p.feeds[w.feed].add(b, p.durations.of(w.duration()), w.start, sign)
}

// note keeps how a job has been booked in this plan.
func (p *Planner) note(w *held, feed int, b booking) {
	w.plan = p.plan
	w.feed = uint16(feed)
	w.load = float32(b.load)
	w.poolShare = float32(b.poolShare)
	w.pool = 0
	if b.pool != nil {
		w.pool = b.pool.number
	}
}

// bookingOf undoes note.
func (p *Planner) bookingOf(w *held) booking {
	b := booking{load: float64(w.load), poolShare: float64(w.poolShare)}
	if w.pool > 0 {
		b.pool = &p.pools.each[w.pool-1]
	}
	return b
}

func (p *Planner) move(id int32, w *held) {
	if w.settled {
		return
	}
	if w.plan == p.plan {
		p.enter(id, w, p.bookingOf(w), -1)
	}
	job, c := w.job(), p.courseOf(id)
	if c != nil {
		job.Pause = c.pause
	}
	if w.running {
		w.latest = p.now + c.slack
	}
	o := p.schedule(id, job, w.latest)
	p.note(w, o.feed, o.booking)
	w.start = o.start
	if c != nil {
		c.turns = o.turns
	}
	if ps := &p.pass; o.start > p.now && !w.running {
		ps.first = min(ps.first, o.start)
		ps.last = max(ps.last, o.start)
		ps.smallest = min(ps.smallest, o.load)
	}
}
