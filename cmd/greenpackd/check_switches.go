package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"greenpack/configs"
)

// switchDoubts names the servers that nothing switches, those that go off unasked, and the busy programs that are missing.
func switchDoubts(cfg *configs.Config) (found []string) {
	var unswitched, unasked []string
	switches := cfg.Switches()
	for i := range cfg.Feeds {
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			for _, bin := range kind.Bins {
				own := switches[bin]
				if own.Type == "" && !kind.AlwaysOn {
					unswitched = append(unswitched, bin)
				}
				goesOff := (own.Type == configs.GPIO || len(own.Off) > 0) && !kind.AlwaysOn
				if goesOff && len(own.Busy) == 0 && kind.Meter.Type == "" {
					unasked = append(unasked, bin)
				}
				if len(own.Busy) == 0 || strings.Contains(own.Busy[0], "{") {
					continue
				}
				if _, err := exec.LookPath(own.Busy[0]); err != nil {
					found = append(found, fmt.Sprintf("busy's program %q cannot be run, so its servers will stay on.", own.Busy[0]))
				}
			}
		}
	}
	if len(unswitched) > 0 {
		found = append(found, fmt.Sprintf("These servers have no switch: %s. The saving and any limit assume that they go off when empty. If they stay on, set always_on.", someOf(unswitched)))
	}
	if len(unasked) > 0 {
		found = append(found, fmt.Sprintf("These servers have neither busy nor a meter of their own: %s. They go off under any work that is not a job, "+
			"such as a command whose lease has ended. Add busy to their switch.", someOf(unasked)))
	}
	slices.Sort(found)
	return slices.Compact(found)
}
