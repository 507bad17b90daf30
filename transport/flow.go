package transport

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// Flow is where a feed's power comes from and goes to, and what limits it. Its words are plain text for people to read.
type Flow struct {
	Feed   string     `json:"feed"`
	Parts  []FlowPart `json:"parts"`
	Limits []string   `json:"limits,omitempty"` // a sentence for each
}

// FlowPart is one end of a Flow.
type FlowPart struct {
	Name string `json:"name"` // panels, battery, grid, building or rack
	// Label is the Name for people. It calls the panels a source, since they may be a turbine.
	Label string `json:"label"`
	// Watts is above 0 for what it gives, and below for what it takes. It is nil where that is not known.
	Watts *float64 `json:"watts,omitempty"`
	Words string   `json:"words"` // such as "takes 300 W"
	Note  string   `json:"note,omitempty"`
}

// Flows returns the flow of each feed. It works out what no sensor measures only where all the rest is known.
func Flows(s *State) (flows []Flow) {
	for _, f := range s.Feeds {
		if len(s.Feeds) == 1 && f.DrawWatts == 0 { // an older agent has only the sum
			f.DrawWatts = s.DrawWatts
		}
		var parts []FlowPart
		if !f.NoOutput {
			parts = append(parts, panelsPart(&f))
		}
		if hasBattery(&f) {
			parts = append(parts, batteryPart(&f))
		}
		rack := rackPart(&f)
		if parts == nil && f.Inputs[wire.Grid].Quality == "" && rack.Watts != nil { // nothing shows the building
			flows = append(flows, Flow{Feed: f.Name, Parts: []FlowPart{knownPart("grid", f.DrawWatts, "to the rack"), rack}, Limits: limitSentences(&f)})
			continue
		}
		if !f.Limits.NoGrid {
			parts = append(parts, gridPart(&f, rack))
		}
		building := buildingPart(parts, rack, f.BuildingWatts)
		if building.Watts != nil && !f.Limits.NoGrid && len(s.Feeds) > 1 {
			building = unknownPart("building", "its meter may count other feeds too")
		}
		parts = append(parts, building, rack)
		flows = append(flows, Flow{Feed: f.Name, Parts: parts, Limits: limitSentences(&f)})
	}
	return flows
}

func wattsInWords(watts float64) string {
	if watts < 9999.5 {
		return fmt.Sprintf("%.0f W", watts)
	}
	return fmt.Sprintf("%.1f kW", watts/1e3)
}

func knownPart(name string, watts float64, note string) FlowPart {
	words := "gives "
	switch {
	case math.Abs(watts) < 0.5:
		words, watts = "", 0
	case watts < 0:
		words = "takes "
	}
	return FlowPart{Name: name, Label: label(name), Watts: &watts, Words: words + wattsInWords(math.Abs(watts)), Note: note}
}

func unknownPart(name, note string) FlowPart {
	return FlowPart{Name: name, Label: label(name), Words: "not known", Note: note}
}

func label(name string) string {
	if name == "panels" {
		return "source"
	}
	return name
}

func silence(sensor, quality string) string {
	if quality == "starting" {
		return sensor + " has not been read yet"
	}
	return sensor + " is " + text.Plain(quality)
}

func hasBattery(f *FeedState) bool {
	return f.Inputs[wire.BatteryCharge].Quality != "" || f.Inputs[wire.BatteryPower].Quality != ""
}

func panelsPart(f *FeedState) FlowPart {
	switch {
	case f.Quality != "ok":
		return unknownPart("panels", silence("the sensor", f.Quality))
	case f.Clipped:
		return knownPart("panels", f.Watts, "or more: the sensor is at its end")
	}
	return knownPart("panels", max(0, f.Watts), "")
}

func batteryPart(f *FeedState) FlowPart {
	charge := "its charge is not known"
	if in := f.Inputs[wire.BatteryCharge]; in.Quality == "ok" {
		charge = fmt.Sprintf("%.0f%% full", in.Value)
	}
	switch power := f.Inputs[wire.BatteryPower]; power.Quality {
	case "ok":
		return knownPart("battery", power.Value, charge)
	case "":
		return unknownPart("battery", charge+"; its power has no sensor")
	default:
		return unknownPart("battery", charge+"; "+silence("its power sensor", power.Quality))
	}
}

