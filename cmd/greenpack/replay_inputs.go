package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"greenpack/cmd/greenpack/internal/replay"
	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/files/table"
	"greenpack/internal/text"
	"greenpack/transport/wire"
)

type replayJobs struct {
	Jobs      string     `placeholder:"FILE" help:"A table with arrival, duration, and size, watts or cpus; or the Standard Workload Format. Without it, jobs are made up."`
	Capacity  float64    `placeholder:"C" help:"A full bin in the file's unit of size; in the Standard Workload Format, its processors."`
	Durations string     `enum:"exact,noisy,none" default:"exact" help:"What policies are told of durations: exact, noisy (doubled or halved at random) or none."`
	Wait      seconds    `placeholder:"TIME" help:"How long each job may wait for greener power, such as 12h, unless the trace has a wait for it."`
	Pause     wire.Pause `enum:",stop,freeze" default:"" placeholder:"HOW" help:"Let every job pause within its wait: stop, which frees its server, or freeze, which keeps it on."`
	PauseLoss seconds    `default:"5m" placeholder:"TIME" help:"The work that each stop adds to a job (5m)."`
	Load      float64    `default:"0.4" unit:"%" help:"How full the made-up jobs keep the rack."`
	Days      *float64   `placeholder:"N" help:"How long to replay. By default made-up jobs go through the whole file, up to a year."`
	Seed      uint64     `default:"1" help:"The seed of made-up jobs and noisy durations."`

	Trace jobfile.TraceOptions `embed:""`
}

func (c *replayCmd) scenario(cfg *configs.Config, waits []time.Duration) (*replay.Scenario, error) {
	if c.Jobs.PauseLoss > 24*60*60 {
		return nil, fmt.Errorf("--pause-loss must be at most a day, not %s", text.Span(float64(c.Jobs.PauseLoss)))
	}
	defer frugally()()
	s := &replay.Scenario{Pause: c.Jobs.Pause, PauseLoss: text.Seconds(float64(c.Jobs.PauseLoss)), AskUsage: c.JSON}
	if err := c.addOutputs(s, cfg); err != nil {
		return nil, err
	}
	if err := c.Site.add(s, cfg, c.Input); err != nil {
		return nil, err
	}
	clock, err := s.Clock(c.Input)
	if err != nil {
		return nil, err
	}
	tell(powerfile.ShareClock(s.Files()))
	s.Start = clock.Start()
	if c.Start != "" {
		if s.Start, err = clock.Instant(c.Start); err != nil {
			return nil, fmt.Errorf("--start: %w", err)
		}
	}
	if err := c.addJobs(s, cfg, clock); err != nil {
		return nil, err
	}
	if err := s.Spread(*cfg); err != nil {
		return nil, err
	}
	replay.Hints(s.Jobs, c.Jobs.Durations, c.Jobs.Seed)
	asItStands := c.oneRow() && !s.MadeUp()
	if !asItStands {
		notes, err := s.Fit(slices.Max(append(waits, 0)))
		if err != nil {
			return nil, err
		}
		tell(notes)
	}
	if err := s.Prepare(); err != nil {
		return nil, err
	}
	return s, checkSpans(s)
}

func (c *replayCmd) addOutputs(s *replay.Scenario, cfg *configs.Config) error {
	if len(c.PowerScale) == 0 {
		c.PowerScale = []float64{1}
	}
	s.Power, s.Scales = make([]*powerfile.Series, len(cfg.Feeds)), make([]float64, len(cfg.Feeds))
	file := 0
	for feed := range cfg.Feeds {
		if cfg.Feeds[feed].NoOutput {
			continue
		}
		scale, err := forFeed("--power-scale", c.PowerScale, file, len(c.Power))
		if err != nil || !(math.Abs(scale) < 1e12) {
			return cmp.Or(err, fmt.Errorf("--power-scale must be a finite number, not %v", scale))
		}
		opts := c.Input
		opts.RackWatts, opts.Scale = cfg.FullWatts(&cfg.Feeds[feed]), scale
		series, err := powerfile.Read(c.Power[file], opts)
		if err != nil {
			return err
		}
		tell(append(series.Notes, fmt.Sprintf("%s: the output is %s, in %s", series.Name, series.Column, series.Unit)))
		s.Power[feed], s.Scales[feed] = series, scale
		file++
	}
	return nil
}

