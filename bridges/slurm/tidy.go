package slurm

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// notesFor bounds the time that a round spends on notes that have become false.
const notesFor = 250 * time.Millisecond

// Tidy is that of a reconcile.Pauser. It leaves a job that this round has changed to the next.
func (e *engine) Tidy(ctx context.Context) error {
	failed, began := e.drain(ctx), time.Now()
	for _, row := range e.listed {
		var err error
		switch {
		case row.changed || row.ended() || row.state == "COMPLETING" || e.fixed[row.key()]:
		case row.diedOfWarning():
			err = e.control(ctx, row, "requeue", row.id)
		case row.awaitsHold():
			err = e.holdAgain(ctx, row)
		case e.marked(row) && row.state != "SUSPENDED":
			err = e.unmark(ctx, row)
		case row.noteIsFalse(e.readAt) && time.Since(began) < notesFor:
			err = e.update(ctx, row, "Comment="+withNote(row.comment, ""))
		}
		failed = cmp.Or(failed, err)
	}
	return failed
}

// noteIsFalse is not for the note of a held job, which the reconciler keeps. One on a release stays true, and has to,
// since Slurm changes no job that has ended.
func (r *jobRow) noteIsFalse(now time.Time) bool {
	_, note := splitComment(r.comment)
	switch {
	case note == "" || r.held(now) || strings.HasPrefix(note, "released"):
		return false
	case strings.HasPrefix(note, suspendedNote):
		return r.state != "SUSPENDED"
	}
	return note != pinNote+r.required || r.state != "PENDING" && r.nodes != r.required
}
