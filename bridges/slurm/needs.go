package slurm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"greenpack/transport"
)

// gpusIn adds up the GPUs in a list such as gres:gpu:2, gres/gpu=2 or gpu:a100:2(S:0,1). It reports whether
// the list has anything else, or names a type.
func gpusIn(list string) (gpus int, more bool) {
	for item := range strings.SplitSeq(brackets.ReplaceAllString(list, ""), ",") {
		parts := strings.FieldsFunc(item, func(r rune) bool { return r == ':' || r == '/' || r == '=' })
		if len(parts) > 0 && parts[0] == "gres" {
			parts = parts[1:]
		}
		if len(parts) == 0 || parts[0] == "cpu" { // where newer releases show --cpus-per-task
			continue
		}
		n, err := strconv.Atoi(parts[len(parts)-1])
		if err != nil {
			n, parts = 1, append(parts, "1")
		}
		if parts[0] == "gpu" {
			gpus += n
		}
		more = more || parts[0] != "gpu" || len(parts) > 2
	}
	return gpus, more
}

var brackets = regexp.MustCompile(`\([^)]*\)`)

// gpus returns those that a job has on each node.
func (r *jobRow) gpus(nodes int) int {
	perNode, _ := gpusIn(r.perNode)
	perSocket, _ := gpusIn(r.perSocket)
	perJob, _ := gpusIn(r.perJob)
	perTask, _ := gpusIn(r.perTask)
	return max(perNode, perSocket, perJob/nodes, perTask*int(count(r.tasks))/nodes)
}

// totalMegabytes returns the memory that a job has on all its nodes, or would have with the CPUs that it asks for.
func (r *jobRow) totalMegabytes() float64 {
	return megabytes(field(strings.ReplaceAll(r.tres, ",", " "), "mem"))
}

// takes returns what Slurm would give a pending job on a node, or on the mean of several: whole cores, and memory for each of their threads.
func (r *jobRow) takes(n *node, s *settings) transport.Resources {
	asked := max(1, math.Ceil(count(r.cpus)/float64(r.width())))
	used := min(n.threads, cmp.Or(count(r.threads), n.threads)) // of each core
	cpus := math.Ceil(max(asked, count(r.leastCPUs))/used) * n.threads
	if s.sockets {
		cpus = math.Ceil(cpus/n.perSocket) * n.perSocket
	}
	if r.wholeNode(s) {
		cpus = max(cpus, n.CPUs)
	}
	memory := max(megabytes(r.memory), r.totalMegabytes()/float64(r.width()))
	switch {
	case !s.countsMemory:
		memory = 0
	case r.memory == "0": // which asks for all
		memory = n.megabytes
	case asked == 1 || memory > megabytes(r.memory)*1.01: // squeue does not say if one CPU's memory is for each
		memory = max(memory, min(n.megabytes, memory/asked*cpus))
	}
	return transport.Resources{CPUs: cpus, Memory: bytesOf(memory), GPUs: r.gpus(r.width())}
}

func (r *jobRow) wholeNode(s *settings) bool {
	switch {
	case s.wholeNodes:
		return true
	case s.exclusiveField:
		return r.exclusive == "NODE" || r.exclusive == "TOPO"
	}
	return r.sharing == "EXCLUSIVE" || r.sharing == "NO" && s.version < "26.05"
}

// hasSpecialNeeds reports whether only Slurm can tell which nodes will take the job.
func (r *jobRow) hasSpecialNeeds() bool {
	_, more := gpusIn(strings.Join([]string{r.perNode, r.perJob, r.perTask}, ","))
	rare := slices.ContainsFunc(r.rare[:], func(s string) bool { return s != "" && s != "0" && s != "*" && s != "UNLIMITED" })
	return more || rare || r.width() > 1 || r.perSocket != "" || !plainFeatures(r.features) || r.keepsOthersOut() || count(r.cores)+count(r.sockets) > 0
}

// keepsOthersOut reports whether a job shares its node only with those of its user or class.
func (r *jobRow) keepsOthersOut() bool {
	return slices.ContainsFunc([]string{r.sharing, r.exclusive}, func(s string) bool { return s == "USER" || s == "MCS" })
}

// partitionsOf returns those of a node's partitions in which a job could run.
func (r *jobRow) partitionsOf(n *node) []partition {
	named := strings.Split(r.partitions, ",")
	return slices.DeleteFunc(slices.Clone(n.partitions), func(p partition) bool {
		return !slices.Contains(named, p.name) || p.limit > 0 && timeLimit(r.limit) > p.limit
	})
}

// plainFeatures reports whether a constraint is of the form a&b or a|b.
func plainFeatures(constraint string) bool {
	return !strings.ContainsAny(constraint, "[]()*") && (!strings.Contains(constraint, "|") || !strings.ContainsAny(constraint, "&,"))
}

func (n *node) meets(constraint string) bool {
	wanted := strings.FieldsFunc(constraint, func(r rune) bool { return strings.ContainsRune("&|,[]()*", r) })
	has := func(feature string) bool { return slices.Contains(n.features, feature) }
	if !plainFeatures(constraint) || strings.Contains(constraint, "|") { // of the first, one at least
		return slices.ContainsFunc(wanted, has)
	}
	return !slices.ContainsFunc(wanted, func(feature string) bool { return !has(feature) })
}

func (r *jobRow) accepts(c *cluster) (func(node string) bool, error) {
	required, err1 := expand(r.required)
	excluded, err2 := expand(r.excluded)
	if err := errors.Join(err1, err2); err != nil {
		return nil, fmt.Errorf("its nodes cannot be read: %w", err)
	}
	if r.pinned() || len(required) < r.width() { // Slurm then adds other nodes to the list
		required = nil
	}
	memory, gpus := megabytes(r.memory), r.gpus(r.width())
	if c.countsMemory && r.memory != "0" {
		memory = max(memory, r.totalMegabytes()/float64(r.width()))
	}
	return func(name string) bool {
		n := c.nodes[name]
		return n != nil && (required == nil || slices.Contains(required, name)) && !slices.Contains(excluded, name) &&
			memory <= n.megabytes && gpus <= n.GPUs && n.meets(r.features) &&
			count(r.threads) <= n.threads && count(r.cores) <= n.cores && count(r.sockets) <= n.sockets && len(r.partitionsOf(n)) > 0
	}, nil
}

func bytesOf(megabytes float64) int64 { return int64(math.Round(megabytes)) << 20 }
