package setup

import (
	"slices"

	"greenpack/configs"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// none is the answer that leaves something out.
const none = "none"

// plan is all that goes into the configuration. A nil number is left out.
type plan struct {
	name, stateDir, page string
	broker               transport.Options // its files are named within the configuration's folder
	discovery            bool
	source               source
	servers              []kind
	sharing              configs.Sharing

	offGrid, noExport                  bool
	batteryWh, floor, full, otherWatts *float64
	maxDraw, maxImport, maxSite        *float64
	exportPrice                        *float64
	currency                           string
}

// source is what measures a site.
type source struct {
	kind, address string // as --source and --address have them
	staleAfter    string
	sensors       map[wire.Input]*sensor
	price, carbon rate
	forecastTopic string
	entities      []entity // of Home Assistant
	remark        string   // on what its figures are worth
}

// The values of --source.
const (
	i2cChip       = "i2c"
	evcc          = "evcc"
	victron       = "victron"
	openDTU       = "opendtu"
	homeAssistant = "home-assistant"
	sunSpec       = "sunspec"
	anyTopic      = "mqtt"
)

// sensor is one sensor table. It has topics, a url, a host or a chip.
type sensor struct {
	topics    []string // their readings are added
	optional  bool     // each may be silent
	keepalive string
	url       string
	field     string
	host      string
	port      int
	unit      uint8
	chip      *chip
	scale     float64
}

func topicSensor(topic string) *sensor { return &sensor{topics: []string{topic}, scale: 1} }

// readsAs reports whether two sensors have the same topics or URL, and the same field.
func (s *sensor) readsAs(other *sensor) bool {
	return slices.Equal(s.topics, other.topics) && s.url == other.url && s.field == other.field
}

// input is one of the things that a site's sensors measure.
type input struct {
	wire.Input
	name, flag, table, comment string
}

var (
	output       = input{wire.Output, "the panels' output", "--output", "feed.sensor", "the output, in watts"}
	grid         = input{wire.Grid, "the grid meter", "--grid", "feed.grid", "watts, with import positive"}
	charge       = input{wire.BatteryCharge, "the battery's charge", "--charge", "feed.battery.charge", "in percent"}
	batteryPower = input{wire.BatteryPower, "the battery's power", "--battery-power", "feed.battery.power", "watts, with discharge positive"}
	inputs       = []input{output, grid, charge, batteryPower}
)

func (s *source) has(in input) bool { return s.sensors[in.Input] != nil }

// topics returns what the agent has to read and to write for its sensors.
func (s *source) topics() (read, write []string) {
	for _, in := range inputs {
		if s.has(in) {
			read = append(read, s.sensors[in.Input].topics...)
			write = append(write, s.sensors[in.Input].keepalive)
		}
	}
	read = append(read, s.price.topic, s.carbon.topic)
	if s.forecastTopic != "" {
		read = append(read, s.forecastTopic, s.forecastTopic+olderForecast)
	}
	empty := func(topic string) bool { return topic == "" }
	return slices.DeleteFunc(read, empty), slices.Compact(slices.DeleteFunc(write, empty))
}
