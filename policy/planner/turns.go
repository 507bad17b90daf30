package planner

import "time"

// Pause is how a job's work can be interrupted.
type Pause uint8

// The ways.
const (
	Unbroken Pause = iota
	Stop           // it gives up its server, and loses some work each time
	Freeze         // it stands still, and keeps its server on
)

const (
	// leastBroken is the least work that is planned in turns. Less fits into a day's sun.
	leastBroken = 2 * time.Hour
	// leastTurn is how long a job runs before the plan may pause it.
	leastTurn = 15 * time.Minute
	// leastDoubt is for how long every plan has to want a pause. A cloud or a kettle has passed by then.
	leastDoubt = 270 * time.Second
	// mostTurns bounds those of a job that are booked. Later ones are mostly beyond the forecast.
	mostTurns = 4
)

// turns are the times at which a job is planned to run, in seconds of the planner's clock. With none, it runs unbroken.
type turns struct {
	each [mostTurns]struct{ from, to uint32 }
	n    uint8
}

func (t *turns) add(from, to time.Duration) {
	if t.n < mostTurns {
		t.each[t.n].from = uint32(from / time.Second)
		t.each[t.n].to = uint32(to / time.Second)
		t.n++
	}
}

func (t *turns) span(i int) (from, to time.Duration) {
	return time.Duration(t.each[i].from) * time.Second, time.Duration(t.each[i].to) * time.Second
}

// course is what the planner keeps of a job that can pause, beside its place among the waiting ones.
type course struct {
	turns
	// While it runs: when its turn began, how long it may still pause, and since when the plans have wanted that.
	since, slack, doubtSince time.Duration
	// Where it is, if it is pinned: running or frozen.
	size, watts, idleWatts float32
	pinned                 bool
	pause                  Pause
	otherParts             int32 // that pause with it
}

func (c *course) pin(place Place) {
	c.size = float32(place.Size)
	c.watts = float32(place.Watts)
	c.idleWatts = float32(place.IdleWatts)
	c.pinned = true
}

func (c *course) place() Place {
	return Place{Size: float64(c.size), Watts: float64(c.watts), IdleWatts: float64(c.idleWatts), Gap: never}
}

// courseOf returns nil for a job that is new, or cannot pause.
func (p *Planner) courseOf(id int32) *course {
	if id == Offering || !p.waiting.jobs[id].pausable {
		return nil
	}
	return &p.courses[id]
}

// breaks reports whether it can pay to interrupt a job. Freezing does not where it would keep more watts than it saves,
// or take a battery below its floor.
func (f *feed) breaks(job Job, place Place, slack time.Duration) bool {
	saves := job.Pause == Stop || job.Pause == Freeze && f.keptLoad(job.Pause, place) < f.loadOfJob(place.Size, place.Watts, place.IdleWatts)
	return saves && slack >= turnStep && (!f.Floored || breaksOff(job.Pause, place.IdleWatts))
}

// keptLoad is what a job draws while it is paused. Its server's other jobs will leave, so all the idle watts count.
func (f *feed) keptLoad(pause Pause, place Place) float64 {
	if pause != Freeze {
		return 0
	}
	return place.IdleWatts / f.loadWatts
}

// Follow lets the plans pause a job that has Started, for up to slack in all. Its Duration is the work that was left at the
// start of its turn. Plan then returns it when it should pause, and Remove or Ended stops that.
func (p *Planner) Follow(id int32, job Job, slack time.Duration) {
	r := &p.running.jobs[p.running.place[id]]
	f := p.feedOf(r.bin)
	place := f.placeOf(job)
	if job.Duration < leastBroken || !f.breaks(job, place, slack) {
		return
	}
	r.followed = true
	w := p.waiting.add(id, job, p.now, p.now+slack, p.durations.mean(job.Duration))
	w.feed = uint16(f.number)
	w.running = true
	w.plan = p.plan // which has counted it as it started
	w.settled = true
	p.waiting.mostSlack = max(p.waiting.mostSlack, slack)

	c := &p.courses[id]
	*c = course{since: r.start, slack: slack, doubtSince: never, pause: job.Pause, otherParts: int32(max(0, job.Parts-1))}
	c.pin(place)
	c.add(p.now, max(p.now, r.start+r.duration()))
}

