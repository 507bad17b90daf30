package main

import (
	"fmt"
	"slices"
	"strings"

	"greenpack/configs"
	"greenpack/internal/memory"
	"greenpack/internal/text"
)

// kindSwitch returns the switch of one kind of server on a feed, with only its own pins.
func kindSwitch(switches map[string]configs.BinSwitch, kind *configs.Server) *configs.Switch {
	own := *switches[kind.Bins[0]].Switch
	if own.Type == configs.GPIO {
		all := own.Pins
		own.Pins = nil
		for _, bin := range kind.Bins {
			own.Pins = append(own.Pins, all[switches[bin].Index])
		}
	}
	return &own
}

func powerInWords(cfg *configs.Config, switches map[string]configs.BinSwitch, kind *configs.Server) string {
	if kind.AlwaysOn {
		return "Always on: the agent never switches it off, and counts its idle watts as spent anyway."
	}
	return switchInWords(cfg, kindSwitch(switches, kind))
}

// sharedPower returns what is said of the power of more than one kind of server.
func sharedPower(cfg *configs.Config) *remarks {
	var power remarks
	switches, kinds := cfg.Switches(), map[string]int{}
	for i := range cfg.Feeds {
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			sentence := powerInWords(cfg, switches, &kind)
			power.add(sentence, kind.Bins...)
			kinds[sentence]++
		}
	}
	power.sentences = slices.DeleteFunc(power.sentences, func(s string) bool { return kinds[s] < 2 || !cfg.DescribesServers() })
	return &power
}

// serversInWords describes each kind of server on a feed, and its switch unless that is in sharedPower.
func serversInWords(cfg *configs.Config, f *configs.Feed) (lines []string) {
	if !cfg.DescribesServers() {
		return []string{switchInWords(cfg, &f.Switch)}
	}
	switches, shared := cfg.Switches(), sharedPower(cfg)
	kinds := cfg.ServersOf(f)
	for i := range kinds {
		kind := &kinds[i]
		lines = append(lines, "", someOf(kind.Bins)+": "+kindInWords(kind))
		if power := powerInWords(cfg, switches, kind); !slices.Contains(shared.sentences, power) {
			lines = append(lines, power)
		}
	}
	if len(kinds) > 1 && kinds[0].CPUs > 0 {
		lines = append(lines, "", "CPUs count alike on every server, however fast it is. A job's on (--on) keeps it off the slow ones.")
	} else if len(kinds) > 1 {
		lines = append(lines, "", "No server has cpus, so a job takes the same share of each. Its on (--on) keeps it off the slow ones.")
	}
	return lines
}

func kindInWords(s *configs.Server) string {
	var parts []string
	if s.CPUs > 0 {
		parts = append(parts, text.Counted(s.CPUs, "CPU"))
	}
	if s.Memory > 0 {
		parts = append(parts, memory.Format(s.Memory))
	} else {
		parts = append(parts, "memory not counted")
	}
	if s.GPUs > 0 {
		parts = append(parts, fmt.Sprintf("%s of %v W", text.Counted(s.GPUs, "GPU"), s.GPUWatts))
	}
	words := fmt.Sprintf("%s; %v W idle, and %v W more with every CPU busy.", strings.Join(parts, ", "), s.IdleWatts, s.Watts)
	if len(s.Labels) > 0 {
		words += " Labels: " + strings.Join(s.Labels, ", ") + "."
	}
	return words
}

// serverDoubts returns what is valid in the kinds of server, but probably not meant.
func serverDoubts(cfg *configs.Config) (lines []string) {
	var found remarks
	switches := cfg.Switches()
	for i := range cfg.Feeds {
		for _, kind := range cfg.ServersOf(&cfg.Feeds[i]) {
			s := switches[kind.Bins[0]]
			if kind.AlwaysOn && (s.Type == configs.GPIO || s.Off != nil) {
				found.add("always_on is set, so its switch never turns it off. If it may go off, remove always_on.", kind.Bins...)
			}
		}
	}
	var ambiguous []string
	for _, s := range cfg.Servers {
		if s.Watts < s.IdleWatts {
			found.add(fmt.Sprintf("watts (%v) is below idle_watts (%v). It is what a full server draws above idle, "+
				"so a full server is taken to draw %v W. Are the two swapped?", s.Watts, s.IdleWatts, s.Watts+s.IdleWatts), s.Bins...)
		}
		if s.GPUs > 0 && s.GPUWatts == 0 {
			found.add("without gpu_watts, a GPU in use is taken to draw nothing.", s.Bins...)
		}
		for _, label := range s.Labels {
			if _, isBin := switches[label]; isBin && !slices.Contains(ambiguous, label) {
				ambiguous = append(ambiguous, label)
				lines = append(lines, fmt.Sprintf("the label %s is also a bin's name, so --on %[1]s cannot tell them apart. Rename the label.", label))
			}
		}
	}
	return append(found.ofBins(), lines...)
}

// mostWatts returns what a feed's hungriest server draws with every CPU and GPU busy.
func mostWatts(cfg *configs.Config, f *configs.Feed) (watts float64) {
	for _, s := range cfg.ServersOf(f) {
		watts = max(watts, s.RatedWatts())
	}
	return watts
}