func gridPart(f *FeedState, rack FlowPart) FlowPart {
	switch meter := f.Inputs[wire.Grid]; {
	case meter.Quality == "ok":
		return knownPart("grid", meter.Value, "")
	case meter.Quality != "":
		return unknownPart("grid", silence("the meter", meter.Quality))
	case f.Quality == "ok" && rack.Watts != nil && !hasBattery(f) && f.DrawWatts >= f.GreenWatts+1:
		return unknownPart("grid", "no meter; the rack needs about "+wattsInWords(f.DrawWatts-f.GreenWatts)+" from it")
	}
	return unknownPart("grid", "there is no meter")
}

func rackPart(f *FeedState) FlowPart {
	if f.DrawWatts == 0 && slices.ContainsFunc(f.Levels, func(level float64) bool { return level > 0 }) {
		return unknownPart("rack", "the agent reports no draw")
	}
	return knownPart("rack", -f.DrawWatts, MeasuredInWords(f.MeasuredWatts, f.DrawWatts))
}

// buildingPart is what the other parts leave. The rack's estimate follows a start at once and the readings do not, so
// the agent's own figure for the building is taken where it gives one.
func buildingPart(sources []FlowPart, rack FlowPart, steadyWatts *float64) FlowPart {
	left := 0.0
	for _, part := range append(slices.Clip(sources), rack) {
		if part.Watts == nil {
			return unknownPart("building", "it needs a reading of the "+part.Label)
		}
		left += *part.Watts
	}
	// The readings are of slightly different times, and the rack's may be an estimate.
	slack, note := 50-0.1**rack.Watts, "worked out from the rest"
	if steadyWatts != nil {
		if math.Abs(*steadyWatts-left) > slack {
			note = "as it was, since the readings lag behind the rack"
		}
		left = *steadyWatts
	}
	if left < -slack {
		return unknownPart("building", "the readings leave less than the rack's draw")
	}
	return knownPart("building", -max(0, left), note)
}

func limitSentences(f *FeedState) (sentences []string) {
	l := &f.Limits
	add := func(limit Limit, sentence string) {
		switch limit {
		case l.Blind:
			sentence += " No job starts, since a reading that this limit needs is missing."
		case l.InForce:
			sentence = strings.TrimSuffix(sentence, ".") + ", which leaves " + wattsInWords(l.RoomWatts) + " for more jobs."
		}
		sentences = append(sentences, sentence)
	}
	if l.NoGrid {
		sentences = append(sentences, "There is no grid.")
	}
	if l.NoGrid && !hasBattery(f) {
		sentences = append(sentences, "With no battery that the agent can read, the floor holds each job until a time of day at which the source has always covered it, and so for all of the first day.")
	}
	if l.DrawWatts > 0 {
		add(wire.DrawLimit, "The rack may draw "+wattsInWords(l.DrawWatts)+" (draw_watts).")
	}
	if signal := f.Inputs[wire.Signal]; signal.Quality == "ok" {
		add(wire.SignalLimit, "The signal allows the rack "+wattsInWords(signal.Value)+".")
	} else if signal.Quality != "" {
		add(wire.SignalLimit, "A signal limits the rack.")
	}
	if l.ImportWatts > 0 {
		add(wire.ImportLimit, "The site may import "+wattsInWords(l.ImportWatts)+" (import_watts).")
	}
	if l.SiteWatts > 0 {
		add(wire.SiteLimit, "The rack and the building may draw "+wattsInWords(l.SiteWatts)+" together (site_watts).")
	}
	if l.Floor > 0 || l.Blind == wire.FloorLimit {
		add(wire.FloorLimit, fmt.Sprintf("Jobs may take the battery down to %.0f%% (floor).", 100*l.Floor))
	}
	return sentences
}
