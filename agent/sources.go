package agent

import (
	"context"
	"errors"
	"fmt"

	"periph.io/x/conn/v3/i2c"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/sensors"
	"greenpack/sensors/fixed"
	"greenpack/sensors/ina"
)

// site is what sensors are reached through.
type site struct {
	openI2C func(name string) (i2c.BusCloser, error)
}

// sourceMakers has a line for each type of sensor. A maker does no I/O: the agent starts
// without its sensors.
var sourceMakers = map[configs.SensorType]func(site, configs.Sensor) sensors.Source{
	configs.Fixed:  func(_ site, s configs.Sensor) sensors.Source { return fixed.New(s.Watts) },
	configs.INA219: site.ina,
	configs.INA226: site.ina,
	configs.INA228: site.ina,
}

func newSite(opts Options) site {
	if opts.OpenI2C == nil {
		return site{openI2C: firmware.OpenI2C}
	}
	return site{openI2C: opts.OpenI2C}
}

func (at site) sources(cfg *configs.Config) ([]sensors.Source, error) {
	var sources []sensors.Source
	for _, f := range cfg.Feeds {
		maker := sourceMakers[f.Sensor.Type]
		if maker == nil {
			return nil, fmt.Errorf("feed %q has the unknown sensor type %q", f.Name, f.Sensor.Type)
		}
		sources = append(sources, maker(at, f.Sensor))
	}
	return sources, nil
}

func (at site) ina(s configs.Sensor) sensors.Source {
	return at.chip(s, func(bus i2c.Bus) (sensors.Source, error) {
		return ina.New(bus, ina.Opts{Model: ina.Model(s.Type), Address: uint16(s.Address), ShuntOhms: s.ShuntOhms, SkipIDCheck: s.SkipIDCheck})
	})
}

// chip opens a bus and a driver on it, and both again after a failure.
func (at site) chip(s configs.Sensor, driver func(i2c.Bus) (sensors.Source, error)) sensors.Source {
	return sensors.Reopening(func() (sensors.Source, error) {
		bus, err := at.openI2C(s.Bus)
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

// OpenSensors returns each feed's sensor as Run would read it, to be read without an
// agent. closeAll releases them.
func OpenSensors(_ context.Context, cfg configs.Config, opts Options) (sources []sensors.Source, closeAll func(), err error) {
	sources, err = newSite(opts).sources(&cfg)
	return sources, func() {
		for _, src := range sources {
			_ = src.Close()
		}
	}, err
}