// Unfollow says that a running job has been asked to pause, so that no plan need ask again. It counts as running until it has Ended.
func (p *Planner) Unfollow(id int32) {
	if r := &p.running.jobs[p.running.place[id]]; r.followed {
		r.followed = false
		p.Remove(id)
	}
}

// Paused holds a job whose turn has Ended, or that was paused before a restart. Its Duration is the work that is left.
// A frozen job is in a bin, and another in −1. asPlanned says that Plan has named it.
func (p *Planner) Paused(id int32, job Job, bin int32, latest time.Duration, asPlanned bool) {
	planned, start := p.courses[id].turns, min(latest, p.now+turnStep)
	if from, _ := planned.span(0); asPlanned && from > p.now {
		start = min(latest, from)
	} else {
		planned = turns{}
	}
	p.offered = option{turns: planned}
	if bin != none {
		p.offered.feed = p.feedOf(bin).number
	}
	p.Hold(id, job, start, latest)
	if bin != none {
		p.courses[id].pin(p.feedOf(bin).placeOf(job))
	}
	p.waiting.jobs[id].plan = 0
	p.stale = true
}

// Turn returns how long a waiting job, or the one that is Offering, should keep its server once it starts; 0 if that
// is for all its work without a pause.
func (p *Planner) Turn(id int32, pause Pause) time.Duration {
	t := &p.offered.turns
	if id != Offering {
		t = &p.courses[id].turns
	}
	if t.n < 2 {
		return 0
	}
	from, to := t.span(0)
	if pause == Freeze {
		_, to = t.span(int(t.n) - 1)
	}
	return to - from
}

// workLeft returns the seconds that a job is expected to need still.
func (p *Planner) workLeft(q *question) float64 {
	left := p.durations.mean(q.job.Duration)
	if !q.running {
		return left
	}
	return expectedLeft(left, (p.now - q.course.since).Seconds())
}

// carryOn plans a running job, and returns its next start: now, unless it is to pause.
func (p *Planner) carryOn(q *question) time.Duration {
	c := q.course
	start, end := p.now, p.now+inDuration(p.workLeft(q))
	switch uncovered := q.uncovered(); {
	case q.site.Closed, (!q.output.HasDay() || c.otherParts > 0) && !uncovered:
	case q.informed:
		start, _ = p.searchTurns(q, q.site.Keeping && uncovered)
	default: // as for a start, waiting is the safe guess
		start = q.latest
		q.turns.add(start, start+end-p.now)
	}
	if q.turns.n == 0 {
		q.turns.add(p.now, end)
	}
	if start == p.now {
		c.doubtSince = never
		return start
	}
	q.pausedWatts += q.place.Watts
	c.doubtSince = min(c.doubtSince, p.now)
	if p.now < max(c.doubtSince+leastDoubt, c.since+leastTurn) {
		return p.now // though it is booked as paused, so that no other job is asked in its place
	}
	return start
}

// uncovered reports whether most of a running job's watts come from the grid, or from charge that is to be kept. So must all
// those of its other parts: the plan sees each part by itself, and would stop the whole for the sake of one.
func (q *question) uncovered() bool {
	return q.outputSurplus()+q.pausedWatts < -q.place.Watts*(float64(q.course.otherParts)+0.5) && !(q.site.SpareWh > 0)
}

// addTurns puts a job's turns in a feed's ledger and in its pool, or with −1 takes them out.
func (f *feed) addTurns(b booking, t *turns, sign float64) {
	l := &f.ledger
	for i := range int(t.n) {
		start, end := t.span(i)
		from, to := max(0, (start-l.origin).Seconds()), max(0, (end-l.origin).Seconds())
		touched := l.spread(from, to, sign*b.load)
		for k := range touched {
			touched[k].settle()
		}
		if b.pool != nil {
			b.pool.spread(from, to, sign*b.poolShare)
		}
	}
}
