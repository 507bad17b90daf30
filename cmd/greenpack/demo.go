package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/demo"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/transport"
)

type demoCmd struct {
	Threshold bool          `help:"Show the board at work: a simulated INA226 sets G, and jobs fill each bin to a limit that follows it. Without this, jobs wait for the sun."`
	Show      showFlags     `embed:""`
	Port      int           `default:"1883" help:"The broker's port on 127.0.0.1. If it is taken, or 0, a free one is used."`
	Bins      int           `default:"8" help:"How many servers the rack has."`
	Day       time.Duration `default:"1m" help:"How long a simulated day lasts, from a second up."`
	Policy    policy.Name   `default:"lookahead" help:"One of ${policies}. With --threshold, the default is first-fit."`
	Beta      float64       `default:"5" help:"β: what a unit of black load costs, where an open bin costs 1."`
}

func (c *demoCmd) Run(ctx context.Context, parsed *kong.Context) error {
	if c.Bins < 1 || c.Bins > configs.MaxBins || c.Day <= 0 || c.Port < 0 || c.Port > math.MaxUint16 {
		return fmt.Errorf("--bins must be from 1 to %d, --day above 0, and --port from 0 to %d", configs.MaxBins, math.MaxUint16)
	}
	if err := checkBeta(c.Beta); err != nil {
		return err
	}
	if c.Threshold && !given(parsed, "policy") {
		c.Policy = policy.FirstFit
	}
	ctx, cancel := c.Show.limit(ctx)
	defer cancel()
	opts := demo.Options{Threshold: c.Threshold, Port: c.Port, Bins: c.Bins, Day: c.Day, Policy: c.Policy, Beta: c.Beta}
	return demo.Run(ctx, opts, c.show)
}

func (c *demoCmd) show(ctx context.Context, site *demo.Site, client *transport.Client) error {
	target := "--url " + site.Broker.URL() + " --agent " + demo.AgentName
	hints := append([]string{"Open http://" + site.Page + "/ in a browser, or try in another terminal:"},
		command(os.Args[0], "status", target)...)
	live := !c.Show.JSON && view.IsTerminal(os.Stdout)
	if !live {
		tell(slices.Concat([]string{site.Intro()}, hints, command(os.Args[0], "submit", target, site.Try()), []string{""}))
	}
	seen := false
	var toldAt time.Time
	err := view.Watch(ctx, client, view.Options{
		Agent: demo.AgentName, JSON: c.Show.JSON,
		Seen: func(e transport.Event) {
			if e.State == nil || len(e.State.Feeds) == 0 {
				return
			}
			site.Add(e.State)
			if !live && time.Since(toldAt) >= c.Day/12 {
				for _, line := range site.Progress() {
					tell([]string{"» " + line})
				}
				toldAt = time.Now()
			}
			seen = true
		},
		Header: func(height int) []string {
			if !seen {
				return []string{site.Intro()}
			}
			return append(site.Header(height), hints...)
		},
	})
	if !seen {
		return err
	}
	if end := append([]string{""}, site.Ending(live)...); c.Show.JSON {
		tell(end)
	} else {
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
