package configs

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// SensorType names a kind of sensor.
type SensorType string

// The kinds of sensor.
const (
	Fixed  SensorType = "fixed"
	INA219 SensorType = "ina219"
	INA226 SensorType = "ina226"
	INA228 SensorType = "ina228"
)

// Sensor is a [feed.sensor] table. Each type uses some of the fields.
type Sensor struct {
	Type     SensorType
	Scale    float64 // multiplies each reading
	Interval time.Duration

	Watts float64 // fixed

	Bus         string // I2C chips
	Address     int
	ShuntOhms   float64
	SkipIDCheck bool
}

// sensorKeys reads the keys that belong to each type.
var sensorKeys = map[SensorType]func(*Sensor, *table){
	Fixed:  (*Sensor).readFixed,
	INA219: (*Sensor).readShunt,
	INA226: (*Sensor).readShunt,
	INA228: (*Sensor).readShunt,
}

func (s *Sensor) read(t *table, staleAfter time.Duration) {
	t.require("type", `"ina226"`)
	oneOf(t, "type", &s.Type, slices.Sorted(maps.Keys(sensorKeys))...)
	readKeys := sensorKeys[s.Type]
	if readKeys == nil {
		t.asked = slices.Collect(maps.Keys(t.node.keys)) // without a type, no key can be judged
		return
	}
	readKeys(s, t)
	if t.number("scale", &s.Scale, anyNumber); s.Scale == 0 {
		t.fail("scale", "0 would turn every reading into 0: use 1, or -1 for a reversed shunt")
	}
	s.Interval = min(s.Interval, staleAfter/4)
	if t.duration("interval", &s.Interval, 10*time.Millisecond); s.Interval >= staleAfter {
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

func (s *Sensor) readShunt(t *table) {
	s.readChip(t, 0x40, 0x4f)
	t.require("shunt_ohms", "0.00075")
	t.number("shunt_ohms", &s.ShuntOhms, positive)
	t.flag("skip_id_check", &s.SkipIDCheck)
}
