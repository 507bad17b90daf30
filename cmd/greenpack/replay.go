package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/chart"
	"greenpack/cmd/greenpack/internal/replay"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/configs"
	"greenpack/internal/cli"
	"greenpack/internal/files/powerfile"
	"greenpack/policy"
)

type replayCmd struct {
	Power      []string  `required:"" sep:"none" placeholder:"FILE" help:"The site's output. Give it once for each feed."`
	PowerScale []float64 `placeholder:"X" help:"Multiplies the output; one for all feeds, or one for each."`
	Start      string    `placeholder:"TIME" help:"When arrival 0 is, such as 2024-06-01T00:00. Policies may learn from the output before it. By default the output's start, or the first arrival's date."`
	Plot       string    `placeholder:"FILE" help:"Draw the output, the draw and the grid's share, with and without waiting, as .svg or .png."`
	TryWaits   []seconds `default:"6h,12h,24h" placeholder:"TIME" help:"Where no job has a wait, the waits to try for all (6h,12h,24h); 0 for none."`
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
	cfg, err := c.Rack.config(len(c.Power), c.Input.Decimal)
	if err != nil {
		return err
	}
	s, err := c.scenario(&cfg)
	if err != nil {
		return err
	}
	bar := view.NewProgress(os.Stderr)
	s.Progress = &replay.Progress{Show: bar.Set}
	out, err := c.replay(s, cfg, bar)
	bar.Done()
	if err == nil && c.Plot != "" {
		err = s.Plot(c.Plot, out.panels()...)
	}
	if err != nil {
		return err
	}
	out.Advice = replay.Advise(out.Comparison, out.Saving)
	if out.Comparison != nil {
		tell(replay.Refusals(out.Policies...))
	} else {
		tell(replay.Refusals(out.Result))
	}
	tell(slices.Concat(out.notes, s.Caveats(out.Saving), replay.Assumptions(&cfg)))
	if c.JSON {
		return printJSON(out.brief())
	}
	return out.print(s, cfg)
}

// mostJobsADay bounds the traces for which waits are tried unasked, since planning takes time for each waiting job.
const mostJobsADay = 3000

func (c *replayCmd) replay(s *replay.Scenario, cfg configs.Config, bar *view.Progress) (out replayed, err error) {
	var waits []time.Duration
	for _, wait := range c.TryWaits {
		if err := checkWait(wait); err != nil {
			return out, err
		}
		if wait > 0 {
			waits = append(waits, time.Duration(float64(wait)*float64(time.Second)))
		}
	}
	slices.Sort(waits)
	var blind *replay.Result
	bar.Begin("of the policies")
	if c.Rack.Policy != "" {
		out.Result, err = s.Run(cfg)
	} else {
		all, failed := s.Compare(cfg, c.Rack.Sharing == "")
		if failed != nil {
			return out, failed
		}
		out.Result = all.Best()
		out.Comparison = &all
		blind = &all.Policies[0]
	}
	bar.Begin("of the saving")
	switch {
	case err != nil:
	case s.Waits():
		out.Saving, err = s.SavingOf(out.Result, blind)
	case len(waits) == 0, c.JSON && c.Rack.Policy != "" && c.Plot == "":
	case s.JobsADay() > mostJobsADay:
		out.notes = append(out.notes, fmt.Sprintf("with over %d jobs a day, trying waits could take long: ask for one with --wait", mostJobsADay))
	default:
		cfg.Policy.Name = cmp.Or(c.Rack.Policy, policy.Lookahead)
		name := string(cfg.Policy.Name)
		if pooled, changed := replay.Pooled(cfg); changed && c.Rack.Policy == "" && c.Rack.Sharing == "" {
			cfg, name = pooled, replay.PooledLookahead
		}
		out.Saving, err = s.TryWaits(cfg, name, waits)
	}
	return out, err
}
