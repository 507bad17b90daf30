package configs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/sensors/ads1115"
	"greenpack/sensors/command"
	"greenpack/transport/wire"
)

// SensorType names a kind of sensor.
type SensorType string

// The kinds of sensor.
const (
	Fixed      SensorType = "fixed"
	INA219     SensorType = "ina219"
	INA226     SensorType = "ina226"
	INA228     SensorType = "ina228"
	INA260     SensorType = "ina260"
	INA3221    SensorType = "ina3221"
	ADS1115    SensorType = "ads1115"
	Hwmon      SensorType = "hwmon"
	SunSpec    SensorType = "sunspec"
	MQTTSensor SensorType = "mqtt"
	CSV        SensorType = "csv"

	HTTPSensor    SensorType = "http"
	CommandSensor SensorType = "command"
)

// MaxTopics is how many topics a sensor can sum.
const MaxTopics = 8

// Sensor is a [feed.sensor] table. Each type uses some of the fields; docs/configuration.md says which.
type Sensor struct {
	Type     SensorType
	Scale    float64 // multiplies each reading
	Interval time.Duration

	Watts float64 // fixed

	Bus         string // I2C chips
	Address     int
	ShuntOhms   float64 // hwmon too
	Channel     int     // ina3221 and hwmon
	SkipIDCheck bool

	Input                               string // ads1115
	RangeVolts, WattsPerVolt, ZeroVolts float64

	Device string // hwmon

	Host       string // sunspec
	Port, Unit int

	MaxWatts float64 // every type: the largest reading after Scale, but for sunspec before it; 0 for the default

	Topic, Field       string            // mqtt; Field for http and command too
	Topics             [MaxTopics]string // in place of Topic: those that are not empty are summed
	Optional, Subtract [MaxTopics]bool   // of each of Topics: it counts as 0 without a value; it is subtracted
	KeepAliveTopic     string
	// StaleAfter, if set, takes the place of the feed's.
	StaleAfter time.Duration

	File, Column, PowerUnit, DateOrder, Start string // csv
	Step                                      time.Duration
	Speed                                     float64

	// csv too: these settle what a file leaves open, as the flags of "greenpack power" do.
	TimeColumn, Source, Table, Timezone, Decimal string
	Sum                                          bool
	MaxGap                                       time.Duration

	HTTP    HTTP     // http
	Program *Program // command
}

// Program is what a sensor of the type command runs.
type Program struct {
	Run      []string
	Pattern  string
	Timeout  time.Duration // 0 for the default
	MaxBytes int           // likewise
}

// PollOpts returns how one of a feed's sensors is read.
func (c *Config) PollOpts(f *Feed, input wire.Input) sensors.PollOpts {
	s := f.SensorOf(input)
	opts := sensors.PollOpts{Interval: s.Interval, Smoothing: f.Smoothing, StaleAfter: cmp.Or(s.StaleAfter, f.StaleAfter), Scale: s.Scale, MaxWatts: s.MaxWatts}
	if input == wire.Signal {
		opts.Smoothing = 0 // a lower limit holds at once
	}
	switch {
	case input == wire.BatteryCharge:
		opts.Smoothing, opts.MaxWatts = 0, cmp.Or(s.MaxWatts, 101) // some chargers count a little past full
	case s.MaxWatts == 0 && s.Type == Fixed: // A constant is no misreading.
		opts.MaxWatts = math.Inf(1)
	case s.MaxWatts == 0:
		opts.MaxWatts = max(sensors.DefaultMaxWatts, 10*(f.ReserveWatts+c.FullWatts(f)))
	case s.Type == SunSpec:
		opts.MaxWatts *= math.Abs(s.Scale)
	}
	return opts
}

// sensorKeys reads the keys that belong to each type.
var sensorKeys = map[SensorType]func(*Sensor, *table){
	Fixed:      (*Sensor).readFixed,
	INA219:     (*Sensor).readINA,
	INA226:     (*Sensor).readINA,
	INA228:     (*Sensor).readINA,
	INA260:     (*Sensor).readINA,
	INA3221:    (*Sensor).readINA,
	ADS1115:    (*Sensor).readADS1115,
	Hwmon:      (*Sensor).readHwmon,
	SunSpec:    (*Sensor).readSunSpec,
	MQTTSensor: (*Sensor).readMQTT,
	CSV:        (*Sensor).readCSV,

	HTTPSensor:    (*Sensor).readHTTP,
	CommandSensor: (*Sensor).readCommand,
}

