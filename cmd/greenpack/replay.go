package main

import (
	"cmp"
	"fmt"
	"time"

	"greenpack/configs"
	"greenpack/internal/chart"
	"greenpack/internal/cli"
	"greenpack/internal/powerfile"
	"greenpack/internal/replay"
	"greenpack/internal/view"
	"greenpack/policy"
)

type replayCmd struct {
	Power      []string  `required:"" sep:"none" placeholder:"FILE" help:"The site's output. Give it once for each feed."`
	PowerScale []float64 `placeholder:"X" help:"Multiplies the output; one for all feeds, or one for each."`
	Start      string    `placeholder:"TIME" help:"When arrival 0 is, such as 2024-06-01T00:00. Policies may learn from the output before it. By default the output's start, or the first arrival's date."`
	Plot       string    `placeholder:"FILE" help:"Draw output, load and open bins over time, as .svg or .png."`
	JSON       bool      `help:"Print one JSON object, with each job's bin and start."`

	Jobs  replayJobs        `embed:"" group:"Jobs"`
	Rack  replayRack        `embed:"" group:"Rack"`
	Site  replaySite        `embed:"" group:"Site"`
	Input powerfile.Options `embed:"" group:"Power files"`
}

func (c *replayCmd) Run() error {
	cli.Interruptible()
	if c.Plot != "" {
		if err := chart.CheckPath(c.Plot); err != nil {
			return err
		}
	}
	cfg, err := c.Rack.config(len(c.Power))
	if err != nil {
		return err
	}
	s, err := c.scenario(&cfg)
	if err != nil {
		return err
	}
	if c.Rack.Policy == "" {
		return c.compare(s, cfg)
	}
	result, err := s.Run(cfg)
	if err == nil && c.Plot != "" {
		err = s.Plot(c.Plot, cfg, result)
	}
	switch {
	case err != nil:
		return err
	case c.JSON:
		return printJSON(result)
	}
	return printResults(s, []replay.Result{result}, s.LowerBound(cfg))
}

func (c *replayCmd) compare(s *replay.Scenario, cfg configs.Config) error {
	all, err := s.Compare(cfg)
	if err != nil {
		return err
	}
	blind, best := all.Policies[0], all.Best()
	if c.Plot != "" {
		shown := []replay.Result{blind, best}
		if best.Policy == replay.Blind {
			shown = shown[:1]
		}
		if err := s.Plot(c.Plot, cfg, shown...); err != nil {
			return err
		}
	}
	if c.JSON {
		for i := range all.Policies {
			all.Policies[i].Assignment, all.Policies[i].Starts = nil, nil
		}
		return printJSON(struct {
			replay.Result
			replay.Comparison
		}{best, all})
	}
	if err := printResults(s, all.Policies, all.LowerBound); err != nil {
		return err
	}
	setting := fmt.Sprintf("name = %q", best.Policy)
	if best.Policy == replay.Blind {
		setting = `name = "best-fit" and tau = "max"`
	} else if cfg.Policy.Tau != policy.Empirical {
		setting += fmt.Sprintf(" and tau = %q", cfg.Policy.Tau)
	}
	_, err = fmt.Printf("\nUse %s: under [policy], set %s.\n", best.Policy, setting)
	return err
}

func printResults(s *replay.Scenario, results []replay.Result, bound float64) error {
	w := columns()
	fmt.Fprintf(w, "%d jobs from %s to %s\n\n", len(s.Jobs), s.Start.Format(time.RFC3339), s.End().Format(time.RFC3339))
	change := func(cost float64) string {
		if results[0].Policy != replay.Blind || results[0].Cost == 0 {
			return ""
		}
		return fmt.Sprintf(" (%+.1f%%)", 100*(cost/results[0].Cost-1))
	}
	bill := func(r replay.Result, column string) string {
		if r.Bill == nil {
			return ""
		}
		return column
	}
	waits := func(columns string) string {
		if !s.Waits() {
			return ""
		}
		return columns
	}
	fmt.Fprintln(w, "policy\tcost\tbin-hours\tgreen kWh\tgrid kWh\tswitchings\trejected"+waits("\tmean wait\tlate")+bill(results[0], "\tbill"))
	for i, r := range results {
		note := change(r.Cost)
		if i == 0 {
			note = ""
		}
		fmt.Fprintf(w, "%s\t%.1f%s\t%.0f\t%.1f\t%.1f\t%d\t%d%s%s\n", r.Policy, r.Cost, note, r.BinHours, r.GreenWh/1e3, r.GridWh/1e3, r.Switchings, r.Rejected,
			waits(fmt.Sprintf("\t%s\t%d", view.Span(r.MeanWaitSeconds), r.Late)), bill(r, fmt.Sprintf("\t%.2f", *cmp.Or(r.Bill, new(0.0)))))
	}
	fmt.Fprintf(w, "lower bound\t%.1f%s\n", bound, change(bound))
	return w.Flush()
}
