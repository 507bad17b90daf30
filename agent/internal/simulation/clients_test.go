package simulation

import (
	"fmt"
	"slices"
	"time"

	"greenpack/transport/wire"
)

// recordLasts is the lease of work that is only recorded. Its client does not renew it.
const recordLasts = 2 * time.Hour

// attendedLease is the lease of an attended job.
const attendedLease = time.Hour

// job is a job and its client.
type job struct {
	id                 string
	cpus, size         float64 // one of them
	gigabytes          int64
	only               *server // or nil
	pause              wire.Pause
	greenOnly          bool
	recorded           bool          // it named its bin, so no limit was asked
	duration, left     time.Duration // as it says, and in truth
	greed              float64       // times its watts, that it draws
	answersIn          time.Duration // a request to pause
	attended           bool          // its client renews it while it waits
	heardAt, awayUntil time.Duration // of that client
	quote              string        // the request for one, if its client could go elsewhere
	status             wire.Status
	turn, overLimit    int

	// While it holds a server.
	server       *server
	share, watts float64
	counted      bool // CPUs were, at its placement
	since        time.Duration
	askedAt      time.Duration
}

func (j *job) runs() bool { return j.status == wire.Placed || j.status == wire.Pausing }

func (w *world) shareOf(j *job, s *server) float64 {
	if !w.countsCPUs {
		return j.size + j.cpus/s.cpus
	}
	return (j.size*referenceCPUs + j.cpus) / s.cpus
}

func (w *world) submit() {
	if w.asked++; w.asked%6 == 0 {
		w.submitWide()
	}
	j := &job{
		id: fmt.Sprint("j", w.asked), size: pick(w, 0.125, 0.25, 0.5, 1), gigabytes: pick[int64](w, 0, 0, 4, 12),
		left: pick(w, 10*time.Minute, time.Hour, 3*time.Hour, 8*time.Hour), greed: pick(w, 1, 1, 1, 1, 1, 0.3, 3),
		pause: pick(w, "", "", wire.Stop, wire.Stop, wire.Freeze), answersIn: pick(w, 0, 0, time.Minute, 20*time.Minute),
	}
	j.duration = pick(w, j.left, j.left, j.left, j.left, 0, j.left/3, j.left/180)
	j.greenOnly = j.pause != "" && w.oneIn(3)
	terms := fmt.Sprintf(`"size":%v`, j.size)
	if w.countsCPUs && w.oneIn(2) {
		j.size, j.cpus = 0, pick(w, 2.0, 8, 16, 60)
		terms = fmt.Sprintf(`"cpus":%v`, j.cpus)
	}
	switch s := pick(w, w.servers...); {
	case w.oneIn(6):
		j.only = s
		terms += fmt.Sprintf(`,"on":%q`, s.name)
	case w.oneIn(6) && s.on && !j.greenOnly:
		j.only, j.recorded, j.pause = s, true, ""
		terms += fmt.Sprintf(`,"bin":%q,"ttl":%v`, s.name, recordLasts.Seconds())
	}
	if !j.greenOnly && !j.recorded {
		terms += fmt.Sprintf(`,"wait":%d`, pick(w, 0, 60, 3600, 43200))
	}
	if j.attended = !j.recorded && w.asked%4 == 0; j.attended {
		j.heardAt = w.agent.now
		terms += fmt.Sprintf(`,"attended":true,"ttl":%v`, attendedLease.Seconds())
	}
	if w.books.kept {
		terms += `,"usage":true`
	}
	terms = fmt.Sprintf(`"id":%q,%s,"memory":%d,"duration":%v,"pause":%q,"green_only":%v`, j.id, terms, j.gigabytes<<30, j.duration.Seconds(), j.pause, j.greenOnly)
	if w.asked%3 == 0 && !j.recorded {
		j.quote = `{"op":"quote",` + terms + "}"
		w.send(j.quote)
	}
	w.jobs = append(w.jobs, j)
	w.send("{" + terms + "}")
}

func (w *world) judgeQuote(d *wire.Decision) {
	w.seen["quote"]++
	if u := d.Usage(); !(u.Wh() >= 0 && d.StartIn >= 0 && d.StartIn <= wire.MaxWaitSeconds) || u.GridWh != nil && (*u.GridWh < 0 || *u.GridWh > u.Wh()+1e-3) {
		w.fail("a quote is possible", string(d.AppendJSON(nil)))
	}
}

func (j *job) leave() {
	if s := j.server; s != nil {
		s.jobs = slices.DeleteFunc(s.jobs, func(other *job) bool { return other == j })
		j.server = nil
	}
}

func (w *world) end(j *job) {
	j.leave()
	j.status = wire.Released
	w.jobs = slices.DeleteFunc(w.jobs, func(other *job) bool { return other == j })
}

