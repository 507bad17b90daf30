package main

import (
	"fmt"
	"slices"

	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/sensors/fetch"
	"greenpack/transport/wire"
)

// doubts returns what is valid in a configuration, but probably not meant.
func doubts(cfg *configs.Config) (lines []string) {
	if b := cfg.Bins; b.Watts > 0 && b.Watts < b.IdleWatts {
		lines = append(lines, fmt.Sprintf("bins.watts (%v) is below idle_watts (%v). It is what a full server draws above idle, so a full server is taken to draw %v W. Are the two swapped?",
			b.Watts, b.IdleWatts, b.Watts+b.IdleWatts))
	}
	lines = append(lines, serverDoubts(cfg)...)
	var found remarks
	for i := range cfg.Feeds {
		f := &cfg.Feeds[i]
		full := mostWatts(cfg, f)
		if f.Limit.DrawWatts > 0 && f.Limit.DrawWatts < full {
			found.add(fmt.Sprintf("draw_watts (%v) is less than one full server (%v W), so the larger jobs are refused.", f.Limit.DrawWatts, full), f.Name)
		}
		if f.Limit.SiteWatts > 0 && !f.MeasuresSite() {
			lacks := "[feed.battery.power]"
			if f.Grid.Type == "" && !f.Limit.NoGrid {
				lacks = "[feed.grid]"
			}
			found.add("without "+lacks+", site_watts cannot see the building's loads, and counts only the servers and reserve_watts.", f.Name)
		}
		if f.NoExport && f.Limit.ImportWatts > 0 && f.Limit.ImportWatts < full {
			found.add(fmt.Sprintf("import_watts (%v) is less than one full server (%v W). A job that is tried may need the grid, so the larger ones never start.", f.Limit.ImportWatts, full), f.Name)
		}
		if f.NoExport && f.Price.Export != 0 {
			found.add("the site cannot export, so its own output is free: remove the export price.", f.Name)
		}
		if b := &f.Battery; b.Full > 0 && b.ChargeFirst > b.Full {
			found.add("charge_first is above full, so the battery always comes before jobs until it is full.", f.Name)
		}
		if f.NoExport && f.Grid.Type == "" && !f.Limit.NoGrid {
			found.add("without [feed.grid], only the output shows whether the panels have followed a job that is tried, which is less exact.", f.Name)
		}
		if f.Limit.NoGrid && f.Battery.CapacityWh == 0 {
			found.add("with import_watts = 0 and no [feed.battery], a job starts only where the output has "+
				"covered it on every day so far, and none on the first day.", f.Name)
		}
		if f.Floored() && f.Battery.CapacityWh > 0 && f.Battery.Power.Type == "" && f.ReserveWatts == 0 {
			found.add("without [feed.battery.power], the agent cannot see what other loads take from the battery. "+
				"Add that sensor, or give their watts as reserve_watts.", f.Name)
		}
	}
	return slices.Concat(lines, found.ofFeeds(), priceDoubts(cfg))
}

// describe returns the sentences of each feed, and apart from them those that several feeds or kinds of server share.
func describe(cfg *configs.Config) (own [][]string, shared []string) {
	var all remarks
	for i := range cfg.Feeds {
		own = append(own, inWords(cfg, &cfg.Feeds[i]))
		for _, sentence := range own[i] {
			all.add(sentence, cfg.Feeds[i].Name)
		}
	}
	isShared := all.takeShared()
	for i := range own {
		own[i] = slices.DeleteFunc(own[i], isShared)
	}
	return own, append(all.ofFeeds(), sharedPower(cfg).ofBins()...)
}

// inWords describes what a feed does, a sentence for each part.
func inWords(cfg *configs.Config, f *configs.Feed) []string {
	sharing := `Equal sharing: each server counts on its own part of the output, so jobs may be spread over more servers. If they are all behind one meter, set sharing = "pooled".`
	if f.Sharing == configs.Pooled {
		sharing = "Pooled sharing: the servers are behind one meter, and any of them can use all of the output."
	}
	if f.NoOutput {
		sharing = "The feed has no [feed.sensor], so all of its power comes from the grid."
	}
	return slices.Concat([]string{sharing}, serversInWords(cfg, f), metersInWords(cfg, f), siteInWords(f), limitsInWords(cfg, f))
}

