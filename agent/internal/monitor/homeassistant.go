package monitor

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"greenpack/configs"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// entity is a sensor in Home Assistant's MQTT discovery.
type entity struct {
	Name              string `json:"name"`
	UniqueID          string `json:"unique_id"`
	StateTopic        string `json:"state_topic"`
	AvailabilityTopic string `json:"availability_topic"`
	ValueTemplate     string `json:"value_template"`
	Unit              string `json:"unit_of_measurement,omitempty"`
	DeviceClass       string `json:"device_class,omitempty"`
	StateClass        string `json:"state_class,omitempty"`
	Device            device `json:"device"`
}

type device struct {
	Identifiers []string `json:"identifiers"`
	Name        string   `json:"name"`
	Model       string   `json:"model"`
}

// Discovery gives retain the messages that make an agent a device in Home Assistant. Its
// sensors read the state topic, so nothing more is published for them.
func Discovery(cfg *configs.Config, retain func(topic string, payload []byte)) {
	topics, node := transport.TopicsOf(cfg.MQTT.Prefix, cfg.Name), objectID(cfg.MQTT.Prefix)+"_"+objectID(cfg.Name)
	add := func(id, name, value, unit, deviceClass, stateClass string) {
		payload, _ := json.Marshal(entity{ // strings cannot fail
			Name: name, UniqueID: node + "_" + id, StateTopic: topics.State, AvailabilityTopic: topics.Status,
			ValueTemplate: "{{ value_json." + value + " }}", Unit: unit, DeviceClass: deviceClass, StateClass: stateClass,
			Device: device{[]string{node}, cfg.Name, "greenpack"},
		})
		retain(cfg.MQTT.DiscoveryPrefix+"/sensor/"+node+"/"+id+"/config", payload)
	}
	const now, total = "measurement", "total_increasing"
	add("jobs", "Jobs", "jobs", "", "", now)
	add("waiting", "Waiting jobs", "waiting", "", "", now)
	add("overdue", "Overdue jobs", "overdue | default(0)", "", "", now)
	add("paused", "Paused jobs", "get('paused', {}).values() | sum", "", "", now)
	for _, reason := range pauseReasons {
		add("paused-"+string(reason), "Paused jobs: "+transport.PauseInWords(reason, ""), "get('paused', {}).get('"+string(reason)+"', 0)", "", "", now)
	}
	add("pausing", "Jobs asked to pause", "pausing | default(0)", "", "", now)
	add("green-only", "Jobs waiting for spare power", "green_only | default(0)", "", "", now)
	add("first-start", "Next planned start", known("first_start_in | round(0)", "first_start_in is defined"), "s", "duration", now)
	add("bins_open", "Open bins", "bins_open", "", "", now)
	add("load", "Load", "load | round(2)", "bins", "", now)
	add("black", "Black load", "black | round(2)", "bins", "", now)
	add("cost", "Cost rate", "cost | round(2)", "", "", now)
	add("storage", "Storage", "storage", "", "", "")
	add("draw", "Draw", "draw_watts | round(0)", "W", "power", now)
	add("draw-measured", "Measured part of the draw", "measured_watts | default(0) | round(0)", "W", "power", now)
	add("total-measured", "Measured part of the energy", "total.measured_wh | default(0) | round(1)", "Wh", "energy", "total")
	add("kept-on", "Servers kept on without a job", "get('kept_on', {}) | length", "", "", now)
	add("draw-when-off", "Draw of servers that were switched off", "get('draw_when_off', {}).values() | sum | round(0)", "W", "power", now)
	add("meter-errors", "Meters without a reading", "get('meter_errors', {}) | length", "", "", now)
	// A saving can fall, and a power cut can set any sum back a little.
	hasOutput := slices.ContainsFunc(cfg.Feeds, func(f configs.Feed) bool { return !f.NoOutput })
	hasGrid := slices.ContainsFunc(cfg.Feeds, func(f configs.Feed) bool { return !f.Limit.NoGrid })
	if hasOutput {
		add("total-green", "Green energy in all", "total.green_wh | round(1)", "Wh", "energy", "total")
	}
	if hasGrid {
		add("total-grid", "Grid energy in all", "total.grid_wh | round(1)", "Wh", "energy", "total")
	}
	if hasOutput && hasGrid {
		add("total-saved", "Saved energy", "total.saved_wh | round(1)", "Wh", "energy", "total")
		add("today-saved", "Saved energy today", "today.saved_wh | round(1)", "Wh", "", now)
	}
	if i := slices.IndexFunc(cfg.Feeds, func(f configs.Feed) bool { return f.Priced() }); i >= 0 {
		const billed = "total.bill is defined or value_json.total.unpriced_wh is not defined"
		add("total-unpriced", "Grid energy without a price", "total.unpriced_wh | default(0) | round(1)", "Wh", "energy", "total")
		if hasOutput {
			add("total-forgone", "Export forgone", "total.forgone | default(0) | round(2)", cfg.Feeds[i].Price.Unit, "", "total")
		}
		add("total-bill", "Bill", known("total.bill | default(0) | round(2)", billed), cfg.Feeds[i].Price.Unit, "", "total")
		add("total-money", "Saved money", known("total.saved_money | default(0) | round(2)", billed), cfg.Feeds[i].Price.Unit, "", "total")
	}
	if slices.ContainsFunc(cfg.Feeds, func(f configs.Feed) bool { return f.HasCarbon() }) {
		const counted = "total.carbon_g is defined or value_json.total.no_carbon_wh is not defined"
		add("total-carbon", "Carbon", known("total.carbon_g | default(0) | round(1)", counted), "g", "weight", "total")
		add("total-saved-carbon", "Saved carbon", known("total.saved_carbon_g | default(0) | round(1)", counted), "g", "weight", "total")
	}
	for i, f := range cfg.Feeds {
		id, at := objectID(f.Name), fmt.Sprintf("feeds[%d].", i)
		if !f.NoOutput {
			add(id+"_watts", f.Name+" output", known(at+"watts | round(0)", at+"quality == 'ok'"), "W", "power", now)
			add(id+"_g", f.Name+" green level", known(at+"g | round(3)", at+"quality == 'ok'"), "", "", now)
			add(id+"_quality", f.Name+" sensor", at+"quality", "", "", "")
			add(id+"_green_wh", f.Name+" green energy", at+"green_wh", "Wh", "energy", total)
		}
		if !f.Limit.NoGrid {
			add(id+"_grid_wh", f.Name+" grid energy", at+"grid_wh", "Wh", "energy", total)
		}
		for _, input := range f.OtherInputs() {
			kind := map[wire.Input][2]string{wire.BatteryCharge: {"%", "battery"}, wire.Price: {}, wire.Carbon: {"gCO2/kWh"}}
			unit, listed := kind[input]
			if !listed {
				unit = [2]string{"W", "power"}
			}
			key, name := id+"_"+string(input), f.Name+" "+strings.ReplaceAll(string(input), "_", " ")
			in := at + "inputs." + string(input)
			add(key, name, known(in+".value", in+".quality == 'ok'"), unit[0], unit[1], now)
			add(key+"_quality", name+" quality", in+".quality", "", "", "")
		}
	}
}

