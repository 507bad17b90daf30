package slurm

import (
	"cmp"
	"context"
	"regexp"
	"strconv"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/policy/estimate"
	"greenpack/transport/wire"
)

// This file pauses a job by a requeue, in three steps: the warning, the requeue, and the new begin time. Slurm starts the
// job if the bridge stops after any of them, which would not be so after a hold.

// warning is the signal that a job gets before it is requeued.
type warning struct {
	signal string // or "" for none
	shell  bool   // it goes to the batch shell, and not to the steps
	lead   time.Duration
}

// mostLead bounds how long a warned job may keep its power.
const mostLead = 5 * time.Minute

var (
	warningText  = regexp.MustCompile(`^(?:([RB]+):)?([A-Za-z0-9]+)(?:@(\d{1,5}))?$`)
	scriptHead   = regexp.MustCompile(`\A(?:[ \t]*(?:#.*)?\n)*`) // sbatch reads no line after the first command
	scriptSignal = regexp.MustCompile(`(?m)^#SBATCH[^#\n]*\s--signal[= ]+["']?([^\s"']+)`)
)

// parseWarning reads the value of sbatch's --signal.
func parseWarning(s string) (w warning, ok bool) {
	parts := warningText.FindStringSubmatch(s)
	if parts == nil {
		return w, false
	}
	lead := time.Duration(count(cmp.Or(parts[3], "60"))) * time.Second
	return warning{parts[2], parts[1] != "" && parts[1] != "R", min(mostLead, lead)}, true
}

// warningOf looks in the comment, and then in the script. No command of Slurm's shows a job's --signal.
func (e *engine) warningOf(ctx context.Context, row *jobRow) (warning, error) {
	if w := row.wishes().warning; w.signal != "" {
		return w, nil
	}
	script, err := e.run(ctx, "scontrol", "write", "batch_script", row.number, "-")
	var w warning
	for _, found := range scriptSignal.FindAllStringSubmatch(scriptHead.FindString(script), -1) {
		w, _ = parseWarning(found[1])
	}
	return w, err
}

// asksToPause reports whether a job has asked for requeues, and can have them.
func (r *jobRow) asksToPause(s *settings) bool {
	return r.wishes().pause && r.requeue == "1" && r.batch == "1" && r.hetJob == "" && r.mayEndLater() && r.canMark(s)
}

// mayEndLater reports whether a pause can cost a job only time. Slurm ends one at its deadline, or with its reservation.
func (r *jobRow) mayEndLater() bool { return unixTime(r.deadline).IsZero() && r.reservation == "" }

// diedOfWarning reports whether a job has failed between its warning and its requeue, as one does that has yet to set its
// handler. Slurm can still requeue it.
func (r *jobRow) diedOfWarning() bool {
	return r.state == "FAILED" && r.inMarkedTurn() && !unixTime(r.end).After(r.marks().time(markWarned).Add(time.Second))
}

// inMarkedTurn reports whether the job has not been requeued since the bridge noted its latest start.
func (r *jobRow) inMarkedTurn() bool { return r.marks()[markRestarts] == r.restarts }

// awaitsHold reports whether the job has been requeued for a pause, and has yet to get its begin time.
func (r *jobRow) awaitsHold() bool {
	m := r.marks()
	return r.state == "PENDING" && m.has(markWarned) && m.number(markRestarts)+1 == int64(count(r.restarts))
}

// waitLeft returns for how long a job that has been released may still stand, in all.
func (r *jobRow) waitLeft(now time.Time) time.Duration {
	switch m := r.marks(); {
	case m.has(markWarned) && (r.inMarkedTurn() || r.state == "COMPLETING"):
		return m.time(markLatest).Sub(m.time(markWarned))
	case !r.inMarkedTurn():
		return 0
	case r.state == "PENDING":
		return m.time(markLatest).Sub(now)
	default:
		return m.time(markLatest).Sub(unixTime(r.started))
	}
}

