package view

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
)

// shownKinds bounds the lines that the kinds of server take from the bins.
const shownKinds = 6

func rounded(x float64) string { return strconv.FormatFloat(math.Round(x*1000)/1000, 'f', -1, 64) }

// onInWords names the first few of the servers that a job may run on.
func onInWords(on transport.Names) string {
	const most = 3
	names := slices.Collect(on.All())
	words := text.Plain(strings.Join(names[:min(most, len(names))], ","))
	if len(names) > most {
		words += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return words
}

// kindLines has a line for each kind of server, with what is in use of all that they have.
func kindLines(kinds []transport.ServerState) (lines []string) {
	for i := range kinds[:min(shownKinds, len(kinds))] {
		lines = append(lines, kindLine(&kinds[i]))
		if k := &kinds[i]; k.LearnedWatts > 0 || k.LearnedIdleWatts > 0 {
			lines = append(lines, "  "+learned("idle_watts", k.IdleWatts, k.LearnedIdleWatts)+"  "+learned("watts", k.Watts, k.LearnedWatts))
		}
	}
	if len(kinds) > shownKinds {
		lines = append(lines, fmt.Sprintf(" and %d more kinds of server", len(kinds)-shownKinds))
	}
	return lines
}

func learned(key string, configured, learned float64) string {
	if learned == 0 {
		return fmt.Sprintf("%s %.0f", key, configured)
	}
	return fmt.Sprintf("%s %.0f, learned %.0f", key, configured, learned)
}

func kindLine(k *transport.ServerState) string {
	name := text.Plain(k.Feed)
	if len(k.BinNames) > 0 {
		name = text.Plain(k.BinNames[0])
	}
	if k.Bins > 1 {
		name += fmt.Sprintf(" +%d", k.Bins-1)
	}
	parts := []string{name, fmt.Sprintf("on %d/%d", k.Powered, k.Bins)}
	if k.AlwaysOn {
		parts[1] = "always on"
	}
	if k.CPUs > 0 {
		parts = append(parts, "CPUs "+rounded(k.Used.CPUs)+"/"+rounded(k.CPUs*float64(k.Bins)))
	}
	if k.Memory > 0 {
		const gib = 1 << 30
		parts = append(parts, fmt.Sprintf("GiB %.1f/%.1f", float64(k.Used.Memory)/gib, float64(k.Memory)/gib*float64(k.Bins)))
	}
	if k.GPUs > 0 {
		parts = append(parts, fmt.Sprintf("GPUs %d/%d", k.Used.GPUs, k.GPUs*k.Bins))
	}
	if len(k.Labels) > 0 {
		parts = append(parts, text.Plain(strings.Join(k.Labels, ",")))
	}
	return " " + strings.Join(parts, "  ")
}
