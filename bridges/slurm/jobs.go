package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
)

// jobRow is a job as squeue prints it.
type jobRow struct {
	id, state, submitted, eligible, limit, priority, restarts, dependency, hetJob string
	cpus, tasks, nodeCount, maxNodes, memory, sharing                             string
	nodes, required, excluded, partitions                                         string
	features, reservation, perNode, perJob, perTask, perSocket                    string
	comment                                                                       string
}

func (r *jobRow) columns() []column {
	return []column{
		{"JobArrayID", &r.id}, {"State", &r.state}, {"SubmitTime", &r.submitted}, {"EligibleTime", &r.eligible}, {"TimeLimit", &r.limit},
		{"PriorityLong", &r.priority}, {"RestartCnt", &r.restarts}, {"Dependency", &r.dependency}, {"HetJobID", &r.hetJob},
		{"NumCPUs", &r.cpus}, {"NumTasks", &r.tasks}, {"NumNodes", &r.nodeCount}, {"MaxNodes", &r.maxNodes},
		{"MinMemory", &r.memory}, {"OverSubscribe", &r.sharing},
		{"NodeList", &r.nodes}, {"ReqNodes", &r.required}, {"Partition", &r.partitions},
		{"Feature", &r.features}, {"Reservation", &r.reservation},
		{"tres-per-node", &r.perNode}, {"tres-per-job", &r.perJob}, {"tres-per-task", &r.perTask}, {"tres-per-socket", &r.perSocket},
		{"Comment", &r.comment},
	}
}

// readJobs returns the jobs that have started, and the pending ones that opted in.
func readJobs(ctx context.Context, run runner) (rows []*jobRow, _ error) {
	var row jobRow
	pending := map[string]*jobRow{}
	err := run.table(ctx, row.columns(), func() error {
		switch {
		case row.state != "PENDING":
			rows = append(rows, new(row))
		case parseComment(row.comment).optedIn:
			pending[row.id] = new(row)
			rows = append(rows, pending[row.id])
		}
		return nil
	}, "squeue", "--array", "--sort=i")
	if err != nil || len(pending) == 0 {
		return rows, err
	}
	// The excluded nodes have a letter but no name, and most of the other columns a name but no letter.
	return rows, run.table(ctx, []column{{"%i", &row.id}, {"%x", &row.excluded}}, func() error {
		if known := pending[row.id]; known != nil {
			known.excluded = row.excluded
		}
		return nil
	}, "squeue", "--array", "--states=PENDING")
}

// job reports false for a job that is none of the bridge's business yet.
func (r *jobRow) job(all *nodes, now time.Time) (job reconcile.Job, counts bool, err error) {
	asked := parseComment(r.comment)
	// Slurm's ids come round again, and begin anew where its state is lost.
	job = reconcile.Job{Key: r.id + "@" + r.submitted, Name: r.id, Duration: cmp.Or(asked.duration, timeLimit(r.limit))}
	if r.state != "PENDING" {
		job.State = reconcile.Running
		// A suspended job has no load, and still needs its node.
		job.On, err = expand(r.nodes)
		if r.state != "SUSPENDED" && len(job.On) > 0 {
			job.CPUs = count(r.cpus) / float64(len(job.On))
		}
		return job, len(job.On) > 0, err
	}
	// Neither a job that someone holds nor one that waits for another could use a place.
	blocked := r.priority == "0" || r.dependency != ""
	if blocked && r.pin() == "" {
		return job, false, nil
	}
	job.State = reconcile.Queued
	job.CPUs = count(r.cpus)
	job.WholeNode = r.sharing == "NO" || r.sharing == "EXCLUSIVE"
	if pin := r.pin(); pin != "" {
		job.On, job.Movable = []string{pin}, true
	}
	// The begin time of a requeued job is Slurm's own pause.
	if begin, err := strconv.ParseInt(r.eligible, 10, 64); err == nil && begin > now.Unix() && r.restarts == "0" && !blocked {
		job.State, job.LatestStart = reconcile.Held, time.Unix(begin, 0)
	}
	job.Accepts, err = r.accepts(all)
	switch {
	case r.hetJob != "":
		job.Unsupported = "it is a heterogeneous job"
	case count(r.nodeCount) > 1 || count(r.maxNodes) > 1:
		job.Unsupported = "it asks for several nodes"
	case err != nil:
		job.Unsupported = err.Error()
	default:
		job.Unsupported = asked.mistake
	}
	return job, true, nil
}

// pin returns the node to which the bridge, and not the user, has tied the job.
func (r *jobRow) pin() string {
	if r.required != "" && strings.HasSuffix(r.comment, noteMark+pinNote+r.required) {
		return r.required
	}
	return ""
}

// hasSpecialNeeds reports whether only Slurm can tell which nodes will take the job.
func (r *jobRow) hasSpecialNeeds() bool {
	perTask := r.perTask
	if strings.HasPrefix(perTask, "cpu") && !strings.Contains(perTask, ",") { // where newer releases show --cpus-per-task
		perTask = ""
	}
	return r.features+r.reservation+r.perNode+r.perJob+perTask+r.perSocket != ""
}

func (r *jobRow) accepts(all *nodes) (func(node string) bool, error) {
	required, err1 := expand(r.required)
	excluded, err2 := expand(r.excluded)
	if err := errors.Join(err1, err2); err != nil {
		return nil, fmt.Errorf("its nodes cannot be read: %w", err)
	}
	if r.pin() != "" {
		required = nil
	}
	partitions, memory := strings.Split(r.partitions, ","), megabytes(r.memory)
	return func(node string) bool {
		return (required == nil || slices.Contains(required, node)) && !slices.Contains(excluded, node) && memory <= all.megabytes[node] &&
			slices.ContainsFunc(all.partitions[node], func(p string) bool { return slices.Contains(partitions, p) })
	}, nil
}

// count reads a number that squeue may have shortened, as in 2K, and gives 0 for anything else.
func count(s string) float64 {
	number, short := strings.CutSuffix(s, "K")
	n, _ := strconv.ParseFloat(number, 64)
	if short {
		return n * 1024
	}
	return n
}

// timeLimit reads [[days-]hours:]minutes:seconds, and gives 0 for UNLIMITED and the like.
func timeLimit(s string) (limit time.Duration) {
	units := []time.Duration{time.Second, time.Minute, time.Hour, 24 * time.Hour}
	parts := strings.FieldsFunc(s, func(r rune) bool { return r == ':' || r == '-' })
	slices.Reverse(parts)
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 16)
		if err != nil || i >= len(units) {
			return 0
		}
		limit += time.Duration(n) * units[i]
	}
	return limit
}
