package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/policy/theory"
	"greenpack/transport"
)

func (c *flags) check(context.Context) error {
	cfg, err := configs.Load(c.config)
	if err != nil {
		return err
	}
	if err := cfg.MQTT.CheckFiles(); err != nil {
		return err
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "The configuration is valid.\n\nagent\t%s\nbroker\t%s\nrequests\t%s\nstate\t%s\npolicy\t%s, β = %v, τ = %v\n",
		cfg.Name, cfg.MQTT.Address(), transport.TopicsOf(cfg.MQTT.Prefix, cfg.Name).Jobs, text.Plain(cfg.StateDir), cfg.Policy.Name, cfg.Policy.Beta, cfg.Policy.Tau)
	if cfg.Metrics.Page {
		fmt.Fprintf(w, "page\thttp://%s/\n", text.Plain(cfg.Metrics.Listen))
	}
	for _, doubt := range doubts(&cfg) {
		fmt.Fprintln(os.Stderr, text.Wrap("warning: "+doubt))
	}
	own, shared := describe(&cfg)
	for i := range cfg.Feeds {
		if err := printFeed(w, &cfg, &cfg.Feeds[i], own[i]); err != nil {
			return err
		}
	}
	for _, line := range append(shared, switchDoubts(&cfg)...) {
		fmt.Fprintf(w, "\n%s\n", text.Wrap(line))
	}
	printHandOver(w, &cfg)
	fmt.Fprintln(w, "\nG is the share of each bin that the output covers, and the limit is the level up to which bins are filled.")
	fmt.Fprintln(w, "The worst case is the paper's bracket for cost over the offline optimum. It assumes a fixed G,")
	fmt.Fprintln(w, "equal sharing, unlimited bins, many jobs, and that none leaves. With releases, a moving G or a")
	fmt.Fprintln(w, "full rack, no ratio is guaranteed.")
	if cfg.Policy.Name == policy.Lookahead {
		fmt.Fprintln(w, "lookahead is First Fit at these limits only for jobs without a duration, until it has seen a day")
		fmt.Fprintln(w, "of output. For its other choices no ratio is proved: try \"greenpack replay\".")
	}
	return w.Flush()
}

func printHandOver(w io.Writer, cfg *configs.Config) {
	const how = `Once no work that the agent does not know of runs there, hand them over: "greenpack enable --all".`
	switch bins, err := agent.NotHandedOver(*cfg); {
	case err != nil:
		fmt.Fprintf(w, "\nThe journal was not read, so it is not known which bins have been handed over: %s\n", text.Plain(err.Error()))
	case len(bins) > 0:
		fmt.Fprintf(w, "\nThese bins have not been handed over, so the agent will not switch them off: %s.\n%s\n", someOf(bins), how)
	}
}

func someOf(names []string) string {
	if n := len(names); n > 8 {
		return fmt.Sprintf("%s, %s, … %s", names[0], names[1], names[n-1])
	}
	return strings.Join(names, ", ")
}

func printFeed(w io.Writer, cfg *configs.Config, f *configs.Feed, words []string) error {
	packer, err := policy.New(cfg.Packer(f))
	if err != nil {
		return err
	}
	kinds := cfg.ServersOf(f)
	fullWatts := cfg.FullWatts(f)
	of := fmt.Sprintf("%v W", kinds[0].Watts)
	if len(kinds) > 1 {
		of = fmt.Sprintf("%d kinds", len(kinds))
	}
	fmt.Fprintf(w, "\nfeed %s: %s sensor, %s sharing, %d bins of %s: %s\n", f.Name, f.Sensor.Type, f.Sharing, len(f.Bins), of, someOf(f.Bins))
	if said := strings.TrimSpace(strings.Join(words, "\n")); said != "" {
		fmt.Fprintf(w, "\n%s\n", text.Wrap(said))
	}
	fmt.Fprintln(w, "\n  output\tG\tlimit\tworst case")
	for _, g := range []float64{0, 0.1, 0.25, 0.5, 0.75, 0.9, 1} {
		packer.SetGreen(policy.SizeOf(g))
		worst := guarantee(cfg.Policy, f, g)
		if len(kinds) > 1 {
			worst = "none is proved for unlike servers"
		}
		fmt.Fprintf(w, "  %.0f W\t%.2f\t%.3f\t%s\n", f.ReserveWatts+g*fullWatts, g, packer.Limit().Float(), worst)
	}
	return nil
}

func guarantee(p configs.Policy, f *configs.Feed, g float64) string {
	r, ok := theory.Bounds(p.Name, p.Tau, g, p.Beta)
	switch {
	case p.Name == policy.Lookahead && f.Sharing != configs.Pooled:
		r, _ = theory.Bounds(policy.FirstFit, p.Tau, g, p.Beta)
		return fmt.Sprintf("%.3f to %.3f while it is First Fit", r.Lower, r.Upper)
	case !ok:
		return "none is proved for " + string(p.Name)
	case f.Sharing == configs.Pooled:
		return "none is proved for pooled sharing"
	}
	return fmt.Sprintf("%.3f to %.3f", r.Lower, r.Upper)
}
