package planner

import (
	"math"
	"time"
)

const (
	// turnStep is the grain of turns.
	turnStep = 15 * time.Minute
	// A search looks at so many steps of work and of pauses.
	workSteps, pauseSteps = int(tail / turnStep), int(48 * time.Hour / turnStep)
	// leastShare is the least work that is planned where a job may pause for longer than a search looks.
	leastShare = 6 * time.Hour
	// stopPrice is the time on the grid that a stop has to save. It covers the work that is lost, and the forecast's errors.
	// A freeze loses no work.
	stopPrice, freezePrice = 15 * time.Minute, 10 * time.Minute
)

// lattice finds the cheapest way through a job's work and its pauses. After i steps of the one and k of the other, i + k
// have passed. It is scratch space.
type lattice struct {
	work, pauses int
	lastShare    float64 // of the last step of work
	// What each step of time costs if the job runs, and if it is paused; and the other prices.
	running, paused [workSteps + pauseSteps]float64
	stop, delay     float64
	begun           bool // so a pause before its next work costs as any other

	fromRunning [pauseSteps + 1]float64 // the cost of the rest, by k
	moves       [workSteps * (pauseSteps + 1)]move
}

// move says whether it is best to pause for the next step.
type move uint8

const (
	staysPaused move = 1 << iota
	stops
)

// solve returns the least cost of a job that runs now, or does not.
func (t *lattice) solve(running bool) float64 {
	rest := t.fromRunning[:t.pauses+1]
	clear(rest)
	var fromPaused float64
	for i := t.work - 1; i >= 0; i-- {
		share, kept := 1.0, 1.0
		if i == t.work-1 {
			share = t.lastShare
		}
		if i == 0 && !t.begun {
			kept = 0
		}
		moves, run, paused := t.moves[i*len(rest):][:len(rest)], t.running[i:][:len(rest)], t.paused[i:][:len(rest)]
		fromPaused = math.Inf(1) // no pause is left
		for k := len(rest) - 1; k >= 0; k-- {
			working, pausing := rest[k]+float64(share*run[k]), fromPaused+t.delay+float64(kept*paused[k])
			switch {
			case pausing >= working:
				rest[k], fromPaused, moves[k] = working, working, 0
			case pausing+t.stop >= working:
				rest[k], fromPaused, moves[k] = working, pausing, staysPaused
			default:
				rest[k], fromPaused, moves[k] = pausing+t.stop, pausing, staysPaused|stops
			}
		}
	}
	if running {
		return rest[0]
	}
	return fromPaused
}

// trace follows the moves from now, and returns the first start. The last turn takes all the work that is left.
func (t *lattice) trace(running bool, now, work time.Duration, to *turns) (start time.Duration) {
	start = never
	from := now
	for i, k := 0, 0; i < t.work; {
		at, m := now+time.Duration(i+k)*turnStep, t.moves[i*(t.pauses+1)+k]
		if pauses := running && m&stops != 0 || !running && m&staysPaused != 0; pauses {
			if running && at > from {
				to.add(from, at)
				work -= at - from
			}
			running = false
			k++
			continue
		}
		if !running {
			from = at
		}
		running = true
		start = min(start, at)
		i++
	}
	to.add(from, from+work)
	return start
}

// searchTurns gives a job the turns that are expected to cost least, and returns the start of the first.
func (p *Planner) searchTurns(q *question, reluctant bool) (start time.Duration, cost float64) {
	t, l := &p.lattice, &q.ledger
	step, work := turnStep.Seconds(), p.workLeft(q)
	t.pauses = int((q.latest - p.now) / turnStep)
	planned := work
	if t.pauses > pauseSteps { // so the time that is searched gets its share of the work
		planned = max(min(work, leastShare.Seconds()), work*float64(pauseSteps)/float64(t.pauses))
		t.pauses = pauseSteps
	}
	steps := min(float64(workSteps), max(1, planned)/step)
	t.work = int(math.Ceil(steps))
	t.lastShare = steps - float64(t.work-1)
	t.begun = q.course != nil && q.course.pinned

	t.stop = q.load * stopPrice.Seconds()
	if q.job.Pause == Freeze {
		t.stop = q.load * freezePrice.Seconds()
	}
	t.delay = float64(step * p.delayOf(float64(q.load*planned)))
	if reluctant {
		t.delay = -t.delay
	}
	first := (p.now - l.origin).Seconds()
	l.stepCosts(t.running[:t.work+t.pauses], first, q.booking)
	l.stepCosts(t.paused[:t.work+t.pauses], first, booking{load: q.keptLoad(q.job.Pause, q.place)})
	if gap := min(planned, p.gapOf(q)); !t.begun && !reluctant {
		// For as long as a bin stays on anyway, the job adds no idle watts there.
		share := 1 - float64(min(1, gapBins*q.place.IdleWatts*q.place.Size/(q.load*q.loadWatts))*gapCredit)
		for i := range int(min(gap/step, float64(t.work))) {
			t.running[i] = min(t.running[i], t.running[i]*share)
		}
	}

	cost = t.solve(q.running)
	l.work += t.work * t.pauses / 4
	q.turns = turns{}
	return t.trace(q.running, p.now, inDuration(work), &q.turns), cost
}

// stepCosts fills in what a booking would cost in each step from a time on.
func (l *ledger) stepCosts(costs []float64, first float64, b booking) {
	if b.load == 0 {
		clear(costs)
		return
	}
	step := turnStep.Seconds()
	l.sumCosts(l.find(first), l.find(first+float64(step*float64(len(costs)))), b.load, b.pool, b.poolShare)
	before := l.costUpTo(first)
	for i := range costs {
		after := l.costUpTo(first + float64(step*float64(i+1)))
		costs[i], before = after-before, after
	}
}
