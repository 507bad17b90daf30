package main

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"

	"greenpack/configs"
)

// switchDoubts names the servers that nothing switches, and the busy programs that are missing.
func switchDoubts(cfg *configs.Config) (found []string) {
	var unswitched []string
	switches := cfg.Switches()
	for i := range cfg.Feeds {
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			for _, bin := range kind.Bins {
				own := switches[bin]
				if own.Type == "" && !kind.AlwaysOn {
					unswitched = append(unswitched, bin)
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
		found = append(found, fmt.Sprintf("These servers have no switch: %s. The saving assumes that they go off when empty. If they stay on, set always_on.", someOf(unswitched)))
	}
	slices.Sort(found)
	return slices.Compact(found)
}
