package slurm

import (
	"context"
	"regexp"
	"strings"

	"greenpack/transport"
)

// shares is what a running job has on each of its nodes.
type shares map[string]transport.Resources

var shareText = regexp.MustCompile(`(?m)^ +Nodes=(\S+) CPU_IDs=(\S+) Mem=(\d+) GRES=(\S*)$`)

// sharesOf asks Slurm once for a job on several nodes, of which squeue has only the sum.
func (e *engine) sharesOf(ctx context.Context, row *jobRow, nodes []string, known map[string]shares) shares {
	key := row.key() + " " + row.nodes
	found := known[key]
	if len(nodes) > 1 && found == nil {
		if details, err := e.run(ctx, "scontrol", "--details", "show", "job", row.id); err == nil {
			found = parseShares(details, nodes)
		}
	}
	if found == nil {
		return row.sharesBySize(nodes, e.cluster)
	}
	if e.shares[key] = found; len(found) == 0 {
		return row.sharesBySize(nodes, e.cluster)
	}
	return found
}

// parseShares returns none unless each node has one line. Users write other parts of the text, line breaks included.
func parseShares(details string, nodes []string) shares {
	all, lines := shares{}, 0
	for _, line := range shareText.FindAllStringSubmatch(details, -1) {
		names, _ := expand(line[1])
		gpus, _ := gpusIn(line[4])
		for _, name := range names {
			all[name] = transport.Resources{CPUs: float64(len(numbers(strings.TrimSpace(line[2])))), Memory: bytesOf(megabytes(line[3])), GPUs: gpus}
			lines++
		}
	}
	for _, name := range nodes {
		if all[name].CPUs == 0 || lines != len(nodes) {
			return shares{}
		}
	}
	return all
}

// sharesBySize divides a job among its nodes by their CPUs.
func (r *jobRow) sharesBySize(nodes []string, c *cluster) shares {
	cpusOf := func(name string) float64 {
		if n := c.nodes[name]; n != nil {
			return max(1, n.CPUs)
		}
		return 1
	}
	var cpus float64
	for _, name := range nodes {
		cpus += cpusOf(name)
	}
	all := shares{}
	for _, name := range nodes {
		part := cpusOf(name) / cpus
		all[name] = transport.Resources{CPUs: part * count(r.cpus), Memory: bytesOf(part * r.totalMegabytes()), GPUs: r.gpus(len(nodes))}
	}
	return all
}
