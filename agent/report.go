package agent

import (
	"encoding/json"
	"log/slog"
	"slices"

	"greenpack/agent/internal/monitor"
	"greenpack/agent/internal/views"
	"greenpack/transport/link"
	"greenpack/transport/wire"
)

// reporter lets out the engine's reports: to the state topic, the metrics and the log.
type reporter struct {
	link    *link.Link
	metrics *monitor.Server
	alarms  *monitor.AlarmLog
	log     *slog.Logger
	last    wire.State
}

func (r *reporter) report(report views.Status) {
	r.metrics.Update(report)
	s, topic := report.State, r.link.Topics().State
	payload, err := json.Marshal(s)
	if limit := r.link.Limit(); limit > 0 && len(topic)+len(payload) > limit {
		payload, err = json.Marshal(withoutLists(s))
	}
	if err == nil {
		r.link.Retain(topic, payload)
	}
	r.alarms.Update(&s)
	if n := len(s.NotHandedOver); n > len(r.last.NotHandedOver) {
		r.log.Warn(`some bins will not be switched off until they are handed over: check that they run no work which this agent does not know of, then run "greenpack enable BIN" or "greenpack enable --all"`,
			"bins", n, "first", s.NotHandedOver[0])
	}
	for bin, why := range s.KeptOn {
		if r.last.KeptOn[bin] == "" {
			r.log.Info("a server without jobs stays on", "bin", bin, "reason", why)
		}
	}
	for bin, watts := range s.DrawWhenOff {
		if r.last.DrawWhenOff[bin] == 0 {
			r.log.Warn("a server draws power although it was switched off", "bin", bin, "watts", watts)
		}
	}
	for i, f := range s.Feeds {
		if f.Hint != "" && (r.last.Feeds == nil || r.last.Feeds[i].Hint != f.Hint) {
			r.log.Warn("the readings call for a check", "feed", f.Name, "hint", f.Hint)
		}
		for input, state := range f.Inputs {
			if now := state.Error; now != "" && input.Ahead() && (r.last.Feeds == nil || r.last.Feeds[i].Inputs[input].Error != now) {
				r.log.Warn("a series cannot be used; any earlier one stays", "feed", f.Name, "input", input, "error", now)
			}
		}
	}
	switch {
	case s.StorageError == r.last.StorageError:
	case s.StorageError != "":
		r.log.Error("the journal cannot be written; no decision is published until it can", "error", s.StorageError)
	default:
		r.log.Info("the journal can be written again")
	}
	r.last = s
}

// withoutLists keeps one entry of each list of bins, for a broker that takes only small messages.
func withoutLists(s wire.State) wire.State {
	s.Drained = s.Drained[:min(1, len(s.Drained))]
	s.DrainedBy = nil
	s.KeptOn, s.MeterErrors, s.DrawWhenOff = oneOf(s.KeptOn), oneOf(s.MeterErrors), oneOf(s.DrawWhenOff)
	s.NotHandedOver = s.NotHandedOver[:min(1, len(s.NotHandedOver))]
	s.Feeds = slices.Clone(s.Feeds)
	s.SwitchErrors = oneOf(s.SwitchErrors)
	s.Servers = slices.Clone(s.Servers)
	for i := range s.Servers {
		s.Servers[i].BinNames = s.Servers[i].BinNames[:1]
	}
	for i := range s.Feeds {
		s.Feeds[i].Levels, s.Feeds[i].BinNames = []float64{}, nil
	}
	return s
}

func oneOf[V string | float64](byBin map[string]V) map[string]V {
	for bin, value := range byBin {
		return map[string]V{bin: value}
	}
	return nil
}
