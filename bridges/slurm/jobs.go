package slurm

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/transport"
)

// jobRow is a job as squeue prints it.
type jobRow struct {
	id, state, submitted, eligible, limit, priority, restarts, dependency, hetJob string
	cpus, threads, tasks, nodeCount, maxNodes, memory, tres, sharing, exclusive   string
	leastCPUs, cores, sockets, reason                                             string
	rare                                                                          [6]string // what few jobs ask for, and the bridge does not follow
	nodes, required, excluded, partitions                                         string
	features, reservation, perNode, perJob, perTask, perSocket                    string
	comment, adminComment                                                         string
}

func (r *jobRow) columns(s *settings) []column {
	all := []column{
		{"JobArrayID", &r.id}, {"State", &r.state}, {"SubmitTime", &r.submitted}, {"EligibleTime", &r.eligible}, {"TimeLimit", &r.limit},
		{"PriorityLong", &r.priority}, {"RestartCnt", &r.restarts}, {"Dependency", &r.dependency}, {"HetJobID", &r.hetJob},
		{"NumCPUs", &r.cpus}, {"Threads", &r.threads}, {"NumTasks", &r.tasks}, {"NumNodes", &r.nodeCount}, {"MaxNodes", &r.maxNodes},
		{"MinMemory", &r.memory}, {"tres-alloc", &r.tres}, {"OverSubscribe", &r.sharing},
		{"NodeList", &r.nodes}, {"ReqNodes", &r.required}, {"Partition", &r.partitions},
		{"Feature", &r.features}, {"Reservation", &r.reservation},
		{"tres-per-node", &r.perNode}, {"tres-per-job", &r.perJob}, {"tres-per-task", &r.perTask}, {"tres-per-socket", &r.perSocket},
		{"MinCpus", &r.leastCPUs}, {"Cores", &r.cores}, {"Sockets", &r.sockets}, {"Reason", &r.reason},
		{"NTPerCore", &r.rare[0]}, {"NTPerSocket", &r.rare[1]}, {"MinTmpDisk", &r.rare[2]}, {"CoreSpec", &r.rare[3]},
		{"cpus-per-tres", &r.rare[4]}, {"mem-per-tres", &r.rare[5]},
		{"Comment", &r.comment}, {"admin_comment", &r.adminComment},
	}
	if s.exclusiveField {
		all = append(all, column{"Exclusive", &r.exclusive})
	}
	return all
}

// readJobs returns the jobs that have started, and the pending ones that opted in or are pinned.
func readJobs(ctx context.Context, run runner, s *settings) (rows []*jobRow, _ error) {
	var row jobRow
	pending := map[string]*jobRow{}
	err := run.table(ctx, row.columns(s), func() error {
		switch {
		case row.state != "PENDING":
			rows = append(rows, new(row))
		case parseComment(row.comment).optedIn || row.pinned():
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
func (r *jobRow) job(c *cluster, now time.Time) (job reconcile.Job, counts bool, err error) {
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
		if nodes := len(job.On); nodes > 0 {
			job.GPUs = r.gpus(nodes)
			if c.countsMemory {
				job.Memory = bytesOf(r.totalMegabytes() / float64(nodes))
			}
		}
		return job, len(job.On) > 0, err
	}
	// Neither a job that someone holds nor one that waits for another could use a place.
	blocked := r.priority == "0" || r.dependency != ""
	if blocked && !r.pinned() {
		return job, false, nil
	}
	job.State = reconcile.Queued
	job.Takes = func(node string) transport.Resources { return r.takes(c.nodes[node], c.settings) }
	named := strings.FieldsFunc(r.reservation, func(r rune) bool { return r == ',' })
	job.Barred = func(node string) bool {
		return barred(c.reservations, node, named, now, timeLimit(r.limit)) ||
			!slices.ContainsFunc(r.partitionsOf(c.nodes[node]), func(p partition) bool { return p.schedules })
	}
	if pin, until := r.pin(); pin != "" {
		job.On, job.Movable, job.PinnedUntil = []string{pin}, true, until
		if r.restarts != "0" || r.reason == "BadConstraints" { // the pin was for its first start, or was wrong
			job.PinnedUntil = now
		}
	}
	// The begin time of a requeued job is Slurm's own pause.
	if begin, err := strconv.ParseInt(r.eligible, 10, 64); err == nil && begin > now.Unix() && r.restarts == "0" && !blocked {
		job.State, job.LatestStart = reconcile.Held, time.Unix(begin, 0)
	}
	job.Accepts, err = r.accepts(c)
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
