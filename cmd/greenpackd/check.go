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
	"greenpack/transport"
)

func (c *flags) check(_ context.Context, cfg configs.Config) error {
	if err := cfg.MQTT.CheckFiles(); err != nil {
		return err
	}
	for i := range cfg.Feeds {
		if _, err := policy.New(cfg.Packer(&cfg.Feeds[i])); err != nil {
			return err
		}
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "The configuration is valid.\n\nagent\t%s\nbroker\t%s\nrequests\t%s\nstate\t%s\npolicy\t%s\n",
		cfg.Name, cfg.MQTT.Address(), transport.TopicsOf(cfg.MQTT.Prefix, cfg.Name).Jobs, text.Plain(cfg.StateDir), cfg.Policy.Name)
	if cfg.Metrics.Page {
		fmt.Fprintf(w, "page\thttp://%s/\n", text.Plain(cfg.Metrics.Listen))
	}
	for _, doubt := range doubts(&cfg) {
		fmt.Fprintln(os.Stderr, text.Wrap("warning: "+doubt))
	}
	own, shared := describe(&cfg)
	for i := range cfg.Feeds {
		printFeed(w, &cfg, &cfg.Feeds[i], own[i])
	}
	for _, line := range append(shared, switchDoubts(&cfg)...) {
		fmt.Fprintf(w, "\n%s\n", text.Wrap(line))
	}
	printHandOver(w, &cfg)
	if c.bounds {
		if err := printBounds(w, &cfg); err != nil {
			return err
		}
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

func printFeed(w io.Writer, cfg *configs.Config, f *configs.Feed, words []string) {
	kinds := cfg.ServersOf(f)
	of := fmt.Sprintf("%v W", kinds[0].Watts)
	if len(kinds) > 1 {
		of = fmt.Sprintf("%d kinds", len(kinds))
	}
	bins := text.Counted(len(f.Bins), "bin")
	source := fmt.Sprintf("%s sensor, %s sharing", f.Sensor.Type, f.Sharing)
	if f.NoOutput {
		source = "grid only"
	}
	fmt.Fprintf(w, "\nfeed %s: %s, %s of %s: %s\n", f.Name, source, bins, of, someOf(f.Bins))
	if said := strings.TrimSpace(strings.Join(words, "\n")); said != "" {
		fmt.Fprintf(w, "\n%s\n", text.Wrap(said))
	}
}
