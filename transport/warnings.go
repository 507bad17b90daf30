package transport

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// Warnings returns what an operator has to see to, in lines of plain text for people to read.
// It leaves the output sensors to [SensorWarning].
func Warnings(s *State) (lines []string) {
	if s.Storage == wire.StorageFailing {
		lines = append(lines, "storage is failing: "+text.Plain(s.StorageError))
	}
	if bins := slices.Sorted(maps.Keys(s.SwitchErrors)); len(bins) > 0 {
		lines = append(lines, text.Plain(fmt.Sprintf("switches failing: %d; %s: %s", len(bins), bins[0], s.SwitchErrors[bins[0]])))
	}
	lines = append(lines, meterWarnings(s)...)
	for _, f := range s.Feeds {
		for _, name := range slices.Sorted(maps.Keys(f.Inputs)) {
			if in := f.Inputs[name]; in.Quality == "stale" {
				lines = append(lines, text.Plain(strings.TrimSuffix(fmt.Sprintf("%s: %s is stale: %s", f.Name, name, in.Error), ": ")))
			} else if in.Error != "" && name.Ahead() {
				lines = append(lines, text.Plain(fmt.Sprintf("%s: the last %s was refused: %s", f.Name, name, in.Error)))
			}
		}
		if f.Hint != "" {
			lines = append(lines, text.Plain(f.Name+": "+f.Hint))
		}
	}
	lines = append(lines, unitWarnings(s)...)
	lines = append(lines, limitWarnings(s)...)
	if n := s.Overdue - s.OverdueHeld; n > 0 {
		lines = append(lines, fmt.Sprintf("jobs that are due and have no room: %d", n))
	}
	if s.Absent > 0 {
		lines = append(lines, fmt.Sprintf("waiting jobs whose client has gone: %d; start it again, or see greenpack jobs and cancel them", s.Absent))
	}
	if s.Unanswered > 0 {
		lines = append(lines, fmt.Sprintf("jobs that were asked to pause over ten minutes ago and still run: %d; see greenpack jobs", s.Unanswered))
	}
	for _, id := range s.SilentGuards {
		lines = append(lines, fmt.Sprintf("no bin goes off while %[1]s is not heard: start that bridge, or if it is gone for good, run \"greenpack release %[1]s\"", text.Plain(id)))
	}
	if n := len(s.NotHandedOver); n > 0 {
		lines = append(lines, fmt.Sprintf("bins not handed over, so never switched off: %d; see greenpack enable", n))
	}
	return lines
}

// meterWarnings gives no watts, so that a line stays the same while its cause lasts.
func meterWarnings(s *State) (lines []string) {
	if bins := slices.Sorted(maps.Keys(s.KeptOn)); len(bins) > 0 {
		lines = append(lines, text.Plain(fmt.Sprintf("servers kept on without a job: %d; %s: %s", len(bins), bins[0], s.KeptOn[bins[0]])))
	}
	if bins := slices.Sorted(maps.Keys(s.DrawWhenOff)); len(bins) > 0 {
		lines = append(lines, text.Plain(fmt.Sprintf("servers that draw although they were switched off: %d; check the switch of %s", len(bins), bins[0])))
	}
	if names := slices.Sorted(maps.Keys(s.MeterErrors)); len(names) > 0 {
		lines = append(lines, text.Plain(fmt.Sprintf("meters without a reading: %d; %s: %s", len(names), names[0], s.MeterErrors[names[0]])))
	}
	return lines
}

func unitWarnings(s *State) (lines []string) {
	var first *FeedState
	for i := range s.Feeds {
		f := &s.Feeds[i]
		if _, priced := f.Inputs[wire.Price]; !priced {
			continue
		}
		if first == nil {
			first = f
		} else if f.PriceUnit != first.PriceUnit {
			lines = append(lines, text.Plain(fmt.Sprintf("%s: the bill leaves it out, since its price is in %q and not in %q", f.Name, f.PriceUnit, first.PriceUnit)))
		}
	}
	return lines
}

// MeasuredInWords says how much of a draw or an energy comes from meters: "measured", "estimated", or such as "40% measured".
func MeasuredInWords(measured, all float64) string {
	switch {
	case measured <= 0:
		return "estimated"
	case measured >= 0.995*all:
		return "measured"
	}
	return fmt.Sprintf("%.0f%% measured", max(1, 100*measured/all))
}

func limitWarnings(s *State) (lines []string) {
	for _, f := range s.Feeds {
		if blind := f.Limits.Blind; blind != "" {
			lines = append(lines, text.Plain(fmt.Sprintf("%s: no job can start, since the input for %s is missing", f.Name, LimitInWords(blind))))
		}
		if limit := f.Limits.Exceeded; limit != "" {
			lines = append(lines, text.Plain(fmt.Sprintf("%s: %s is passed by %s", f.Name, LimitInWords(limit), wattsInWords(max(1, f.Limits.ExcessWatts)))))
		}
		if f.Limits.BelowFloor {
			lines = append(lines, text.Plain(fmt.Sprintf("%s: the battery is below its floor of %.3g%%", f.Name, 100*f.Limits.Floor)))
		}
	}
	for _, limit := range slices.Sorted(maps.Keys(s.Held)) {
		lines = append(lines, fmt.Sprintf("due jobs that are held by %s: %d", LimitInWords(limit), s.Held[limit]))
	}
	return lines
}

// LimitInWords names a limit for people, as plain text.
func LimitInWords(limit Limit) string {
	switch limit {
	case wire.SignalLimit:
		return "the signal's limit"
	case wire.FloorLimit:
		return "the battery's floor"
	case wire.NoServer:
		return "the lack of any server that suits it"
	}
	return "the limit " + text.Plain(string(limit))
}

// PauseInWords says why a job pauses, as plain text. heldBy may be empty.
func PauseInWords(reason Reason, heldBy Limit) string {
	switch reason {
	case BetterLater:
		return "better power is expected later"
	case NoSurplus:
		return "no power is spare"
	case GaveWay:
		return "another job needed its room or its power"
	case ByClient:
		return "its client chose to pause"
	case OverLimit:
		switch heldBy {
		case "":
			return "the site passed a limit"
		case wire.FloorLimit: // which is kept by pausing before it is reached, or when the charge is not known
			return "the battery could fall below its floor"
		}
		return "the site passed " + LimitInWords(heldBy)
	}
	return text.Plain(string(reason))
}

// SensorWarning returns what is wrong with a feed's output sensor, or "".
func SensorWarning(f *FeedState) string {
	switch {
	case f.Quality != "ok" || f.Error != "":
		return text.Plain(strings.TrimSuffix(f.Quality+": "+f.Error, ": "))
	case f.Clipped:
		return "clipped"
	}
	return ""
}
