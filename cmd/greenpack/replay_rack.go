package main

import (
	"cmp"
	"errors"
	"fmt"

	"greenpack/cmd/greenpack/internal/replay"
	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/text"
	"greenpack/policy"
)

// replayRack's flags change what the configuration says, where there is one.
type replayRack struct {
	Config         string          `placeholder:"FILE" help:"An agent's configuration, for its feeds, bins, β and off delay."`
	Servers        string          `placeholder:"FILE" help:"A table of unlike servers, with cpus, watts, idle_watts and memory; in place of --bins and the watts."`
	ServersTable   string          `hidden:""`
	ServersDecimal string          `hidden:"" enum:",point,comma" default:""`
	Bins           []int           `placeholder:"N" help:"The bins of each feed; one number for all, or one for each."`
	BinWatts       *float64        `unit:"W" placeholder:"W" help:"What a full bin's jobs draw."`
	IdleWatts      *float64        `unit:"W" placeholder:"W" help:"What a bin draws for being on (0)."`
	AlwaysOn       bool            `help:"The servers are never switched off, so their idle watts are drawn anyway."`
	Beta           *float64        `placeholder:"B" help:"β: what a unit of black load costs, where an open bin costs 1 (5)."`
	Policy         policy.Name     `placeholder:"P" help:"One of ${policies}. Without it, the default one, or with --policies or --json all."`
	Tau            *threshold      `placeholder:"T" help:"The threshold: empirical (default), theory, max or a number."`
	Sharing        configs.Sharing `enum:",equal,pooled" default:"" placeholder:"S" help:"equal (default), or pooled for bins behind one meter."`
}

// forFeed returns a flag's value for a feed, where it was given once for all or once for each.
func forFeed[T int | float64](flag string, values []T, feed, feeds int) (T, error) {
	if len(values) != 1 && len(values) != feeds {
		return 0, fmt.Errorf("%s has %d values for %d feeds: give one, or one for each; a comma separates values here", flag, len(values), feeds)
	}
	return values[min(feed, len(values)-1)], nil
}

// config takes the number of power files.
func (r *replayRack) config(outputs int, decimal string) (cfg configs.Config, err error) {
	switch {
	case r.Config != "":
		if cfg, err = configs.Load(r.Config); err == nil {
			err = matchOutputs(cfg.Feeds, outputs)
		}
	case r.Servers == "" && (len(r.Bins) == 0 || r.BinWatts == nil):
		err = errors.New("describe the rack with --bins and --bin-watts, with --servers, or with --config")
	default:
		cfg = configs.Default()
		cfg.MaxJobs = 0
		cfg.Bins.OffDelay = 0
		for i := range max(1, outputs) {
			cfg.Feeds = append(cfg.Feeds, configs.NewFeed(fmt.Sprint("feed", i+1), 1))
			cfg.Feeds[i].NoOutput = outputs == 0
		}
	}
	switch {
	case err != nil:
	case r.Servers != "":
		err = r.readServers(&cfg, decimal)
	case len(cfg.Servers) > 0 && (len(r.Bins) > 0 || r.BinWatts != nil || r.IdleWatts != nil):
		err = errors.New("the configuration describes its servers, so --bins, --bin-watts and --idle-watts cannot: change it, or give --servers")
	}
	for i := 0; err == nil && i < len(cfg.Feeds); i++ {
		err = r.setFeed(&cfg.Feeds[i], i, len(cfg.Feeds))
	}
	if err != nil {
		return cfg, err
	}
	p, b := &cfg.Policy, &cfg.Bins
	p.Name = cmp.Or(r.Policy, p.Name)
	p.Beta = *cmp.Or(r.Beta, &p.Beta)
	if r.Tau != nil {
		p.Tau = r.Tau.Tau
	}
	b.Watts, b.IdleWatts = *cmp.Or(r.BinWatts, &b.Watts), *cmp.Or(r.IdleWatts, &b.IdleWatts)
	b.AlwaysOn = b.AlwaysOn || r.AlwaysOn
	for i := range cfg.Servers {
		cfg.Servers[i].AlwaysOn = cfg.Servers[i].AlwaysOn || r.AlwaysOn
	}
	if len(cfg.Servers) == 0 && !(b.Watts > 0 && b.IdleWatts >= 0 && b.Watts+b.IdleWatts < 1e12) {
		return cfg, errors.New("--bin-watts must be above 0, and --idle-watts 0 or more")
	}
	return cfg, checkBeta(p.Beta)
}

// matchOutputs wants a power file for each feed with panels. One for every feed gives panels to those that have none.
func matchOutputs(feeds []configs.Feed, outputs int) error {
	withPanels := 0
	for i := range feeds {
		if feeds[i].NoOutput = feeds[i].NoOutput && outputs != len(feeds); !feeds[i].NoOutput {
			withPanels++
		}
	}
	if withPanels != outputs {
		return fmt.Errorf("the configuration has %s with an output: give --power once for each, in their order", text.Counted(withPanels, "feed"))
	}
	return nil
}

func (r *replayRack) setFeed(f *configs.Feed, i, feeds int) error {
	if len(r.Bins) > 0 {
		bins, err := forFeed("--bins", r.Bins, i, feeds)
		if err != nil || bins < 1 || bins > configs.MaxBins {
			return cmp.Or(err, fmt.Errorf("--bins must be from 1 to %d, not %d", configs.MaxBins, bins))
		}
		f.Bins = configs.NewFeed(fmt.Sprint("feed", i+1), bins).Bins
	}
	f.Sharing = cmp.Or(r.Sharing, f.Sharing)
	return nil
}

// readServers makes the table of --servers the bins of the only feed.
func (r *replayRack) readServers(cfg *configs.Config, decimal string) error {
	switch {
	case len(r.Bins) > 0 || r.BinWatts != nil || r.IdleWatts != nil:
		return errors.New("--servers takes the place of --bins, --bin-watts and --idle-watts: leave them out")
	case len(cfg.Feeds) > 1:
		return errors.New("--servers is for one feed: for several, describe the servers in a configuration and give --config")
	}
	rows, notes, err := jobfile.ReadServers(r.Servers, jobfile.Options{Decimal: cmp.Or(r.ServersDecimal, decimal), Table: r.ServersTable, Naming: flagsAfter("--servers")})
	if err != nil {
		return err
	}
	cpus, watts := 0.0, 0.0
	for _, row := range rows {
		cpus, watts = cpus+row.CPUs, watts+row.IdleWatts+row.Watts
	}
	tell(append(notes, fmt.Sprintf("%s: %d servers with %.6g CPUs, which draw %.0f W when all are busy", text.Plain(r.Servers), len(rows), cpus, watts)))
	return replay.UseServers(cfg, rows)
}
