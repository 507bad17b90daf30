package main

import (
	"cmp"
	"errors"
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
	"greenpack/internal/text"
	"greenpack/policy"
)

type replayCmd struct {
	Power      []string  `sep:"none" placeholder:"FILE" help:"The site's output. Give it once for each feed. A site without panels has --price or --carbon instead."`
	PowerScale []float64 `placeholder:"X" help:"Multiplies the output; one for all feeds, or one for each."`
	Start      string    `placeholder:"TIME" help:"When arrival 0 is, such as 2024-06-01T00:00. Policies may learn from the output before it. By default the output's start, or the first arrival's date."`
	Plot       string    `placeholder:"FILE" help:"Draw the output, the draw and the grid's share, with and without waiting, as .svg or .png."`
	TryWaits   []seconds `default:"6h,12h,24h" placeholder:"TIME" help:"Where no job has a wait, the waits to try for all (6h,12h,24h); 0 for none."`
	Fleet      bool      `help:"Each --power is a site with an agent of its own, and each job goes to the site with the best offer."`
	Policies   bool      `help:"Also compare all policies, in a table."`
	JSON       bool      `help:"Print one JSON object, with each job's bin, start and usage."`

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
	waits, err := c.waits()
	if err != nil {
		return err
	}
	s, err := c.scenario(&cfg, waits)
	if err != nil {
		return err
	}
	if c.Fleet {
		if s.Sites = replay.Together; len(cfg.Feeds) < 2 {
			return errors.New("--fleet needs several sites: give --power once for each")
		}
	}
	bar := view.NewProgress(os.Stderr)
	s.Progress = &replay.Progress{Show: bar.Set}
	out, err := c.replay(s, cfg, waits, bar)
	bar.Done()
	if err == nil && c.Plot != "" {
		err = s.Plot(c.Plot, out.panels()...)
	}
	if err != nil {
		return err
	}
	out.Advice = s.Advise(out.Comparison, out.Saving)
	if out.Comparison != nil {
		tell(replay.Refusals(out.Policies...))
	} else {
		tell(replay.Refusals(out.Result))
	}
	defer tell(append(out.notes, s.Caveats(out.Saving)...))
	if c.JSON {
		return printJSON(out.brief())
	}
	return out.print(s, cfg, c.Policies)
}

// oneRow reports whether a program has asked for one policy's account. A trace is then replayed as it stands.
func (c *replayCmd) oneRow() bool { return c.JSON && c.Rack.Policy != "" && c.Plot == "" }

func (c *replayCmd) waits() (waits []time.Duration, err error) {
	for _, wait := range c.TryWaits {
		if err := checkWait(wait); err != nil {
			return nil, err
		}
		if wait > 0 && !c.oneRow() {
			waits = append(waits, text.Seconds(float64(wait)))
		}
	}
	slices.Sort(waits)
	return waits, nil
}

// Planning takes time for each waiting job. Unasked, no wait is tried on more than mostJobsADay, and only the longest on more than manyJobs.
const mostJobsADay, manyJobs = 3000, 50_000

var usualWaits = []seconds{6 * 3600, 12 * 3600, 24 * 3600}

func (c *replayCmd) replay(s *replay.Scenario, cfg configs.Config, waits []time.Duration, bar *view.Progress) (out replayed, err error) {
	if c.oneRow() && !s.Waits() {
		out.Result, err = s.Run(cfg)
		return out, err
	}
	if len(waits) > 0 && !s.Waits() && s.JobsADay() > mostJobsADay {
		waits, out.notes = nil, []string{fmt.Sprintf("with over %d jobs a day, trying waits could take long: ask for one with --wait", mostJobsADay)}
	}
	if len(s.Jobs) > manyJobs && slices.Equal(c.TryWaits, usualWaits) && len(waits) > 0 {
		waits = waits[len(waits)-1:]
	}
	tried := cfg
	tried.Policy.Name = cmp.Or(c.Rack.Policy, policy.Lookahead)
	name := string(tried.Policy.Name)
	if pooled, changed := replay.Pooled(tried); changed && c.Rack.Policy == "" && c.Rack.Sharing == "" {
		tried, name = pooled, replay.PooledLookahead
	}
	bar.Begin("of the saving")
	if out.Saving, err = s.TryWaits(tried, name, waits); err != nil {
		return out, err
	}
	if out.Result = out.Saving.PolicyAtOnce; s.Waits() {
		out.Result = out.Saving.Waiting[0].Result
	}
	if c.Rack.Policy != "" || !c.JSON && !c.Policies {
		return out, nil
	}
	bar.Begin("of the policies")
	all, err := s.Compare(cfg, c.Rack.Sharing == "")
	if err == nil {
		out.Result, out.Comparison = all.Best(), &all
	}
	return out, err
}
