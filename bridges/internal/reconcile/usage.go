package reconcile

import (
	"context"

	"greenpack/transport"
)

// A Ledger adds up what jobs have used, from the agent's answers to the releases of their records.
type Ledger interface {
	// Open follows each Snapshot, with the agent's bins and the bridge's ids that have one. It returns
	// the ids that have gone without their figures, as through a crash.
	Open(bins, ids []string) (owed []string, err error)
	// Settle gives the figures of an id, which the ledger may not know. They are all nil if the agent has none.
	Settle(id string, used transport.Usage)
	// Write ends a round in which the agent was there, and Open has succeeded.
	Write() error
}

// openLedger adds a release for each id that is owed, since the agent answers that with its figures again.
func (b *bridge) openLedger(ctx context.Context, p *plan, agent *agentView) (opened bool) {
	if b.opts.Ledger == nil || p.stop != nil {
		return false
	}
	if agent == nil { // the engine may forget a job before the agent is back
		_, err := b.opts.Ledger.Open(b.link.lastBins(), nil)
		b.report(ctx, "storing the jobs' usage", err)
		return false
	}
	var ids []string
	for _, j := range agent.jobs {
		if _, _, ours := parseID(b.opts.Name, j.ID); ours && j.Bin != "" {
			ids = append(ids, j.ID)
		}
	}
	owed, err := b.opts.Ledger.Open(agent.bins, ids)
	b.report(ctx, "storing the jobs' usage", err)
	for _, id := range owed {
		p.requests = append(p.requests, transport.Request{Op: transport.Release, ID: id})
	}
	return err == nil
}
