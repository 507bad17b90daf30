package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/demo"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/transport"
)

type demoCmd struct {
	Show   showFlags     `embed:""`
	Port   int           `default:"1883" help:"The broker's port on 127.0.0.1. If it is taken, or 0, a free one is used."`
	Bins   int           `default:"8" help:"How many servers the rack has."`
	Day    time.Duration `default:"1m" help:"How long a simulated day lasts, from a second up."`
	Policy policy.Name   `default:"lookahead" help:"One of ${policies}."`
	Beta   float64       `default:"5" help:"β: what a unit of black load costs, where an open bin costs 1."`
}

func (c *demoCmd) Run(ctx context.Context) error {
	if c.Bins < 1 || c.Bins > configs.MaxBins || c.Day <= 0 {
		return fmt.Errorf("--bins must be from 1 to %d, and --day above 0", configs.MaxBins)
	}
	ctx, cancel := c.Show.limit(ctx)
	defer cancel()
	opts := demo.Options{Port: c.Port, Bins: c.Bins, Day: c.Day, Policy: c.Policy, Beta: c.Beta}
	return demo.Run(ctx, opts, c.show)
}

func (c *demoCmd) show(ctx context.Context, site *demo.Site, client *transport.Client) error {
	target := "--url " + site.Broker.URL() + " --agent " + demo.AgentName
	hints := append([]string{"Open http://" + site.Page + "/ in a browser, or try in another terminal:"},
		command(os.Args[0], "status", target)...)
	intro := "The real agent, on a simulated site and clock, with a week behind it."
	live := !c.Show.JSON && view.IsTerminal(os.Stdout)
	if !live {
		tell(slices.Concat([]string{intro}, hints, command(os.Args[0], "submit", target, "--size 0.3 --wait 12h"), []string{""}))
	}
	tally, seen := &site.Tally, false
	var toldAt time.Time
	err := view.Watch(ctx, client, view.Options{
		Agent: demo.AgentName, JSON: c.Show.JSON,
		Seen: func(e transport.Event) {
			if e.State == nil || len(e.State.Feeds) == 0 {
				return
			}
			tally.Add(e.State)
			if !live && time.Since(toldAt) >= c.Day/12 {
				tell([]string{"» " + tally.Status(), "» " + tally.Comparison()})
				toldAt = time.Now()
			}
			seen = true
		},
		Header: func(height int) []string {
			if !seen {
				return []string{intro}
			}
			return slices.Concat([]string{tally.Status()}, tally.Curve(min(10, max(3, height/6)), true), []string{tally.Comparison()}, hints)
		},
	})
	if end := slices.Concat([]string{""}, tally.Curve(10, live), []string{""}, tally.Totals()); seen && c.Show.JSON {
		tell(end)
	} else if seen {
		fmt.Println(strings.Join(end, "\n"))
	}
	return err
}

// command is one to paste. Where it would not fit 80 columns, it goes on in further lines.
func command(program, verb string, parts ...string) []string {
	lines := []string{"  " + text.ShellWord(program) + " " + verb}
	for _, part := range parts {
		if last := &lines[len(lines)-1]; len(*last+" "+part+` \`) <= 80 {
			*last += " " + part
		} else {
			*last += ` \`
			lines = append(lines, "    "+part)
		}
	}
	return lines
}
