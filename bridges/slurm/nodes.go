package slurm

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/transport"
)

// node is what sinfo says of one.
type node struct {
	reconcile.Node
	partitions         []partition
	features           []string
	sockets, cores     float64 // the latter of each socket
	megabytes          float64
	threads, perSocket float64 // CPUs of a core, and of a socket
	busy               float64 // CPUs, without those of suspended jobs
	drainedByUs        bool    // for a job that is suspended there
}

type partition struct {
	name      string
	limit     time.Duration // of a job; 0 for none
	schedules bool
}

// cluster is Slurm, but for its jobs.
type cluster struct {
	*settings
	list         []reconcile.Node
	nodes        map[string]*node
	reservations []reservation
}

// nodeRow is a node in one of its partitions.
type nodeRow struct {
	name, cpus, layout, memory, usedMemory, gres, usedGres, features, state, partition, limit, available, reason string
}

func readCluster(ctx context.Context, run runner, s *settings, ourReason string) (c *cluster, err error) {
	c = &cluster{settings: s, nodes: map[string]*node{}}
	if c.reservations, err = readReservations(ctx, run); err != nil {
		return nil, err
	}
	var r nodeRow
	columns := []column{
		{"NodeList", &r.name}, {"CPUsState", &r.cpus}, {"SocketCoreThread", &r.layout}, {"Memory", &r.memory}, {"AllocMem", &r.usedMemory},
		{"Gres", &r.gres}, {"GresUsed", &r.usedGres}, {"Features", &r.features}, {"StateLong", &r.state}, {"PartitionName", &r.partition},
		{"Time", &r.limit}, {"Available", &r.available}, {"Reason", &r.reason},
	}
	return c, run.table(ctx, columns, func() error {
		if c.nodes[r.name] == nil {
			n, err := r.node(s)
			if err != nil {
				return fmt.Errorf("sinfo, node %s: its CPUs: %w", r.name, err)
			}
			if n.drainedByUs = r.reason == ourReason && strings.HasPrefix(r.state, "drain"); n.drainedByUs {
				n.State, *n.Free = nodeState(strings.TrimPrefix(r.state, "drain")), transport.Resources{}
			}
			c.nodes[r.name], c.list = n, append(c.list, n.Node)
		}
		c.nodes[r.name].partitions = append(c.nodes[r.name].partitions, partition{r.partition, timeLimit(r.limit), r.available == "up" || r.available == "drain"})
		return nil
	}, "sinfo", "--Node")
}

func (r *nodeRow) node(s *settings) (*node, error) {
	var busy, idle, other, cpus, sockets, cores, threads int
	if _, err := fmt.Sscanf(r.cpus+" "+r.layout, "%d/%d/%d/%d %d:%d:%d", &busy, &idle, &other, &cpus, &sockets, &cores, &threads); err != nil {
		return nil, err
	}
	n := &node{
		features: strings.Split(r.features, ","), megabytes: megabytes(r.memory) - s.reserved[r.name].megabytes,
		busy: float64(busy), sockets: float64(sockets), cores: float64(cores),
		threads: float64(max(1, min(threads, cpus/max(1, sockets*cores)))), perSocket: float64(max(1, cpus/max(1, sockets))),
	}
	cpus -= s.reserved[r.name].cpus
	gpus, _ := gpusIn(r.gres)
	usedGPUs, _ := gpusIn(r.usedGres)
	n.Node = reconcile.Node{
		Name: r.name, CPUs: float64(cpus), GPUs: gpus, State: nodeState(r.state), Dormant: strings.ContainsAny(r.state, "~%!"),
		Free: &transport.Resources{CPUs: float64(cpus - busy), GPUs: gpus - usedGPUs},
	}
	if s.countsMemory {
		n.Memory, n.Free.Memory = bytesOf(n.megabytes), bytesOf(n.megabytes-megabytes(r.usedMemory))
	}
	return n, nil
}

// close leaves some nodes nothing free.
func (c *cluster) close(names []string) {
	for _, name := range names {
		if n := c.nodes[name]; n != nil {
			*n.Free = transport.Resources{}
		}
	}
}

// outOfService begins the states in which Slurm starts no job on a node.
var outOfService = []string{"down", "drain", "fail", "future", "inval", "maint", "reboot", "unknown"}

// nodeState takes a node that Slurm has powered down (~) or is waking (#) for Ready, since a job wakes it.
// The marks * $ @ ^ are for one that does not answer, is in maintenance, or reboots.
func nodeState(state string) reconcile.NodeState {
	if strings.ContainsAny(state, "*$@^") || slices.ContainsFunc(outOfService, func(s string) bool { return strings.HasPrefix(state, s) }) {
		return reconcile.Down
	}
	return reconcile.Ready
}

// megabytes reads 1000, 100M or 1.50G, and gives 0 for anything else.
func megabytes(s string) float64 {
	number := strings.TrimRight(s, "KMGT")
	n, _ := strconv.ParseFloat(number, 64)
	return n * map[string]float64{"K": 1.0 / 1024, "": 1, "M": 1, "G": 1 << 10, "T": 1 << 20}[s[len(number):]]
}

// maxHosts is more nodes than Slurm can have.
const maxHosts = 1 << 20

// expand returns the names in a host list, such as rack[1-2]n[01-03,07],gpu.
func expand(list string) (names []string, _ error) {
	bad := func() error { return fmt.Errorf("%.60q is not a host list of at most %d names", list, maxHosts) }
	for rest := strings.Join(strings.Fields(list), ","); rest != ""; rest = strings.TrimPrefix(rest, ",") {
		stems := []string{""}
		for rest != "" && rest[0] != ',' {
			var endings []string
			if rest[0] == '[' {
				ranges, after, closed := strings.Cut(rest[1:], "]")
				endings, rest = numbers(ranges), after
				if !closed {
					return nil, bad()
				}
			} else {
				end := strings.IndexAny(rest+",", ",[")
				endings, rest = []string{rest[:end]}, rest[end:]
			}
			if len(endings) == 0 || len(stems) > (maxHosts-len(names))/len(endings) {
				return nil, bad()
			}
			var longer []string
			for _, stem := range stems {
				for _, ending := range endings {
					longer = append(longer, stem+ending)
				}
			}
			stems = longer
		}
		names = append(names, stems...)
	}
	return names, nil
}

// numbers expands 01-03,07, or returns nil.
func numbers(ranges string) (all []string) {
	for part := range strings.SplitSeq(ranges, ",") {
		from, to, isRange := strings.Cut(part, "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.ParseUint(from, 10, 63)
		last, err2 := strconv.ParseUint(to, 10, 63)
		if err1 != nil || err2 != nil || last < first || last-first+uint64(len(all)) >= maxHosts {
			return nil
		}
		for n := first; n <= last; n++ {
			all = append(all, fmt.Sprintf("%0*d", len(from), n))
		}
	}
	return all
}