func limitsInWords(cfg *configs.Config, f *configs.Feed) (lines []string) {
	l := &f.Limit
	if l.DrawWatts > 0 {
		lines = append(lines, fmt.Sprintf("No job starts that would take the servers' draw above %v W.", l.DrawWatts))
	}
	if l.Signal.Type != "" {
		lines = append(lines, "No job starts that would take the servers' draw above the signal, or while that is stale.")
	}
	feed := slices.IndexFunc(cfg.Feeds, func(other configs.Feed) bool { return other.Name == f.Name })
	if watts := cfg.ImportWattsOf(feed); watts > 0 {
		lines = append(lines, fmt.Sprintf("No job starts that would take the import above %v W.", watts))
		if first := cfg.GridMeterOf(feed); f.Grid.Type != "" && first != feed {
			lines = append(lines, fmt.Sprintf("Its grid meter is that of feed %q, so they share that room.", cfg.Feeds[first].Name))
		}
		if f.Grid.Type == "" {
			lines = append(lines, "Without a meter, the import is taken as the servers' draw plus reserve_watts, less any output.")
		}
	}
	if l.SiteWatts > 0 {
		lines = append(lines, fmt.Sprintf("No job starts that would take the servers and the building together above %v W.", l.SiteWatts))
	}
	if l.NoGrid {
		lines = append(lines, "There is no grid, since import_watts is 0.")
	}
	if l.NoGrid && f.Battery.CapacityWh == 0 {
		lines = append(lines, "A job starts only if a poor day's output carries it to its end.")
	} else if f.Floored() {
		lines = append(lines, fmt.Sprintf("A job starts only if a poor day's output and the charge above %.0f%% carry it to its end.", 100*f.Battery.Floor))
	}
	if len(lines) > 0 {
		lines = append(lines, "Only jobs that can pause are stopped for a limit, and no limit replaces a fuse.")
	}
	if l.Stagger > 0 {
		lines = append(lines, fmt.Sprintf("Servers go on at least %v apart.", l.Stagger))
	}
	return lines
}

func switchInWords(cfg *configs.Config, s *configs.Switch) string {
	command := func(args []string) string { return text.Plain(fmt.Sprintf("%q", args)) }
	when := fmt.Sprintf("once it has been empty for %v", cfg.Bins.OffDelay)
	if len(s.Busy) > 0 {
		when += fmt.Sprintf(" and %s exits with 1", command(s.Busy))
	}
	switch {
	case s.Type == configs.GPIO:
		on, off := "high", "low"
		if s.ActiveLow {
			on, off = off, on
		}
		return fmt.Sprintf("The agent switches real power: a server's pin (%s) goes %s for its first job, and %s %s.", text.Plain(someOf(s.Pins)), on, off, when)
	case s.Type == configs.Command && s.Off == nil:
		return fmt.Sprintf("The agent runs %s to switch a server on for its first job, and never switches one off.", command(s.On))
	case s.Type == configs.Command:
		return fmt.Sprintf("The agent switches real power: it runs %s for a server's first job, and %s %s.", command(s.On), command(s.Off), when)
	}
	return "There is no switch: the agent only publishes on for a server's first job, and off " + when + "."
}

func metersInWords(cfg *configs.Config, f *configs.Feed) (lines []string) {
	if f.Meter.Type != "" {
		lines = append(lines, fmt.Sprintf("A meter (%s) measures what the feed's servers draw together.", f.Meter.Type))
	}
	var found remarks
	for _, kind := range cfg.ServersOf(f) {
		if kind.Meter.Type != "" {
			found.add(fmt.Sprintf("a meter (%s) measures what each draws.", kind.Meter.Type), kind.Bins...)
		}
	}
	return append(lines, found.ofBins()...)
}

func siteInWords(f *configs.Feed) (lines []string) {
	inputs := f.Inputs()
	if slices.Contains(inputs, wire.Grid) && !f.NoOutput {
		lines = append(lines, "The grid meter decides how much of the output is there for the rack.")
	}
	if f.NoExport {
		lines = append(lines, "The site cannot export, so the agent starts one waiting job at a time to see whether the output follows.")
	}
	if full := f.Battery.Full; full > 0 {
		lines = append(lines, fmt.Sprintf("The battery counts as full at %.0f%%.", 100*full))
	}
	if b := f.Battery; b.CapacityWh > 0 {
		lines = append(lines, fmt.Sprintf("Jobs that could wait may spend the battery's charge above %.0f%% of %v Wh.", 100*max(b.SpareAbove, b.Floor), b.CapacityWh))
	}
	if first := f.Battery.ChargeFirst; first > 0 {
		lines = append(lines, fmt.Sprintf("Below %.0f%%, the battery is charged before such jobs get a surplus.", 100*first))
	}
	lines = append(lines, ratesInWords(f)...)
	if f.Forecast.Topic != "" {
		lines = append(lines, "The forecast on "+text.Plain(f.Forecast.Topic)+" is followed as far as it has proved right.")
	} else if from := fetch.Opts(f.Forecast.HTTP); from.URL != "" {
		lines = append(lines, "The forecast from "+text.Plain(from.String())+" is followed as far as it has proved right.")
	}
	return lines
}