// hear follows a decision.
func (w *world) hear(d *wire.Decision) {
	w.note(fmt.Sprint("< ", d.ID, " ", d.Status, " ", d.Bin, " ", d.Reason, " ", d.HeldBy, " ", d.Detail))
	if d.Status == wire.Quoted {
		w.judgeQuote(d)
		return
	}
	w.books.hear(d)
	w.hearWide(d)
	at := slices.IndexFunc(w.jobs, func(j *job) bool { return j.id == d.ID })
	if at < 0 {
		return
	}
	if d.HeldBy != "" {
		w.seen["held by "+string(d.HeldBy)]++
	}
	j := w.jobs[at]
	// A request to pause can overtake its placement.
	if (d.Status == wire.Placed || d.Status == wire.Pausing) && !j.runs() && (d.Turn > j.turn || j.pause == "") {
		w.begin(j, d)
	}
	switch {
	case d.Status == wire.Pausing && j.status == wire.Placed:
		j.status, j.askedAt = wire.Pausing, w.now
		w.seen["pausing "+string(d.Reason)]++
		w.judgeAsk(j, d)
	case d.Status == wire.Expired:
		w.end(j)
	case d.Status == wire.Waiting && j.status == "":
		j.status = wire.Waiting
	case d.Status == wire.Rejected && j.status == "":
		if j.recorded && (d.Reason == wire.Full || d.Reason == wire.TooManyJobs) {
			j.only.recordedUntil = w.now + recordLasts
		}
		w.end(j)
	}
}

func (w *world) begin(j *job, d *wire.Decision) {
	s := w.servers[slices.IndexFunc(w.servers, func(s *server) bool { return s.name == d.Bin })]
	thaws := j.server != nil
	if !thaws {
		j.server, j.share, j.counted, s.jobs = s, w.shareOf(j, s), w.countsCPUs, append(s.jobs, j)
		j.watts = j.share * s.watts
	}
	j.status, j.turn, j.since = wire.Placed, d.Turn, w.agent.now
	if g := s.feed.grid; g != nil {
		g.jobs[j] = false
	}
	w.seen["start"]++
	w.seen["start on held-back output"] += int(oneIf(j.greenOnly && s.feed.heldBack && s.feed.noExport))
	w.seen["start without panels"] += int(oneIf(s.feed.noPanels))
	w.changedAt = w.agent.now
	if j.server != s {
		w.fail("a job keeps its server", fmt.Sprint(j.id, " thaws in ", s.name))
	}
	if j.attended && !thaws && j.heardAt < w.agent.startedAt { // the world's steps are too long for a lease to end
		w.fail("no start without a client", j.id)
	}
	j.awayUntil = 0
	if !thaws {
		w.judgeRoom(j, s)
	}
	if !j.recorded && d.Status == wire.Placed {
		w.judgeStart(j, s)
		w.judgeQueued(j, s.feed)
	}
}

// attend renews an attended job. Every other such job loses its client for some hours when it first waits.
func (w *world) attend(j *job) {
	switch {
	case !j.attended || !w.agent.running():
	case j.status == wire.Waiting && j.awayUntil == 0 && j.gigabytes == 0 && !w.calm:
		j.awayUntil = w.now + 4*time.Hour
		w.seen["client away"]++
	case (w.calm || w.now >= j.awayUntil) && (w.now > j.heardAt+attendedLease/4 || w.agent.startedAt >= j.heardAt):
		j.heardAt = w.agent.now
		w.send(fmt.Sprintf(`{"op":"renew","id":%q,"attended":true}`, j.id))
	}
}

// workJobs lets the clients work, end their jobs and answer. In the calm, green-only work goes on until all other is done.
func (w *world) workJobs() {
	for _, j := range slices.Clone(w.jobs) {
		if j.server != nil && w.busy(j, j.server) {
			j.left -= w.step
		}
		w.attend(j)
		done := j.left <= 0
		if w.calm {
			done = !j.greenOnly || !slices.ContainsFunc(w.jobs, func(other *job) bool { return !other.greenOnly && (other.runs() || w.couldRun(other) != nil) })
		}
		switch {
		case !w.agent.running():
		case j.status == wire.Pausing && (!done || !j.greenOnly) && (w.calm || w.now >= j.askedAt+j.answersIn), j.status == wire.Placed && j.pause != "" && w.about(8*time.Hour):
			if j.status = wire.Paused; j.pause == wire.Stop {
				j.leave()
			}
			w.send(fmt.Sprintf(`{"op":"paused","id":%q,"turn":%d}`, j.id, j.turn))
		case j.runs() && done, w.about(3 * day):
			op := wire.Release
			if j.quote != "" && j.status == wire.Waiting {
				op = wire.Withdraw
			}
			w.end(j)
			w.send(fmt.Sprintf(`{"op":%q,"id":%q}`, op, j.id))
		case !j.runs() && !j.greenOnly && w.about(day):
			w.send(fmt.Sprintf(`{"op":"start","id":%q}`, j.id))
		case j.quote != "" && j.server != nil && w.now%time.Hour == 0: // which comes too late, and must leave it its server
			w.send(fmt.Sprintf(`{"op":"withdraw","id":%q}`, j.id))
		case j.quote != "" && j.status == wire.Waiting && w.now%time.Hour == 0:
			w.send(j.quote)
		}
	}
}
