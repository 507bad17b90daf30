package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
)

// This file suspends jobs for a limit. Slurm gives a suspended job's CPUs to others, which would draw the same and be in
// its way afterwards, so its nodes are drained meanwhile.

const suspendedNote = "suspended "

// drainReason tells the bridge's drains from those of the administrator, and of a bridge for another agent.
func (e *engine) drainReason() string { return "greenpack: a limit of " + e.opts.Agent }

func (e *engine) maySuspend(row *jobRow) bool {
	return slices.Contains(e.opts.Suspend, row.partitions) && row.canMark(e.settings)
}

// suspendedByUs is false for a job that the administrator or Slurm has suspended.
func (e *engine) suspendedByUs(row *jobRow) bool {
	return row.state == "SUSPENDED" && e.marked(row)
}

func (e *engine) marked(row *jobRow) bool {
	agent, has := row.marks()[markSuspended]
	return has && agent == e.opts.Agent
}

// suspendFault says why the bridge could not suspend what it is told to.
func (e *engine) suspendFault() error {
	for _, name := range e.opts.Suspend {
		known := false
		for _, n := range e.cluster.nodes {
			known = known || slices.ContainsFunc(n.partitions, func(p partition) bool { return p.name == name })
		}
		switch {
		case !known:
			return fmt.Errorf("%w: it is to suspend the jobs of %q, and Slurm has no such partition", reconcile.ErrUnfit, name)
		case !e.settings.admin:
			return fmt.Errorf("%w: to suspend jobs, it has to run as root or as SlurmUser", reconcile.ErrUnfit)
		}
	}
	return nil
}

// suspend marks a job first, so that none is ever suspended without the next bridge knowing.
func (e *engine) suspend(ctx context.Context, row *jobRow, nodes []string, why reconcile.Note) error {
	m := row.marks()
	m[markSuspended] = e.opts.Agent
	m.notePause(time.Now())
	note := withNote(row.comment, suspendedNote+why.Message+"; an administrator's scontrol resume "+row.id+" ends that")
	if err := e.control(ctx, row, "update", "JobId="+row.id, "AdminComment="+row.with(m), "Comment="+note); err != nil {
		return err
	}
	// A node that is out of service keeps its own reason.
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(name string) bool {
		return e.cluster.nodes[name] == nil || e.cluster.nodes[name].State != reconcile.Ready
	})
	byHand := "scontrol resume " + row.id
	if list := strings.Join(nodes, ","); list != "" {
		byHand += "; scontrol update NodeName=" + list + " State=UNDRAIN"
		if err := e.control(ctx, row, "update", "NodeName="+list, "State=DRAIN", "Reason="+e.drainReason()); err != nil {
			return err
		}
	}
	e.opts.Log.Warn("suspending", "job", row.id, "why", why.Message, "to_resume_by_hand", byHand)
	return e.control(ctx, row, "suspend", row.id)
}

// resume leaves the job's mark and its nodes to Tidy.
func (e *engine) resume(ctx context.Context, row *jobRow) error {
	return e.control(ctx, row, "resume", row.id)
}

// unmark is for a job that has the mark of a suspension, and is not suspended.
func (e *engine) unmark(ctx context.Context, row *jobRow) error {
	m := row.marks()
	delete(m, markSuspended)
	m.setTime(markResumed, time.Now())
	return e.update(ctx, row, "AdminComment="+row.with(m), "Comment="+withNote(row.comment, ""))
}

// undrain puts back the nodes that the bridge has drained, and on which it has no job suspended.
func (e *engine) undrain(ctx context.Context) error {
	var nodes []string
	for name, n := range e.cluster.nodes {
		if n.drainedByUs {
			nodes = append(nodes, name)
		}
	}
	for i := 0; i < len(e.listed) && len(nodes) > 0; i++ {
		if row := e.listed[i]; e.suspendedByUs(row) || row.changed && e.maySuspend(row) { // the second may have been since
			on, _ := expand(row.nodes) // as it was in the snapshot
			nodes = slices.DeleteFunc(nodes, func(name string) bool { return slices.Contains(on, name) })
		}
	}
	if len(nodes) == 0 {
		return nil
	}
	_, err := e.run(ctx, "scontrol", "update", "NodeName="+strings.Join(nodes, ","), "State=UNDRAIN")
	return err
}

// resumeAll is for a bridge that stops, since nothing else would.
func (e *engine) resumeAll(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commandTimeout)
	defer cancel()
	if len(e.opts.Suspend) == 0 && !slices.ContainsFunc(e.listed, e.marked) {
		return nil
	}
	err := e.read(ctx)
	for _, row := range e.listed {
		if e.suspendedByUs(row) {
			err = errors.Join(err, e.resume(ctx, row))
		}
	}
	if err = errors.Join(err, e.read(ctx)); err == nil {
		err = e.Tidy(ctx)
	}
	if err != nil {
		return fmt.Errorf("jobs may still be suspended: squeue --states=suspended lists them for scontrol resume, and sinfo --list-reasons their nodes: %w", err)
	}
	return nil
}
