// Package devices makes the sensors and the power switches that a configuration describes.
package devices

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/files/table"
	"greenpack/sensors"
	"greenpack/sensors/ads1115"
	"greenpack/sensors/command"
	"greenpack/sensors/fetch"
	"greenpack/sensors/fixed"
	"greenpack/sensors/hwmon"
	"greenpack/sensors/ina"
	"greenpack/sensors/mqtt"
	"greenpack/sensors/sunspec"
	"greenpack/sensors/web"
	"greenpack/transport/wire"
)

// Site is what sensors are reached through.
type Site struct {
	Log       *slog.Logger
	OpenI2C   func(bus string, address uint16) (i2c.BusCloser, error)
	Subscribe func(topic string, handle func(payload []byte, retained bool))
	KeepAlive func(topic string)

	// EachMessage makes the Source of an MQTT meter wait for a new message, as [Input.Poll] needs.
	EachMessage bool

	// Of the sensor that is being made:
	meter      bool // it is the grid's or the servers'
	staleAfter time.Duration
}

// sourceMakers has a line for each type of sensor. A maker does no I/O: the agent starts
// without its sensors.
var sourceMakers = map[configs.SensorType]func(Site, configs.Sensor) sensors.Source{
	configs.Fixed:   func(_ Site, s configs.Sensor) sensors.Source { return fixed.New(s.Watts) },
	configs.INA219:  Site.ina,
	configs.INA226:  Site.ina,
	configs.INA228:  Site.ina,
	configs.INA260:  Site.ina,
	configs.INA3221: Site.ina,
	configs.ADS1115: Site.ads1115,
	configs.Hwmon: func(_ Site, s configs.Sensor) sensors.Source {
		return hwmon.New(hwmon.Opts{Device: s.Device, Channel: s.Channel, ShuntOhms: s.ShuntOhms})
	},
	configs.SunSpec: func(at Site, s configs.Sensor) sensors.Source {
		return sunspec.New(sunspec.Opts{Address: net.JoinHostPort(s.Host, strconv.Itoa(s.Port)), Unit: s.Unit, MaxWatts: s.MaxWatts, Meter: at.meter})
	},
	configs.MQTTSensor:    Site.mqtt,
	configs.CSV:           Site.csv,
	configs.HTTPSensor:    func(_ Site, s configs.Sensor) sensors.Source { return web.New(fetch.Opts(s.HTTP), s.Field) },
	configs.CommandSensor: Site.command,
}

// Input is one input of one feed. It has a Source, or is a series from a topic, or neither.
type Input struct {
	Feed   int
	Input  wire.Input
	Source sensors.Source
	Next   NextSeries
	Meter  *configs.Meter // for wire.Meter
}

// Inputs returns the inputs of all feeds, in order.
func (at Site) Inputs(cfg *configs.Config) (inputs []Input, _ error) {
	q := newQueues()
	for i := range cfg.Feeds {
		f := &cfg.Feeds[i]
		for _, name := range f.Inputs() {
			input := Input{Feed: i, Input: name}
			if s := f.SensorOf(name); s != nil {
				at.meter, at.staleAfter = name == wire.Grid, cfg.PollOpts(f, name).StaleAfter
				if sourceMakers[s.Type] == nil {
					return nil, fmt.Errorf("feed %q has the unknown sensor type %q", f.Name, s.Type)
				}
				input.Source = sourceMakers[s.Type](at, *s)
			} else if s := f.SeriesOf(name); s != nil {
				input.Next = at.series(s)
			}
			inputs = append(inputs, input)
		}
		meters, err := at.meters(cfg, i, q)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, meters...)
	}
	return inputs, nil
}

func (at Site) ina(s configs.Sensor) sensors.Source {
	return at.chip(s, func(bus i2c.Bus) (sensors.Source, error) {
		return ina.New(bus, ina.Opts{
			Model: ina.Model(s.Type), Address: uint16(s.Address), ShuntOhms: s.ShuntOhms, Channel: s.Channel, SkipIDCheck: s.SkipIDCheck,
		})
	})
}

func (at Site) ads1115(s configs.Sensor) sensors.Source {
	return at.chip(s, func(bus i2c.Bus) (sensors.Source, error) {
		return ads1115.New(bus, ads1115.Opts{
			Address: uint16(s.Address), Input: s.Input, RangeVolts: s.RangeVolts, WattsPerVolt: s.WattsPerVolt, ZeroVolts: s.ZeroVolts,
		})
	})
}

func (at Site) mqtt(s configs.Sensor) sensors.Source {
	if s.KeepAliveTopic != "" {
		at.KeepAlive(s.KeepAliveTopic)
	}
	var parts []mqtt.Part
	for i, topic := range append(s.Topics[:], s.Topic) {
		if topic != "" {
			src := mqtt.New(s.Field)
			at.Subscribe(topic, src.Deliver)
			parts = append(parts, mqtt.Part{Source: src, Optional: i < configs.MaxTopics && s.Optional[i], Subtract: i < configs.MaxTopics && s.Subtract[i]})
		}
	}
	if len(parts) == 1 && !parts[0].Optional && !parts[0].Subtract {
		return parts[0].Source
	}
	return mqtt.Sum(at.staleAfter, parts...)
}

func (Site) command(s configs.Sensor) sensors.Source {
	firmware.KeepLinesFromChildren()
	p := cmp.Or(s.Program, &configs.Program{})
	return command.New(command.Opts{Run: p.Run, Field: s.Field, Pattern: p.Pattern, Timeout: p.Timeout, MaxBytes: p.MaxBytes})
}

func (at Site) csv(s configs.Sensor) sensors.Source {
	return sensors.Reopening(func() (sensors.Source, error) {
		opts := powerfile.Options{
			Column: s.Column, Unit: s.PowerUnit, DateOrder: s.DateOrder, Step: s.Step,
			TimeColumn: s.TimeColumn, Sum: s.Sum, Table: s.Table, Timezone: s.Timezone, Decimal: s.Decimal, MaxGap: s.MaxGap,
			Unattended: true, Naming: keyOfFlag,
		}
		if s.Source != "" {
			opts.Source = []string{s.Source}
		}
		series, err := powerfile.Read(s.File, opts)
		if err != nil {
			return nil, err
		}
		from := series.Start()
		if s.Start != "" {
			if from, err = series.Instant(s.Start); err != nil {
				return nil, fmt.Errorf("start: %w", err)
			}
		}
		at.Log.Info("playing a power file", "file", s.File, "column", series.Column, "unit", series.Unit, "notes", series.Notes)
		return play(series, from, s.Speed), nil
	})
}

// keyOfFlag has a power file's messages name the keys of a csv sensor.
func keyOfFlag(flag table.Flag) table.Flag {
	return table.Flag("the key " + strings.ReplaceAll(string(flag[2:]), "-", "_"))
}

// chip opens a bus and a driver on it, and both again after a failure.
func (at Site) chip(s configs.Sensor, driver func(i2c.Bus) (sensors.Source, error)) sensors.Source {
	return sensors.Reopening(func() (sensors.Source, error) {
		bus, err := at.OpenI2C(s.Bus, uint16(s.Address))
		if err != nil {
			return nil, err
		}
		dev, err := driver(bus)
		if err != nil {
			_ = bus.Close()
			return nil, err
		}
		return busSource{dev, bus}, nil
	})
}

// busSource is a driver that owns its bus.
type busSource struct {
	sensors.Source
	bus i2c.BusCloser
}

func (s busSource) Close() error { return errors.Join(s.Source.Close(), s.bus.Close()) }
