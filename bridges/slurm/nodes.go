package slurm

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"greenpack/bridges/internal/reconcile"
)

// nodes is what sinfo says.
type nodes struct {
	list       []reconcile.Node
	partitions map[string][]string // by node
	megabytes  map[string]float64
}

func readNodes(ctx context.Context, run runner) (*nodes, error) {
	all := &nodes{partitions: map[string][]string{}, megabytes: map[string]float64{}}
	var name, cpus, memory, state, partition string
	columns := []column{{"NodeList", &name}, {"CPUs", &cpus}, {"Memory", &memory}, {"StateLong", &state}, {"PartitionName", &partition}}
	return all, run.table(ctx, columns, func() error {
		count, err := strconv.Atoi(cpus)
		if err != nil {
			return fmt.Errorf("sinfo, node %s: its CPUs: %w", name, err)
		}
		if all.partitions[name] == nil { // a node has a row for each of its partitions
			all.list = append(all.list, reconcile.Node{Name: name, CPUs: float64(count), State: nodeState(state)})
		}
		all.partitions[name], all.megabytes[name] = append(all.partitions[name], partition), megabytes(memory)
		return nil
	}, "sinfo", "--Node")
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
