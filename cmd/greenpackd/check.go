package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/transport"
)

type checkCmd struct{ configFlag }

func (c *checkCmd) Run() error {
	cfg, err := configs.Load(c.Config)
	if err != nil {
		return err
	}
	if err := cfg.MQTT.CheckFiles(); err != nil {
		return err
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "The configuration is valid.\n\nagent\t%s\nbroker\t%s\nrequests\t%s\nstate\t%s\npolicy\t%s, β = %v, τ = %v\n",
		cfg.Name, cfg.MQTT.Address(), transport.TopicsOf(cfg.MQTT.Prefix, cfg.Name).Jobs, text.Plain(cfg.StateDir), cfg.Policy.Name, cfg.Policy.Beta, cfg.Policy.Tau)
	for i := range cfg.Feeds {
		if err := printFeed(w, &cfg, &cfg.Feeds[i]); err != nil {
			return err
		}
	}
	return w.Flush()
}

func printFeed(w io.Writer, cfg *configs.Config, f *configs.Feed) error {
	packer, err := policy.New(cfg.Packer(f))
	if err != nil {
		return err
	}
	names := strings.Join(f.Bins, ", ")
	if n := len(f.Bins); n > 8 {
		names = fmt.Sprintf("%s, %s, … %s", f.Bins[0], f.Bins[1], f.Bins[n-1])
	}
	fmt.Fprintf(w, "\nfeed %s: %s sensor, %s sharing, %d bins of %v W: %s\n", f.Name, f.Sensor.Type, f.Sharing, len(f.Bins), cfg.Bins.Watts, names)
	fmt.Fprintln(w, "  output\tG\tlimit")
	for _, g := range []float64{0, 0.1, 0.25, 0.5, 0.75, 0.9, 1} {
		packer.SetGreen(policy.SizeOf(g))
		fmt.Fprintf(w, "  %.0f W\t%.2f\t%.3f\n", f.ReserveWatts+g*float64(len(f.Bins))*cfg.Bins.Watts, g, packer.Limit().Float())
	}
	return nil
}
