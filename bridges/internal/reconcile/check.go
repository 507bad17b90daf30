package reconcile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	units "greenpack/internal/memory"
	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// PrintServers writes the [[server]] tables of an agent whose bins are the engine's nodes.
func PrintServers(ctx context.Context, engine Engine, w io.Writer) error {
	s, err := engine.Snapshot(ctx)
	if err != nil {
		return err
	}
	slices.SortFunc(s.Nodes, func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
	var kinds []amount
	var all []string
	names := map[amount][]string{}
	for _, n := range s.Nodes {
		if names[n.has()] == nil {
			kinds = append(kinds, n.has())
		}
		names[n.has()], all = append(names[n.has()], strconv.Quote(n.Name)), append(all, strconv.Quote(n.Name))
	}
	var out strings.Builder
	fmt.Fprintf(&out, "# Fill in the watts, and leave out the nodes that are not this agent's. Its [[feed]] needs:\n# bins = [%s]\n", strings.Join(all, ", "))
	for _, kind := range kinds {
		fmt.Fprintf(&out, "\n[[server]]\nbins = [%s]\ncpus = %v\n", strings.Join(names[kind], ", "), kind.CPUs)
		if kind.Memory > 0 {
			fmt.Fprintf(&out, "memory = %q\n", exactly(kind.Memory))
		}
		if kind.GPUs > 0 {
			fmt.Fprintf(&out, "gpus = %d\n# gpu_watts =   # for each GPU in use\n", kind.GPUs)
		}
		out.WriteString("# idle_watts =  # for being on\n# watts =       # above that, with every CPU busy\n")
	}
	_, err = io.WriteString(w, out.String())
	return err
}

// exactly writes an amount of memory in the largest unit that divides it.
func exactly(bytes int64) string {
	for _, unit := range []string{"GiB", "MiB", "KiB"} {
		if size := units.Unit(unit); bytes%size == 0 {
			return fmt.Sprint(bytes/size, unit)
		}
	}
	return fmt.Sprint(bytes, "B")
}

// Check changes nothing. It writes what is wrong between an engine and an agent, after the faults that the engine has
// found in itself, and fails if anything is.
func Check(ctx context.Context, engine Engine, opts Options, faults []string, w io.Writer) error {
	snapshot, engineErr := engine.Snapshot(ctx)
	state, agentErr := stateOf(ctx, &opts)
	if err := errors.Join(engineErr, agentErr); err != nil {
		faults = append(faults, strings.Split(err.Error(), "\n")...)
	} else {
		faults = append(faults, compare(&opts, snapshot.Nodes, state)...)
	}
	for _, fault := range faults {
		fmt.Fprintln(w, text.Plain(fault))
	}
	if len(faults) > 0 {
		return fmt.Errorf("the check has found faults: %d", len(faults))
	}
	_, err := fmt.Fprintf(w, "All is well: the agent's %d bins are among the %d nodes, and it knows what they have.\n", len(binsOf(state)), len(snapshot.Nodes))
	return err
}

func stateOf(ctx context.Context, opts *Options) (*transport.State, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	client, err := transport.Dial(ctx, opts.Broker)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	if _, err := client.Jobs(ctx, opts.Agent, patience); err != nil { // which needs the bridge's rights at the broker
		return nil, fmt.Errorf("asking the agent for its jobs: %w", err)
	}
	state, err := client.State(ctx, opts.Agent)
	return &state, err
}

func compare(opts *Options, nodes []Node, state *transport.State) (faults []string) {
	if !slices.Contains(state.Terms, wire.OwnerTerm) {
		faults = append(faults, "the agent is too old to know memory, GPUs and the bridge's drains: upgrade it")
	}
	known := serversOf(state.Servers)
	var first *Node
	for _, name := range binsOf(state) {
		at := slices.IndexFunc(nodes, func(n Node) bool { return n.Name == name })
		if at < 0 {
			faults = append(faults, fmt.Sprintf("bin %s of the agent %s is no node", name, opts.Agent))
			continue
		}
		n := &nodes[at]
		if first == nil {
			first = n
		}
		if kind := known.kinds[name]; known.countsCPUs() && kind != nil && !n.describedBy(kind.Resources) {
			faults = append(faults, fmt.Sprintf("node %s has %v, and the agent believes %v: see --print-servers", name, n.has(), amount(kind.Resources)))
		} else if !known.countsCPUs() && (n.CPUs != first.CPUs || n.GPUs > 0) {
			faults = append(faults, fmt.Sprintf("node %s has %v, and the agent takes all for alike and without GPUs: see --print-servers", name, n.has()))
		}
	}
	return faults
}

// describedBy allows for an agent that counts no memory, and for the little by which a node's changes with its kernel.
func (n *Node) describedBy(r transport.Resources) bool {
	return n.CPUs == r.CPUs && n.GPUs == r.GPUs && (r.Memory == 0 || max(n.Memory-r.Memory, r.Memory-n.Memory) <= n.Memory/100)
}

func (a amount) String() string {
	return fmt.Sprintf("%v CPUs, %s and %d GPUs", a.CPUs, units.Format(a.Memory), a.GPUs)
}
