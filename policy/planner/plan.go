package planner

import (
	"math"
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
	booking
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
	return max(soonest, min(p.firstStart, p.plannedAt+replanEvery))
}

func (p *Planner) draw() float64 {
	return p.server.Draw(float64(p.site.Open), p.site.Load)
}

// greenNow is the output to count on. Only more load can show whether throttled panels have more to give, and
// the battery covers it if they have not.
func (p *Planner) greenNow() float64 {
	if !p.site.Throttled {
		return p.site.GreenWatts
	}
	return max(p.site.GreenWatts, p.draw()+p.server.Draw(1, 1))
}

// surplus is in watts, and NaN where the output is not known. Spare charge counts as spent in an hour.
func (p *Planner) surplus() float64 {
	return max(0, p.greenNow()-p.draw(), p.site.GreenWatts+p.site.SpareWh-p.draw())
}

// changed reports whether the supply is no longer what the last plan took it for.
func (p *Planner) changed() bool {
	least := float64(max(p.pass.smallest, 1.0/32) * p.cfg.BinWatts)
	return p.surplus() > p.plannedSurplus+float64(least/2) || math.Abs(p.site.GreenWatts-p.plannedGreen) > max(least, p.plannedGreen/8)
}

// outdated reports whether the ledger is too old for a new job. While jobs wait, plans keep it up.
func (p *Planner) outdated() bool {
	if p.waiting.len > 0 && p.now-p.plannedAt <= 2*replanEvery {
		return !p.ledger.reaches(p.waiting.reach)
	}
	return p.stale || p.changed() || p.now-p.plannedAt > leastPause || !p.ledger.reaches(p.waiting.reach)
}

// Plan goes on with the plan, if one is due, for about so many slots of work. It stops early at a job that should
// start now, and returns that; otherwise −1. The job goes on waiting unless Remove follows.
func (p *Planner) Plan(budget *int) (id int32) {
	if p.Due() > p.now {
		return none
	}
	if p.pass.stage == idle {
		p.rebuild()
		*budget -= len(p.ledger.slots)
	}
	for ps := &p.pass; *budget > 0; {
		if ps.at == none && ps.stage == booking {
			ps.stage, ps.at = moving, p.waiting.first()
			*budget -= p.valueStorage()
		}
		if ps.at == none {
			ps.stage = idle
			p.firstStart, p.lastStart = ps.first, ps.last
			p.plannedSurplus = p.surplus()
			if ps.named > 0 {
				p.firstStart = min(p.firstStart, p.now+retryAfter)
			} else if p.site.Throttled && p.startedLoad > 0 {
				p.firstStart = min(p.firstStart, p.now+probeEvery)
			}
			break
		}
		id, w := ps.at, &p.waiting.jobs[ps.at]
		ps.at, p.ledger.work = p.waiting.after(id), 0
		if ps.stage == booking {
			p.book(w, 1)
		} else {
			p.move(w)
		}
		*budget -= p.ledger.work + 8
		if ps.stage == moving && w.start == p.now {
			ps.named++
			return id
		}
	}
	return none
}

// book puts a waiting job in the ledger at its start, or with −1 takes it out.
func (p *Planner) book(w *held, sign float64) {
	if (w.ledger == p.ledger.number) == (sign < 0) {
		p.ledger.add(p.durations.of(w.duration()), w.start, sign*float64(w.size))
		w.ledger = 0
		if sign > 0 {
			w.ledger = p.ledger.number
		}
	}
}

func (p *Planner) move(w *held) {
	p.book(w, -1)
	w.start, w.ledger = p.schedule(Job{float64(w.size), w.duration()}, w.latest), p.ledger.number
	if ps := &p.pass; w.start > p.now {
		ps.first = min(ps.first, w.start)
		ps.last = max(ps.last, w.start)
		ps.smallest = min(ps.smallest, float64(w.size))
	}
}
