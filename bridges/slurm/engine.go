package slurm

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/internal/pause"
)

// engine is Slurm as the reconciler sees it.
type engine struct {
	run        runner
	opts       *Options
	cluster    *cluster // of the last snapshot
	settings   *settings
	settingsAt time.Time
	// fixed has the keys of the jobs that Slurm lets nobody update, as those of scrontab.
	fixed   map[string]bool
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
			pause.Wake(e.changed)
		}
	}
}

// settingsLast is how long Slurm's configuration is taken to stay as it is.
const settingsLast = 10 * time.Minute

func (e *engine) readSettings(ctx context.Context) error {
	if e.settings != nil && time.Since(e.settingsAt) < settingsLast {
		return nil
	}
	s, err := readSettings(ctx, e.run)
	if err == nil {
		e.settings, e.settingsAt = s, time.Now()
	}
	return err
}

func (e *engine) Snapshot(ctx context.Context) (s reconcile.Snapshot, _ error) {
	if err := e.readSettings(ctx); err != nil {
		return s, err
	}
	// The nodes are read last, so that what they have free allows for every job that was seen running.
	rows, err := readJobs(ctx, e.run, e.settings)
	if err != nil {
		return s, err
	}
	c, err := readCluster(ctx, e.run, e.settings)
	if err != nil {
		return s, err
	}
	now, fixed := time.Now(), e.fixed
	e.cluster = c
	e.rows, e.fixed = map[string]*jobRow{}, map[string]bool{}
	for _, row := range rows {
		job, counts, err := row.job(c, now)
		if err != nil {
			return reconcile.Snapshot{}, fmt.Errorf("squeue, job %s: %w", row.id, err)
		}
		if job.State == reconcile.Running && row.keepsOthersOut() {
			c.close(job.On)
		}
		if fixed[job.Key] {
			e.fixed[job.Key] = true
			counts = counts && job.State == reconcile.Running
		}
		if counts {
			s.Jobs, e.rows[job.Key] = append(s.Jobs, job), row
		}
	}
	s.Nodes, s.Jobs = c.list, e.withinThrottles(ctx, s.Jobs)
	return s, nil
}

func (e *engine) Explain(ctx context.Context, job reconcile.Job, why reconcile.Note) error {
	row := e.rows[job.Key]
	comment := withNote(row.comment, why.Message)
	if row.pinned() || comment == row.comment { // the note may be all that marks a pin
		return nil
	}
	return e.update(ctx, job.Key, "Comment="+comment)
}

func (e *engine) Release(ctx context.Context, job reconcile.Job, node string, why reconcile.Note) error {
	row, message := e.rows[job.Key], why.Message
	var changes []string
	if job.State == reconcile.Held {
		changes = append(changes, "StartTime=now")
	}
	// A new node list would resize a job that has started meanwhile.
	if (row.pinned() || node != "" && row.tasks != "1") && !e.pending(ctx, row) {
		return nil
	}
	unpin := row.pinned()
	switch pin := e.pinTo(node, row, job.LatestStart); {
	case node == "":
	case row.required != "" && !row.pinned():
		message = "released to the node that it asked for"
	case pin == nil:
		message = "released; Slurm chooses its node"
	case e.update(ctx, job.Key, slices.Concat(changes, pin)...) == nil:
		return nil
	default:
		message = "may start on any node, because Slurm refused " + node
		unpin = true
	}
	if unpin {
		changes = append(changes, "ReqNodeList=")
	}
	if row.withoutMark() != row.adminComment {
		changes = append(changes, "AdminComment="+row.withoutMark())
	}
	return e.update(ctx, job.Key, append(changes, "Comment="+withNote(row.comment, message))...)
}

// pinTo returns the changes that tie a job to a node, or nil if it should not be.
func (e *engine) pinTo(node string, row *jobRow, latestStart time.Time) []string {
	until := time.Now().Add(e.opts.StartTimeout)
	if latestStart.Before(until) {
		until = latestStart
	}
	comment := withNote(row.comment, pinNote+node)
	changes := []string{"ReqNodeList=" + node, "Comment=" + comment}
	switch mark := row.withMark(node, until); {
	case node == "" || row.hasSpecialNeeds():
	case strings.Contains(row.partitions, ",") && len(row.partitionsOf(e.cluster.nodes[node])) <= strings.Count(row.partitions, ","):
		// Only Slurm knows which of its partitions the job may use.
	case e.settings.admin && len(mark) <= maxCommentBytes:
		return append(changes, "AdminComment="+mark)
	case strings.HasSuffix(comment, pinNote+node):
		return changes
	}
	return nil
}

// update changes a pending job. It is no error if the job has started or ended.
func (e *engine) update(ctx context.Context, key string, changes ...string) error {
	row := e.rows[key]
	_, err := e.run(ctx, "scontrol", append([]string{"update", "JobId=" + row.id}, changes...)...)
	switch {
	case err == nil || !e.pending(ctx, row):
		return nil
	case strings.Contains(err.Error(), "scrontab"):
		e.fixed[key] = true
		return nil
	case !e.settings.operator:
		return fmt.Errorf("%w (the bridge must run as root, as SlurmUser or as an operator)", err)
	}
	return err
}

// pending reports false only if Slurm says that the job is pending no more.
func (e *engine) pending(ctx context.Context, row *jobRow) bool {
	out, err := e.run(ctx, "squeue", "--all", "--local", "--noheader", "--array", "--jobs="+row.id, "--format=%T")
	if err != nil {
		return !strings.Contains(err.Error(), "Invalid job id")
	}
	return strings.Contains(out, "PENDING")
}
