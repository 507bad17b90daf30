package slurm

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/internal/pause"
	"greenpack/transport"
)

// engine is Slurm as the reconciler sees it.
type engine struct {
	run        runner
	opts       *Options
	settings   *settings
	settingsAt time.Time
	// fixed has the keys of the jobs that Slurm lets nobody update, as those of scrontab.
	fixed   map[string]bool
	changed chan struct{}

	// Of the last snapshot.
	readAt  time.Time
	cluster *cluster
	listed  []*jobRow
	rows    map[string]*jobRow // by key: those of the listed jobs that the reconciler has
	shares  map[string]shares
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

// read takes the nodes last, so that what they have free allows for every job that was seen running.
func (e *engine) read(ctx context.Context) error {
	if err := e.readSettings(ctx); err != nil {
		return err
	}
	rows, err := readJobs(ctx, e.run, e.settings, e.opts.UsageFile != "")
	if err != nil {
		return err
	}
	c, err := readCluster(ctx, e.run, e.settings, e.drainReason())
	if err != nil {
		return err
	}
	e.listed, e.cluster, e.readAt = rows, c, time.Now()
	return nil
}

func (e *engine) Snapshot(ctx context.Context) (s reconcile.Snapshot, _ error) {
	if err := e.read(ctx); err != nil {
		return s, err
	}
	if err := e.suspendFault(); err != nil && e.rows == nil { // a partition that goes later is no reason to stop
		return s, err
	}
	fixed, known := e.fixed, e.shares
	e.rows, e.fixed, e.shares = map[string]*jobRow{}, map[string]bool{}, map[string]shares{}
	for _, row := range e.listed {
		if row.ended() || row.awaitsHold() {
			continue
		}
		job := row.job(e.cluster, e.readAt)
		if fixed[job.Key] {
			e.fixed[job.Key] = true
		}
		counts := (row.pinned() || row.wishes().optedIn && !row.blocked()) && !fixed[job.Key]
		if row.state != "PENDING" {
			if err := e.describeRun(ctx, row, &job, known); err != nil {
				return reconcile.Snapshot{}, fmt.Errorf("squeue, job %s: %w", row.id, err)
			}
			counts = len(job.On) > 0
		}
		if counts {
			e.describePause(row, &job, e.readAt)
			s.Jobs, e.rows[job.Key] = append(s.Jobs, job), row
		} else if row.inBacklog() {
			job.Stuck = row.reason == "Resources"
			s.Backlog = append(s.Backlog, job)
		}
	}
	s.Nodes, s.Jobs = e.cluster.list, e.withinThrottles(ctx, s.Jobs)
	return s, nil
}

// describeRun completes a job that has started.
func (e *engine) describeRun(ctx context.Context, row *jobRow, job *reconcile.Job, known map[string]shares) (err error) {
	job.State, job.Movable, job.Unsupported = reconcile.Running, false, ""
	if job.On, err = expand(row.nodes); err != nil || len(job.On) == 0 {
		return err
	}
	if row.keepsOthersOut() {
		e.cluster.close(job.On)
	}
	all, pending, countsMemory := e.sharesOf(ctx, row, job.On, known), job.Takes, e.settings.countsMemory
	takes := func(node string) transport.Resources {
		share, there := all[node]
		if !there {
			return pending(node)
		} else if !countsMemory {
			share.Memory = 0
		}
		return share
	}
	if job.Takes = takes; row.state == "SUSPENDED" { // it has no load, and still needs its nodes
		job.Takes = func(node string) transport.Resources { return transport.Resources{Memory: takes(node).Memory} }
	}
	if e.suspendedByUs(row) {
		job.Resumed = takes
	}
	return nil
}

func (e *engine) Explain(ctx context.Context, job reconcile.Job, why reconcile.Note) error {
	row := e.rows[job.Key]
	comment := withNote(row.comment, why.Message)
	if row.pinned() || comment == row.comment { // the note may be all that marks a pin
		return nil
	}
	return e.update(ctx, row, "Comment="+comment)
}

func (e *engine) Release(ctx context.Context, job reconcile.Job, node string, why reconcile.Note) error {
	row, message := e.rows[job.Key], why.Message
	if job.Resumed != nil {
		return e.resume(ctx, row)
	}
	var changes []string
	m := row.marks()
	if m.unpin(); job.State == reconcile.Held {
		changes = append(changes, "StartTime=now")
		if row.asksToPause(e.settings) {
			m[markRestarts] = row.restarts
			m.setTime(markLatest, job.LatestStart)
		}
		if m.has(markRests) {
			m.setTime(markResumed, time.Now())
		}
	}
	// A new node list would resize a job that has started meanwhile.
	if (row.pinned() || node != "" && row.tasks != "1") && !e.pending(ctx, row) {
		return nil
	}
	unpin := row.pinned()
	switch pin := e.pinTo(node, row, maps.Clone(m), job.LatestStart); {
	case node == "":
	case row.required != "" && !row.pinned():
		message = "released to the node that it asked for"
	case pin == nil:
		message = "released; Slurm chooses its node"
	case e.update(ctx, row, slices.Concat(changes, pin)...) == nil:
		return nil
	default:
		message = "released to any node, because Slurm refused " + node
		unpin = true
	}
	if unpin {
		changes = append(changes, "ReqNodeList=")
	}
	if !maps.Equal(m, row.marks()) {
		changes = append(changes, "AdminComment="+row.with(m))
	}
	return e.update(ctx, row, append(changes, "Comment="+withNote(row.comment, message))...)
}

// pinTo returns the changes that tie a job to a node, or nil if it should not be.
func (e *engine) pinTo(node string, row *jobRow, m marks, latestStart time.Time) []string {
	until := time.Now().Add(e.opts.StartTimeout)
	if latestStart.Before(until) {
		until = latestStart
	}
	m[markPin] = node
	m.setTime(markUntil, until)
	comment := withNote(row.comment, pinNote+node)
	changes := []string{"ReqNodeList=" + node, "Comment=" + comment}
	switch {
	case node == "" || row.hasSpecialNeeds():
	case strings.Contains(row.partitions, ",") && len(row.partitionsOf(e.cluster.nodes[node])) <= strings.Count(row.partitions, ","):
		// Only Slurm knows which of its partitions the job may use.
	case row.canMark(e.settings):
		return append(changes, "AdminComment="+row.with(m))
	case strings.HasSuffix(comment, pinNote+node):
		return changes
	}
	return nil
}

// control has scontrol change a job.
func (e *engine) control(ctx context.Context, row *jobRow, args ...string) error {
	row.changed = true
	_, err := e.run(ctx, "scontrol", args...)
	return err
}

// update changes a job. A failure is no error unless the job is still pending.
func (e *engine) update(ctx context.Context, row *jobRow, changes ...string) error {
	err := e.control(ctx, row, append([]string{"update", "JobId=" + row.id}, changes...)...)
	switch {
	case err == nil || !e.pending(ctx, row):
		return nil
	case strings.Contains(err.Error(), "scrontab"):
		e.fixed[row.key()] = true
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
