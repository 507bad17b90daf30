package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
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
			intro := "Simulated sun and sensor, real agent. It is " + site.Clock() + ". From another terminal:"
			return slices.Concat([]string{intro}, submitHint(os.Args[0], site.Broker.URL()), []string{""})
		}
		if c.Show.JSON || !view.IsTerminal(os.Stdout) {
			tell(header())
		}
		return view.Watch(ctx, client, view.Options{Agent: demo.AgentName, JSON: c.Show.JSON, Header: header})
	})
}

// submitHint is a command to paste. Where it would not fit 80 columns, it goes on in a second line.
func submitHint(program, url string) []string {
	command, flags := "  "+shellWord(program)+" submit", fmt.Sprintf(" --url %s --agent %s --size 0.3", url, demo.AgentName)
	if len(command+flags) <= 80 {
		return []string{command + flags}
	}
	return []string{command + ` \`, "   " + flags}
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