// describePause says how a job can pause, and how far it has come.
func (e *engine) describePause(row *jobRow, job *reconcile.Job, now time.Time) {
	m, left := row.marks(), row.waitLeft(now)
	if job.State == reconcile.Held {
		left = job.LatestStart.Sub(now)
	}
	if job.RestsUntil = m.time(markRests); job.Duration > 0 && m.has(markWorked) {
		job.Duration = estimate.WorkLeft(job.Duration, time.Duration(m.number(markWorked))*time.Second)
	}
	switch {
	case job.Resumed != nil && e.crowded(job):
		job.RestsUntil = now.Add(time.Hour) // or until the next look
	case row.state == "SUSPENDED":
	case row.asksToPause(e.settings) && left > e.settings.requeueDelay:
		job.Pause, job.WaitLeft = wire.Stop, left
	case job.State == reconcile.Running && e.maySuspend(row):
		job.Pause = wire.Freeze
	}
}

// Pause is that of a reconcile.Pauser.
func (e *engine) Pause(ctx context.Context, job reconcile.Job, why reconcile.Note) error {
	row := e.rows[job.Key]
	switch {
	case row.state != "RUNNING":
		return nil
	case job.Pause == wire.Freeze:
		return e.suspend(ctx, row, job.On, why)
	}
	// A job that was warned long ago has gone on working since.
	now, at := time.Now(), row.marks().time(markWarned)
	if now.After(at.Add(time.Minute + 2*e.opts.Poll)) {
		var err error
		if at, err = e.warn(ctx, row, now); err != nil {
			return err
		}
	}
	if now.Before(at) {
		return nil
	}
	if err := e.control(ctx, row, "requeue", row.id); err != nil {
		return err
	}
	e.opts.Log.Info("requeued", "job", row.id, "why", why.Message)
	return nil
}

// warn returns when the job is to be requeued. It marks the job first, since the signal may end it.
func (e *engine) warn(ctx context.Context, row *jobRow, now time.Time) (at time.Time, _ error) {
	w, err := e.warningOf(ctx, row)
	if err != nil {
		return at, err
	}
	m, since := row.marks(), unixTime(row.started)
	if m.has(markWarned) {
		since = m.time(markWarned)
	} else {
		m.notePause(now)
	}
	at = now.Truncate(time.Second).Add(w.lead)
	m.setTime(markLatest, at.Add(row.waitLeft(now)))
	m.setTime(markWarned, at)
	m.setNumber(markWorked, m.number(markWorked)+int64(at.Sub(since).Seconds()))
	if err := e.control(ctx, row, "update", "JobId="+row.id, "AdminComment="+row.with(m)); err != nil || w.signal == "" {
		return at, err
	}
	args := []string{"--signal=" + w.signal, row.id}
	if w.shell {
		args = append([]string{"--batch"}, args...)
	}
	if _, err := e.run(ctx, "scancel", args...); err != nil { // as for a job without steps, which still gets SIGTERM
		e.opts.Log.Warn("a job's warning failed", "job", row.id, "error", err)
	}
	return at, nil
}

// notePause gives a job a rest that doubles with its brief turns, so that one which draws more than it is taken to does not flap.
func (m marks) notePause(now time.Time) {
	const briefTurn, borne, mostDoublings = 15 * time.Minute, 2, 8
	brief, rest := int64(0), time.Duration(0)
	if now.Before(m.time(markResumed).Add(briefTurn)) {
		brief = m.number(markBrief) + 1
	}
	if brief > borne {
		rest = time.Minute << min(mostDoublings, brief-borne)
	}
	m.setNumber(markBrief, brief)
	m.setTime(markRests, now.Add(rest))
}

// holdAgain is for a job that awaitsHold. It may have requeued itself before its time.
func (e *engine) holdAgain(ctx context.Context, row *jobRow) error {
	m := row.marks()
	latest := m.time(markLatest)
	if early := m.time(markWarned).Sub(unixTime(row.submitted)); early > 0 {
		latest = latest.Add(-early)
	}
	changes := []string{"StartTime=now+" + strconv.Itoa(max(0, int(time.Until(latest).Seconds()))), "Comment=" + withNote(row.comment, "")}
	if row.pinned() {
		changes = append(changes, "ReqNodeList=")
	}
	m.unpin()
	delete(m, markWarned)
	m[markRestarts] = row.restarts
	m.setTime(markLatest, latest)
	return e.update(ctx, row, append(changes, "AdminComment="+row.with(m))...)
}
