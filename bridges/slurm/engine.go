package slurm

import (
	"context"
	"fmt"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
)

// engine is Slurm as the reconciler sees it.
type engine struct {
	run     runner
	changed chan struct{}
	rows    map[string]*jobRow // by key: the jobs of the last snapshot
}

func (e *engine) Changed() <-chan struct{} { return e.changed }

// poll stands in for the notifications that Slurm does not have.
func (e *engine) poll(ctx context.Context, every time.Duration) {
	for tick := time.Tick(every); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		select {
		case e.changed <- struct{}{}:
		default:
		}
	}
}

func (e *engine) Snapshot(ctx context.Context) (reconcile.Snapshot, error) {
	nodes, err := readNodes(ctx, e.run)
	if err != nil {
		return reconcile.Snapshot{}, err
	}
	rows, err := readJobs(ctx, e.run)
	if err != nil {
		return reconcile.Snapshot{}, err
	}
	snapshot, now := reconcile.Snapshot{Nodes: nodes.list}, time.Now()
	e.rows = map[string]*jobRow{}
	for _, row := range rows {
		job, counts, err := row.job(nodes, now)
		if err != nil {
			return reconcile.Snapshot{}, fmt.Errorf("squeue, job %s: %w", row.id, err)
		}
		if counts {
			snapshot.Jobs, e.rows[job.Key] = append(snapshot.Jobs, job), row
		}
	}
	return snapshot, nil
}

func (e *engine) Explain(ctx context.Context, job reconcile.Job, why reconcile.Note) error {
	row := e.rows[job.Key]
	comment := withNote(row.comment, why.Message)
	if row.pin() != "" || comment == row.comment { // the note is all that marks a pin as the bridge's
		return nil
	}
	return e.update(ctx, row, "Comment="+comment)
}

func (e *engine) Release(ctx context.Context, job reconcile.Job, node string, why reconcile.Note) error {
	row, message := e.rows[job.Key], why.Message
	var changes []string
	if job.State == reconcile.Held {
		changes = append(changes, "StartTime=now")
	}
	switch {
	case node == "":
	case row.required != "" && row.pin() == "":
		message = "released to the node that it asked for"
	case row.hasSpecialNeeds():
		message = "released; Slurm chooses a node that has what it asks for"
	default:
		// On a job that has started on several nodes meanwhile, a node list would shrink it.
		if row.tasks != "1" && !e.pending(ctx, row) {
			return nil
		}
		if e.update(ctx, row, append(changes, "ReqNodeList="+node, "Comment="+withNote(row.comment, pinNote+node))...) == nil {
			return nil
		}
		message = "may start on any node, because Slurm refused " + node
	}
	if row.pin() != "" {
		changes = append(changes, "ReqNodeList=")
	}
	return e.update(ctx, row, append(changes, "Comment="+withNote(row.comment, message))...)
}

// update changes a pending job. It is no error if the job has started or ended.
func (e *engine) update(ctx context.Context, row *jobRow, changes ...string) error {
	_, err := e.run(ctx, "scontrol", append([]string{"update", "JobId=" + row.id}, changes...)...)
	if err != nil && e.pending(ctx, row) {
		return fmt.Errorf("%w (the bridge must run as root, as SlurmUser or as an operator)", err)
	}
	return nil
}

// pending reports false only if Slurm says that the job is pending no more.
func (e *engine) pending(ctx context.Context, row *jobRow) bool {
	out, err := e.run(ctx, "squeue", "--all", "--local", "--noheader", "--array", "--jobs="+row.id, "--format=%T")
	if err != nil {
		return !strings.Contains(err.Error(), "Invalid job id")
	}
	return strings.Contains(out, "PENDING")
}
