package setup

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/sensors"
	"greenpack/sensors/sunspec"
	"greenpack/transport/wire"
)

func (v *interview) askSunSpec(ctx context.Context) error {
	f := &v.flags
	unit := ""
	if f.Unit != 0 {
		unit = fmt.Sprint(f.Unit)
	}
	failed := false
	return v.untilItWorks(ctx, func() error {
		address, err := v.ask.Text(ctx, prompt.Question{
			Title: "What is the inverter's address?", Flag: "--address",
			Help:  "Switch Modbus TCP on there first. Add the port if it is not 502, as in inverter.local:1502 for SolarEdge.",
			Check: func(typed string) error { _, err := modbusSensor(typed); return err },
		}, f.Address)
		if err != nil {
			return err
		}
		inverter, _ := modbusSensor(address) // it has passed the check
		if failed || unit != "" {
			n, err := v.number(ctx, prompt.Question{Title: "What is its Modbus unit?", Help: "Leave it empty to try 1 and 126. Kostal has 71.", Flag: "--unit", Optional: true},
				quantity{least: 1, most: 247, whole: true, example: "a unit from 1 to 247"}, unit)
			if err != nil {
				return err
			}
			if n != nil {
				inverter.unit = uint8(*n)
			}
		}
		v.plan.source = source{kind: sunSpec, address: address, sensors: map[wire.Input]*sensor{wire.Output: &inverter}}
		// It stays open, so that the meter shares its connection: some devices take only one.
		device := inverter.open(false)
		defer func() { _ = device.Close() }()
		if _, err := device.Sense(ctx); err != nil {
			if f.Unchecked {
				return nil
			}
			return fmt.Errorf("%w; for an inverter that is off at night, give --unchecked", err)
		}
		for _, meterUnit := range slices.Compact([]uint8{inverter.unit, 0}) {
			meter := inverter
			meter.unit = meterUnit
			if meter.isMeter(ctx) {
				v.plan.source.sensors[wire.Grid] = &meter
				say("Found a SunSpec inverter with a meter. Vendors differ in the meter's sign, so look at its reading.")
				return nil
			}
		}
		say("Found a SunSpec inverter, without a meter.")
		return nil
	}, func() { f.Address, unit, failed = "", "", true })
}

func modbusSensor(address string) (sensor, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.Trim(address, "[]"), "502"
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || number == 0 || host == "" || strings.ContainsAny(host, "/ ") {
		return sensor{}, errors.New("write a host, or a host and its port, such as inverter.local:1502")
	}
	return sensor{host: host, port: int(number), scale: 1}, nil
}

func (s *sensor) open(meter bool) sensors.Source {
	return sunspec.New(sunspec.Opts{Address: net.JoinHostPort(s.host, strconv.Itoa(s.port)), Unit: int(s.unit), Meter: meter})
}

func (s *sensor) isMeter(ctx context.Context) bool {
	device := s.open(true)
	defer func() { _ = device.Close() }()
	_, err := device.Sense(ctx)
	return err == nil
}
