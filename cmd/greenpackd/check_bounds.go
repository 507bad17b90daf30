package main

import (
	"fmt"
	"io"

	"greenpack/configs"
	"greenpack/policy"
	"greenpack/policy/theory"
)

const boundsLegend = `
G is the share of each bin that the output covers, and the limit is the level up to which bins are filled.
A worst case is the paper's bracket for cost over the offline optimum. It assumes a fixed G,
equal sharing, unlimited bins, many jobs, and that none leaves. With releases, a moving G or a
full rack, no ratio is guaranteed.
`

const lookaheadLegend = `lookahead is First Fit at these limits only for jobs without a duration, until it has seen a day
of output. For its other choices no ratio is proved: try "greenpack replay".
`

// printBounds prints what the paper says of the policy, for each feed at several outputs.
func printBounds(w io.Writer, cfg *configs.Config) error {
	fmt.Fprintf(w, "\nThe paper's model, with β = %v and τ = %v:\n", cfg.Policy.Beta, cfg.Policy.Tau)
	for i := range cfg.Feeds {
		if err := printFeedBounds(w, cfg, &cfg.Feeds[i]); err != nil {
			return err
		}
	}
	fmt.Fprint(w, boundsLegend)
	if cfg.Policy.Name == policy.Lookahead {
		fmt.Fprint(w, lookaheadLegend)
	}
	return nil
}

func printFeedBounds(w io.Writer, cfg *configs.Config, f *configs.Feed) error {
	packer, err := policy.New(cfg.Packer(f))
	if err != nil {
		return err
	}
	unproved := unprovedFor(cfg, f)
	levels := []float64{0, 0.1, 0.25, 0.5, 0.75, 0.9, 1}
	if f.NoOutput {
		levels = levels[:1]
	}
	if unproved == "" {
		fmt.Fprintf(w, "\nfeed %s:\n  output\tG\tlimit\tworst case\n", f.Name)
	} else {
		fmt.Fprintf(w, "\nfeed %s: no worst case is proved for %s.\n  output\tG\tlimit\n", f.Name, unproved)
	}
	for _, g := range levels {
		packer.SetGreen(policy.SizeOf(g))
		fmt.Fprintf(w, "  %.0f W\t%.2f\t%.3f", f.ReserveWatts+g*cfg.FullWatts(f), g, packer.Limit().Float())
		if r, ok := worstCase(cfg.Policy, g); ok && unproved == "" {
			fmt.Fprintf(w, "\t%.3f to %.3f", r.Lower, r.Upper)
		}
		fmt.Fprintln(w)
	}
	return nil
}

// unprovedFor names what takes a feed outside the paper's theorems, or is empty.
func unprovedFor(cfg *configs.Config, f *configs.Feed) string {
	switch _, known := worstCase(cfg.Policy, 0.5); {
	case len(cfg.ServersOf(f)) > 1:
		return "unlike servers"
	case !known:
		return string(cfg.Policy.Name)
	case f.Sharing == configs.Pooled:
		return "pooled sharing"
	}
	return ""
}

func worstCase(p configs.Policy, g float64) (theory.Ratio, bool) {
	if p.Name == policy.Lookahead {
		p.Name = policy.FirstFit
	}
	return theory.Bounds(p.Name, p.Tau, g, p.Beta)
}
