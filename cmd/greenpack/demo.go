package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"

	"greenpack/configs"
	"greenpack/internal/demo"
	"greenpack/internal/view"
	"greenpack/policy"
	"greenpack/transport"
)

type demoCmd struct {
	Show   showFlags     `embed:""`
	Port   int           `default:"1883" help:"The broker's port on 127.0.0.1. If it is taken, or 0, a free one is used."`
	Bins   int           `default:"8" help:"How many bins the rack has."`
	Day    time.Duration `default:"2m" help:"How long a simulated day lasts."`
	Policy policy.Name   `default:"first-fit" help:"One of ${policies}."`
	Beta   float64       `default:"5" help:"β: what a unit of black load costs, where an open bin costs 1."`
}

func (c *demoCmd) Run(ctx context.Context) error {
	if c.Bins < 1 || c.Bins > configs.MaxBins || c.Day <= 0 {
		return fmt.Errorf("--bins must be from 1 to %d, and --day above 0", configs.MaxBins)
	}
	ctx, cancel := c.Show.limit(ctx)
	defer cancel()
	opts := demo.Options{Port: c.Port, Bins: c.Bins, Day: c.Day, Policy: c.Policy, Beta: c.Beta}
	return demo.Run(ctx, opts, func(ctx context.Context, site *demo.Site, client *transport.Client) error {
		header := func() []string {
			return []string{
				"Simulated sun and sensor, real agent. It is " + site.Clock() + ". From another terminal:",
				fmt.Sprintf("  %s submit --url %s --agent %s --size 0.3", shellWord(os.Args[0]), site.Broker.URL(), demo.AgentName),
				"",
			}
		}
		if c.Show.JSON || !view.IsTerminal(os.Stdout) {
			tell(header())
		}
		return view.Watch(ctx, client, view.Options{Agent: demo.AgentName, JSON: c.Show.JSON, Header: header})
	})
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