func (s *Sensor) read(t *table, staleAfter time.Duration) {
	t.require("type", `"ina226"`)
	oneOf(t, "type", &s.Type, slices.Sorted(maps.Keys(sensorKeys))...)
	readKeys := sensorKeys[s.Type]
	if readKeys == nil {
		t.asked = slices.Collect(maps.Keys(t.node.Keys)) // without a type, no key can be judged
		return
	}
	readKeys(s, t)
	t.number("scale", &s.Scale, anyNumber)
	if s.Scale == 0 {
		t.fail("scale", "0 would turn every reading into 0: use 1, or -1 for a reversed shunt")
	}
	t.number("max_watts", &s.MaxWatts, positive)
	t.duration("stale_after", &s.StaleAfter, 100*time.Millisecond)
	staleAfter = cmp.Or(s.StaleAfter, staleAfter)
	s.Interval = min(s.Interval, staleAfter/4)
	t.duration("interval", &s.Interval, 10*time.Millisecond)
	if slow := s.Type == HTTPSensor || s.Type == CommandSensor; slow && s.StaleAfter == 0 && 3*s.Interval > staleAfter {
		s.StaleAfter = 3 * s.Interval // so that it outlasts one failed reading
	} else if s.Interval >= staleAfter {
		t.fail("interval", fmt.Sprintf("must be less than the feed's stale_after, %v, or the sensor turns stale between readings", staleAfter))
	}
}

func (s *Sensor) readFixed(t *table) {
	t.require("watts", "2000")
	t.number("watts", &s.Watts, anyNumber)
}

// readChip reads where an I2C chip is. Its address pins select one from first to last.
func (s *Sensor) readChip(t *table, first, last int) {
	s.Bus, s.Address = "1", first
	t.text("bus", &s.Bus)
	address := float64(first)
	t.number("address", &address, span{float64(first), float64(last), fmt.Sprintf("from %#x to %#x, written with its 0x", first, last)})
	s.Address = int(address)
}

func (s *Sensor) readINA(t *table) {
	if s.Type == INA3221 {
		s.readChip(t, 0x40, 0x43)
		t.whole("channel", &s.Channel, 1, 3)
	} else {
		s.readChip(t, 0x40, 0x4f)
	}
	if s.Type != INA260 { // its shunt is built in
		t.require("shunt_ohms", "0.00075")
		t.number("shunt_ohms", &s.ShuntOhms, positive)
	}
	t.flag("skip_id_check", &s.SkipIDCheck)
}

func (s *Sensor) readADS1115(t *table) {
	s.readChip(t, 0x48, 0x4b)
	s.Input, s.RangeVolts = "a0", 4.096
	before := t.Len()
	t.text("input", &s.Input)
	t.number("range_volts", &s.RangeVolts, positive)
	t.require("watts_per_volt", "1000")
	t.number("watts_per_volt", &s.WattsPerVolt, anyNumber)
	t.number("zero_volts", &s.ZeroVolts, anyNumber)
	opts := ads1115.Opts{Input: s.Input, RangeVolts: s.RangeVolts, WattsPerVolt: s.WattsPerVolt, ZeroVolts: s.ZeroVolts}
	if err := opts.Check(); err != nil && t.Len() == before {
		t.fail("type", err.Error())
	}
}

func (s *Sensor) readHwmon(t *table) {
	t.require("device", `"ina226"`)
	t.text("device", &s.Device, notEmpty)
	t.whole("channel", &s.Channel, 1, 64)
	t.number("shunt_ohms", &s.ShuntOhms, positive)
}

func (s *Sensor) readSunSpec(t *table) {
	s.Port, s.Interval = 502, 5*time.Second
	t.require("host", `"inverter.local"`)
	t.text("host", &s.Host, notEmpty, func(host string) error {
		if strings.Count(host, ":") == 1 || strings.ContainsAny(host, "/ []") {
			return fmt.Errorf("%q must be only a name or an address; the port has its own key", host)
		}
		return nil
	})
	t.whole("port", &s.Port, 1, 65535)
	t.whole("unit", &s.Unit, 1, 255)
}