// known makes a value None unless a condition holds. Home Assistant shows that as unknown.
func known(value, condition string) string {
	return value + " if value_json." + condition + " else None"
}

// Forget gives retain the empty messages that remove the sensors of those feeds and inputs which the
// configuration no longer has.
func Forget(cfg *configs.Config, feeds []wire.FeedState, retain func(topic string, payload []byte)) {
	current := map[string]bool{}
	Discovery(cfg, func(topic string, _ []byte) { current[topic] = true })
	before := *cfg
	before.Feeds = nil
	for _, f := range feeds {
		was := configs.Feed{Name: f.Name, NoOutput: f.NoOutput, Limit: configs.Limit{NoGrid: f.Limits.NoGrid}}
		for input := range f.Inputs {
			if s := was.SensorOf(input); s != nil {
				s.Type = configs.MQTTSensor
			}
		}
		// Any topic will do.
		was.Price.Topic, was.Carbon.Topic, was.Forecast.Topic = f.Inputs[wire.Price].Quality, f.Inputs[wire.Carbon].Quality, f.Inputs[wire.Forecast].Quality
		before.Feeds = append(before.Feeds, was)
	}
	Discovery(&before, func(topic string, _ []byte) {
		if !current[topic] {
			retain(topic, nil)
		}
	})
}

// objectID writes a name in the few characters that discovery allows, without merging two names.
func objectID(name string) string {
	var id strings.Builder
	for _, c := range []byte(name) {
		if letter := c | 0x20; letter >= 'a' && letter <= 'z' || c >= '0' && c <= '9' {
			id.WriteByte(c)
		} else {
			fmt.Fprintf(&id, "-%02x", c)
		}
	}
	return id.String()
}
