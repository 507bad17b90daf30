package setup

import (
	"encoding/json"
	"slices"
	"strings"

	"greenpack/transport/wire"
)

// olderForecast ends the topic of evcc's forecast up to its release 0.313.
const olderForecast = "/timeseries"

// sources returns the products whose topics were heard.
func (h heard) sources() (found []source) {
	var gxDevices []string
	for _, topic := range h.sorted() {
		if root, ok := strings.CutSuffix(topic, "/site/pvPower"); ok {
			found = append(found, h.evcc(root))
		}
		if root, ok := strings.CutSuffix(topic, "/ac/power"); ok && h.any(root+"/", "ac/is_valid", "ac/yieldday", "dtu/status", "dtu/uptime") != "" {
			found = append(found, source{kind: openDTU, address: root, staleAfter: "2m", sensors: map[wire.Input]*sensor{wire.Output: topicSensor(topic)}})
		}
		if root, ok := victronRoot(topic); ok && !strings.HasSuffix(topic, "/Serial") && !slices.Contains(gxDevices, root) {
			gxDevices = append(gxDevices, root)
			found = append(found, h.victron(root))
		}
	}
	return found
}

// any returns the first of some topics under a root that has a value, or "".
func (h heard) any(root string, leaves ...string) string {
	for _, leaf := range leaves {
		if !slices.Contains([]string{"", "null", "[]", "{}"}, h[root+leaf]) {
			return root + leaf
		}
	}
	return ""
}

func (h heard) evcc(root string) source {
	site := root + "/site/"
	s := source{kind: evcc, address: root, staleAfter: "3m", sensors: map[wire.Input]*sensor{}}
	for input, topic := range map[wire.Input]string{
		wire.Output:        site + "pvPower",
		wire.Grid:          h.any(site, "grid/power", "gridPower"),
		wire.BatteryCharge: h.any(site, "battery/soc", "batterySoc"),
		wire.BatteryPower:  h.any(site, "battery/power", "batteryPower"),
	} {
		if topic != "" {
			s.sensors[input] = topicSensor(topic)
		}
	}
	if h[site+"gridConfigured"] == "false" { // evcc then invents the grid's power
		delete(s.sensors, wire.Grid)
	}
	if h[site+"pv"] == "0" || h[site+"pvConfigured"] == "false" {
		s.remark = "It has no meter on your panels, and gives the export as their output. The agent would miss all that the site uses itself, " +
			"so add that meter to evcc, or give another --output."
	}
	s.price.topic = h.any(site, "forecast/grid")
	if h.any(site, "forecast/solar", "forecast/solar"+olderForecast) != "" {
		s.forecastTopic = site + "forecast/solar"
	}
	return s
}

// victronRoot returns N/<portal id>, for a topic of a GX device.
func victronRoot(topic string) (root string, ok bool) {
	root, _, ok = strings.Cut(topic, "/system/0/")
	return root, ok && strings.HasPrefix(root, "N/") && strings.Count(root, "/") == 1
}

// victronListed follows a GX device's answer to a keepalive. Old firmware does not send it.
const victronListed = "/full_publish_completed"

// stillListing reports a GX device of which only the values that change may have been heard so far.
func (h heard) stillListing(s source) bool {
	_, listed := h[s.address+victronListed]
	return s.kind == victron && !listed
}

func keepaliveOf(root string) string { return "R" + strings.TrimPrefix(root, "N") + "/keepalive" }

func (h heard) victron(root string) source {
	system := root + "/system/0/"
	phases := func(leaf string) []string {
		return []string{system + leaf + "/L1/Power", system + leaf + "/L2/Power", system + leaf + "/L3/Power"}
	}
	// Panels are null at night, so which of them exist cannot be told by listening.
	panels := slices.Concat([]string{system + "Dc/Pv/Power"}, phases("Ac/PvOnGrid"), phases("Ac/PvOnOutput"))
	s := source{kind: victron, address: root, staleAfter: "2m", sensors: map[wire.Input]*sensor{
		wire.Output: {topics: panels, optional: true, field: "value", keepalive: keepaliveOf(root), scale: 1},
	}}
	add := func(input wire.Input, scale float64, topics ...string) {
		topics = slices.DeleteFunc(topics, func(topic string) bool {
			var message struct{ Value *float64 }
			return json.Unmarshal([]byte(h[topic]), &message) != nil || message.Value == nil
		})
		if len(topics) > 0 {
			s.sensors[input] = &sensor{topics: topics, field: "value", scale: scale}
		}
	}
	add(wire.Grid, 1, phases("Ac/Grid")...)
	add(wire.BatteryCharge, 1, system+"Dc/Battery/Soc")
	add(wire.BatteryPower, -1, system+"Dc/Battery/Power") // Victron counts charging as positive
	return s
}
