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
	number, requeue, batch, started, end, name, user, account, deadline           string

	changed bool // by the bridge, since it was read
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
		{"JobID", &r.number}, {"Requeue", &r.requeue}, {"BatchFlag", &r.batch}, {"StartTime", &r.started}, {"EndTime", &r.end},
		{"Name", &r.name}, {"UserName", &r.user}, {"Account", &r.account}, {"Deadline", &r.deadline},
	}
	if s.exclusiveField {
		all = append(all, column{"Exclusive", &r.exclusive})
	}
	return all
}

// mostBacklog bounds the jobs that are looked at behind those which Slurm has tried to start.
const mostBacklog = 200

// readJobs returns the jobs that have started, and the pending ones that may concern the bridge. It returns those
// that have ended only if asked.
func readJobs(ctx context.Context, run runner, s *settings, ended bool) (rows []*jobRow, _ error) {
	var row jobRow
	pending, behind := map[string]*jobRow{}, 0
	err := run.table(ctx, row.columns(s), func() error {
		if row.reason == "Priority" && row.inBacklog() {
			behind++
		}
		switch _, note := splitComment(row.comment); {
		case row.ended() && !ended:
		case row.state != "PENDING":
			rows = append(rows, new(row))
		case row.wishes().optedIn || row.pinned() || note != "" || row.restarts != "0" || row.inBacklog() && (behind <= mostBacklog || row.reason != "Priority"):
			pending[row.id] = new(row)
			rows = append(rows, pending[row.id])
		}
		return nil
	}, "squeue", "--array", "--sort=i", "--states=all")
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

// key is not the id alone, since Slurm's ids come round again, and begin anew where its state is lost. Each requeue
// gives a job another key.
func (r *jobRow) key() string { return r.id + "@" + r.submitted }

var endStates = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "TIMEOUT"}

func (r *jobRow) ended() bool { return slices.Contains(endStates, r.state) && !r.diedOfWarning() }

// blocked reports whether someone holds a pending job, or it waits for another. It could then use no place.
func (r *jobRow) blocked() bool { return r.priority == "0" || r.dependency != "" }

// held reports whether a job waits only for its begin time. That of a job which another has requeued is Slurm's own pause.
func (r *jobRow) held(now time.Time) bool {
	return r.state == "PENDING" && unixTime(r.eligible).After(now) && !r.blocked() && (r.restarts == "0" || r.inMarkedTurn())
}

// inBacklog reports whether a job waits for nodes, and has not opted in. A part of a heterogeneous job also says that it
// does while it waits for another part.
func (r *jobRow) inBacklog() bool {
	return r.state == "PENDING" && (r.reason == "Resources" || r.reason == "Priority") && !r.wishes().optedIn && r.hetJob == ""
}

// width returns the nodes that a job has, or the most that it would take.
func (r *jobRow) width() int { return int(max(1, count(r.nodeCount), count(r.maxNodes))) }

// job returns what the reconciler has to know of a job that is pending, or would have to if it were.
func (r *jobRow) job(c *cluster, now time.Time) reconcile.Job {
	asked := r.wishes()
	job := reconcile.Job{
		Key: r.key(), Name: r.id, State: reconcile.Queued, Nodes: r.width(), Duration: cmp.Or(asked.duration, timeLimit(r.limit)),
		Takes: func(node string) transport.Resources { return r.takes(c.nodes[node], c.settings) },
	}
	named := strings.FieldsFunc(r.reservation, func(r rune) bool { return r == ',' })
	job.Barred = func(node string) bool {
		return barred(c.reservations, node, named, now, timeLimit(r.limit)) ||
			!slices.ContainsFunc(r.partitionsOf(c.nodes[node]), func(p partition) bool { return p.schedules })
	}
	if pin, until := r.pin(); pin != "" {
		job.On, job.Movable, job.PinnedUntil = []string{pin}, true, until
		if r.restarts != "0" && !r.inMarkedTurn() || r.reason == "BadConstraints" { // the pin was for an earlier start, or was wrong
			job.PinnedUntil = now
		}
	}
	if r.held(now) {
		job.State, job.LatestStart = reconcile.Held, unixTime(r.eligible)
		if r.marks().has(markOptIn) && !r.mayEndLater() { // its user has not chosen that time
			job.LatestStart = now
		}
	}
	var err error
	switch job.Accepts, err = r.accepts(c); {
	case r.hetJob != "":
		job.Unsupported = "it is a heterogeneous job"
	case err != nil:
		job.Unsupported = err.Error()
	default:
		job.Unsupported = asked.mistake
	}
	return job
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