func (c *replayCmd) addJobs(s *replay.Scenario, cfg *configs.Config, clock *powerfile.Series) error {
	j := &c.Jobs
	if err := checkWait(j.Wait); err != nil {
		return err
	}
	if j.Jobs != "" {
		opts := jobfile.Options{Capacity: j.Capacity, Decimal: c.Input.Decimal, Wait: float64(j.Wait), Trace: j.Trace}
		zoneless := false
		opts.Trace.Place = func(stamp table.Stamp) time.Time {
			zoneless = zoneless || stamp.Zone == nil
			return clock.Place(stamp)
		}
		opts.Resources = cfg.ServersOf(&cfg.Feeds[0])[0].CPUs > 0
		trace, err := jobfile.ReadTrace(j.Jobs, opts, c.Input.DateOrder)
		if err != nil {
			return err
		}
		if zoneless && clock.InUTC() {
			trace.Notes = append(trace.Notes, j.Jobs+" names no time zone, so its dates were taken as UTC like the other files'; --timezone says otherwise")
		}
		tell(trace.Notes)
		s.Jobs = trace.Jobs
		if trace.Origin != nil && c.Start == "" {
			s.Start = *trace.Origin
		}
	}
	for _, series := range s.Files() {
		// A file without dates begins at the start, unless --start picks one of the dates that it was given.
		if picked := c.Start != "" && !s.Start.Before(series.Start()) && s.Start.Before(series.End()); !series.Dated && !picked {
			series.MoveTo(s.Start)
		}
	}
	if j.Days != nil && !(*j.Days > 0 && *j.Days <= 3660) {
		return fmt.Errorf("--days must be in (0, 3660], not %v", *j.Days)
	}
	if j.Jobs != "" {
		if j.Days != nil {
			s.EndAfter(time.Duration(*j.Days * 24 * float64(time.Hour)))
		}
		return nil
	}
	bins, err := replay.Capacity(*cfg)
	if err != nil {
		return err
	}
	const mostBinDays = 200_000 // some 8 million jobs
	const mostJobs = 250_000    // unasked, which take a minute or two
	days := max(14, min(365, math.Floor(mostJobs/(j.Load*bins*replay.JobsADayInABin))))
	switch {
	case j.Days != nil:
		days = *j.Days
	case c.oneRow() || !slices.Contains(s.Files(), clock):
		days = 14
	case days < min(365, clock.End().Sub(s.Start).Hours()/24):
		tell([]string{fmt.Sprintf("for so large a rack, only %.0f days are replayed: --start chooses the season, and --days 365 takes a year", days)})
	}
	if !(j.Load > 0 && j.Load <= 1 && j.Load*days*bins <= mostBinDays) {
		return fmt.Errorf("--load must be in (0, 1], and its product with --days and the bins at most %d", mostBinDays)
	}
	span := min(time.Duration(days*24*float64(time.Hour)), clock.Until().Sub(s.Start))
	s.MakeUp(bins, j.Load, span, j.Seed)
	for i := range s.Jobs {
		s.Jobs[i].Wait = float64(j.Wait)
	}
	return nil
}

// checkSpans refuses a file that misses the jobs altogether, and warns of one that misses some.
func checkSpans(s *replay.Scenario) error {
	between := func(from, to time.Time) string {
		return "from " + from.Format(time.RFC3339) + " to " + to.Format(time.RFC3339)
	}
	misses := func(series *powerfile.Series, from, to time.Time) bool {
		return series.Start().After(to) || len(series.Samples) > 1 && series.Until().Before(from)
	}
	files := s.Files()
	for _, series := range files {
		output := files[0]
		runs := series.Name + " runs " + between(series.Start(), series.End())
		spans := runs + ", and the jobs " + between(s.Start, s.End())
		switch {
		case misses(series, s.Start, s.End()) && misses(series, output.Start(), output.End()):
			return fmt.Errorf("%s, and %s %s: export both for the same days", runs, output.Name, between(output.Start(), output.End()))
		case misses(series, s.Start, s.End()):
			return errors.New(spans + ": choose another --start")
		case series.Start().After(s.Start) || series.Until().Before(s.End()):
			tell([]string{spans + ": before it there is none, and after it the last sample holds"})
		}
	}
	return nil
}
