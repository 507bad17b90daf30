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

const suspendedNote = "was suspended "

// drainReason tells the bridge's drains from those of the administrator, and of a bridge for another agent.
func (e *engine) drainReason() string { return "greenpack: a limit of " + e.opts.Agent }

func (o *Options) suspendable() []string {
	return strings.FieldsFunc(o.Suspend, func(r rune) bool { return r == ',' })
}

func (e *engine) maySuspend(row *jobRow) bool {
	return slices.Contains(e.opts.suspendable(), row.partitions) && row.mayEndLater() && row.canMark(e.settings)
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
	for _, name := range e.opts.suspendable() {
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
	note := withNote(row.comment, suspendedNote+why.Message)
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
	}
	if err := e.drainNodes(ctx, nodes); err != nil {
		return err
	}
	e.opts.Log.Warn("suspending", "job", row.id, "why", why.Message, "to_resume_without_the_bridge", byHand)
	return e.control(ctx, row, "suspend", row.id)
}

// resume leaves the job's mark and its nodes to Tidy.
func (e *engine) resume(ctx context.Context, row *jobRow) error {
	return e.control(ctx, row, "resume", row.id)
}

// unmark is for a job that has the mark of a suspension, and is not suspended.
func (e *engine) unmark(ctx context.Context, row *jobRow) error {
	// A job that has lost its node is requeued with the priority of a suspended one, which is that of a hold.
	if row.state == "PENDING" && row.priority == "0" {
		if err := e.control(ctx, row, "release", row.id); err != nil {
			return err
		}
	}
	m := row.marks()
	delete(m, markSuspended)
	m.setTime(markResumed, time.Now())
	return e.update(ctx, row, "AdminComment="+row.with(m), "Comment="+withNote(row.comment, ""))
}

// crowded reports whether others have taken a suspended job's CPUs, as they can while an administrator undoes the drain.
func (e *engine) crowded(job *reconcile.Job) bool {
	return slices.ContainsFunc(job.On, func(name string) bool {
		n := e.cluster.nodes[name]
		return n != nil && n.busy > 0 && n.busy+job.Resumed(name).CPUs > n.CPUs
	})
}

// drain keeps just those nodes drained on which the bridge has a job suspended. One that is out of service for another
// reason keeps that reason.
func (e *engine) drain(ctx context.Context) (err error) {
	wanted := map[string]bool{}
	for _, row := range e.listed {
		if e.suspendedByUs(row) || row.changed && e.maySuspend(row) {
			on, _ := expand(row.nodes) // as it was in the snapshot
			for _, name := range on {
				// After a change in this round, the node stays as it is.
				wanted[name] = wanted[name] || !row.changed || e.cluster.nodes[name] != nil && e.cluster.nodes[name].drainedByUs
			}
		}
	}
	var closing, opening []string
	for name, n := range e.cluster.nodes {
		if n.drainedByUs && !wanted[name] {
			opening = append(opening, name)
		} else if wanted[name] && !n.drainedByUs && n.State == reconcile.Ready {
			closing = append(closing, name)
		}
	}
	if len(opening) > 0 {
		_, err = e.run(ctx, "scontrol", "update", "NodeName="+strings.Join(opening, ","), "State=UNDRAIN")
	}
	return errors.Join(err, e.drainNodes(ctx, closing))
}

func (e *engine) drainNodes(ctx context.Context, nodes []string) (err error) {
	if len(nodes) > 0 {
		_, err = e.run(ctx, "scontrol", "update", "NodeName="+strings.Join(nodes, ","), "State=DRAIN", "Reason="+e.drainReason())
	}
	return err
}

// resumeAll is for a bridge that stops or cannot start, since nothing else would.
func (e *engine) resumeAll(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commandTimeout)
	defer cancel()
	if e.cluster != nil && e.opts.Suspend == "" && !slices.ContainsFunc(e.listed, e.marked) {
		return nil
	}
	err := e.read(ctx)
	if err != nil && e.opts.Suspend == "" { // nothing says that any job is suspended, and the log has the error
		return nil
	}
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