func (s *Sensor) readHTTP(t *table) {
	s.Interval = max(s.Interval, 10*time.Second)
	s.HTTP.read(t)
	t.text("field", &s.Field)
}

func (s *Sensor) readCommand(t *table) {
	p := &Program{}
	s.Program, s.Interval = p, max(s.Interval, 15*time.Second)
	t.require("run", `["upsc", "ups@localhost", "ups.realpower"]`)
	t.list("run", &p.Run)
	if len(p.Run) > 0 && p.Run[0] == "" {
		t.fail("run", "must begin with a program")
	}
	t.text("field", &s.Field)
	t.text("pattern", &p.Pattern, func(pattern string) error {
		_, err := command.Compile(pattern)
		return err
	})
	if s.Field != "" && p.Pattern != "" {
		t.fail("pattern", "give field or pattern, not both")
	}
	t.duration("timeout", &p.Timeout, 10*time.Millisecond)
	t.whole("max_bytes", &p.MaxBytes, 1, 16<<20)
}

func (s *Sensor) readMQTT(t *table) {
	key := "topic"
	if t.get("topics") != nil {
		key = "topics"
		if t.get("topic") != nil {
			t.fail("topic", "give topic or topics, not both")
		}
	}
	topics, optional, subtract := readTopics(t, key), readTopics(t, "optional"), readTopics(t, "subtract")
	if t.get("optional") == nil {
		t.require(key, `"evcc/site/pvPower"`)
	}
	for _, topic := range slices.Concat(optional, subtract) {
		if !slices.Contains(topics, topic) {
			topics = append(topics, topic)
		}
	}
	if len(topics) == 1 && optional == nil && subtract == nil && !t.get(key).Is(unstable.Array) {
		s.Topic = topics[0]
	} else if copy(s.Topics[:], topics) < len(topics) {
		t.fail(key, fmt.Sprintf("must be at most %d different topics, which are summed", MaxTopics))
	}
	for i, topic := range s.Topics {
		s.Optional[i], s.Subtract[i] = slices.Contains(optional, topic), slices.Contains(subtract, topic)
	}
	t.text("field", &s.Field)
	t.text("keepalive_topic", &s.KeepAliveTopic, checkTopic)
}

// readTopics reads one topic, or a list of them.
func readTopics(t *table, key string) (topics []string) {
	if n := t.get(key); n != nil && n.Is(unstable.Array) {
		t.list(key, &topics)
	} else {
		t.parse(key, func(b []byte) error {
			topics = []string{string(b)}
			return nil
		})
	}
	if len(slices.Compact(slices.Sorted(slices.Values(topics)))) < len(topics) {
		t.fail(key, fmt.Sprintf("must be at most %d different topics, which are summed", MaxTopics))
	}
	for _, topic := range topics {
		if err := checkTopic(topic); err != nil {
			t.fail(key, err.Error())
		}
	}
	return topics
}

func checkTopic(topic string) error {
	if strings.ContainsAny(topic, "+#") || text.Plain(topic) != topic {
		return fmt.Errorf("%q must be one topic, without + or #", topic)
	}
	return notEmpty(topic)
}

func (s *Sensor) readCSV(t *table) {
	s.Speed = 1
	t.require("file", `"power.csv"`)
	t.path("file", &s.File)
	t.text("column", &s.Column)
	t.text("unit", &s.PowerUnit)
	oneOf(t, "date_order", &s.DateOrder, "dmy", "mdy", "ymd")
	t.duration("step", &s.Step, time.Millisecond)
	t.text("time_column", &s.TimeColumn)
	t.text("source", &s.Source)
	t.flag("sum", &s.Sum)
	t.text("table", &s.Table)
	t.text("timezone", &s.Timezone)
	oneOf(t, "decimal", &s.Decimal, "point", "comma")
	t.duration("max_gap", &s.MaxGap, time.Millisecond)
	t.text("start", &s.Start)
	t.number("speed", &s.Speed, positive)
}

func notEmpty(s string) error {
	if s == "" {
		return errors.New("is empty: give it a value")
	}
	return nil
}
