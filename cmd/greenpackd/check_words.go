package main

import (
	"fmt"
	"slices"

	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// doubts returns what is valid in a configuration, but probably not meant.
func doubts(cfg *configs.Config) (lines []string) {
	if b := cfg.Bins; b.Watts < b.IdleWatts {
		lines = append(lines, fmt.Sprintf("bins.watts (%v) is below idle_watts (%v). It is what a full server draws above idle, so a full server is taken to draw %v W. Are the two swapped?",
			b.Watts, b.IdleWatts, b.Watts+b.IdleWatts))
	}
	return lines
}

// inWords describes what a feed does, a sentence for each part.
func inWords(cfg *configs.Config, f *configs.Feed) []string {
	sharing := `Equal sharing: each server counts on its own part of the output, so jobs may be spread over more servers. If they are all behind one meter, set sharing = "pooled".`
	if f.Sharing == configs.Pooled {
		sharing = "Pooled sharing: the servers are behind one meter, and any of them can use all of the output."
	}
	return append([]string{sharing, switchInWords(cfg, f)}, siteInWords(f)...)
}

func switchInWords(cfg *configs.Config, f *configs.Feed) string {
	s := &f.Switch
	command := func(args []string) string { return text.Plain(fmt.Sprintf("%q", args)) }
	when := fmt.Sprintf("once it has been empty for %v", cfg.Bins.OffDelay)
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

func siteInWords(f *configs.Feed) (lines []string) {
	inputs := f.Inputs()
	if slices.Contains(inputs, wire.Grid) {
		lines = append(lines, "The grid meter decides how much of the output is there for the rack.")
	}
	if b := f.Battery; b.CapacityWh > 0 {
		lines = append(lines, fmt.Sprintf("Jobs that could wait may spend the battery's charge above %.0f%% of %v Wh.", 100*b.SpareAbove, b.CapacityWh))
	}
	if slices.Contains(inputs, wire.Price) {
		lines = append(lines, "Waiting jobs are planned for the lowest bill.")
	}
	if f.Forecast.Topic != "" {
		lines = append(lines, "The forecast on "+text.Plain(f.Forecast.Topic)+" is followed as far as it has proved right.")
	}
	return lines
}
