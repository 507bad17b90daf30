package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"periph.io/x/conn/v3/i2c"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/transport/wire"
)

// board is the way to this machine's I2C buses. Init touches them only once the user has chosen a chip as the source.
type board struct {
	findChips func() ([]firmware.I2CChip, error)
	openChip  func(bus string, address uint16) (i2c.BusCloser, error)
}

// chip is a power monitor on one of the board's buses. A nil number is left out.
type chip struct {
	firmware.I2CChip
	shuntOhms, channel *float64
}

func (c chip) sensorType() configs.SensorType { return configs.SensorType(c.Sensor) }

// name is the chip as --address has it.
func (c chip) name() string { return fmt.Sprintf("%d:%#x", c.Bus, c.Address) }

func (c chip) String() string {
	what := c.Description
	if c.Clone || c.sensorType() == configs.Hwmon { // the rest is advice on keys, which init follows itself
		what, _, _ = strings.Cut(what, ";")
	}
	return fmt.Sprintf("%#x on bus %d: %s", c.Address, c.Bus, what)
}

// askChip makes a chip the sensor of the output.
func (v *interview) askChip(ctx context.Context) error {
	c, err := v.chooseChip(ctx)
	if err != nil {
		return err
	}
	if c.channel, err = v.askChannel(ctx, c); err != nil {
		return err
	}
	if c.shuntOhms, err = v.askShunt(ctx, c); err != nil {
		return err
	}
	s := &v.plan.source
	if s.kind != i2cChip {
		*s = source{kind: i2cChip, sensors: map[wire.Input]*sensor{}}
	}
	s.sensors[wire.Output] = &sensor{chip: &c, scale: 1}
	return nil
}

func (v *interview) forgetChip() { v.flags.Address, v.flags.Shunt, v.flags.Channel = "", "", "" }

func (v *interview) chooseChip(ctx context.Context) (chip, error) {
	for {
		monitors, err := v.findMonitors()
		switch {
		case len(monitors) == 1:
			return monitors[0], nil
		case v.ask == prompt.Never && err != nil:
			return chip{}, err
		case v.ask == prompt.Never:
			return chip{}, fmt.Errorf("the board has several chips: choose one with --address, such as %s", monitors[0].name())
		case err != nil:
			say("That did not work: %v", err)
			v.flags.Address = ""
			if again, err := v.ask.Confirm(ctx, prompt.Question{Title: "Look again?"}, nil, true); err != nil || !again {
				return chip{}, cmp.Or(err, prompt.ErrStopped)
			}
		default:
			var options []string
			for _, c := range monitors {
				options = append(options, c.String())
			}
			i, err := v.ask.Choose(ctx, prompt.Question{Title: "Which chip measures your panels?"}, options)
			return monitors[i], err
		}
	}
}

// findMonitors scans the buses, and returns the power monitors that --address allows. It fails if there are none.
func (v *interview) findMonitors() (monitors []chip, _ error) {
	say("Looking for chips on this board's I2C buses.")
	found, err := v.board.findChips()
	wanted := strings.ToLower(v.flags.Address)
	for _, each := range found {
		c := chip{I2CChip: each}
		say("Found %s", c)
		switch {
		case c.sensorType() == configs.ADS1115:
			say("Init cannot set that one up, since it depends on what is wired to it. docs/recipes.md has the keys.")
		case c.Sensor != "" && (wanted == "" || wanted == c.name() || wanted == fmt.Sprintf("%#x", c.Address)):
			monitors = append(monitors, c)
		}
	}
	switch {
	case len(monitors) > 0:
		return monitors, nil
	case err != nil:
		return nil, err
	case wanted != "":
		return nil, fmt.Errorf("--address: no power monitor was found at %s: name one like 0x41 or 1:0x41", text.Excerpt(v.flags.Address))
	}
	return nil, errors.New("no power monitor was found: check its 3.3 V, GND, SDA and SCL, which docs/board.md shows")
}

func (v *interview) askChannel(ctx context.Context, c chip) (*float64, error) {
	q := prompt.Question{Title: "Which of its channels measures your panels?", Flag: "--channel", Default: "1"}
	switch {
	case c.sensorType() == configs.INA3221, c.sensorType() == configs.Hwmon && v.flags.Channel != "":
		return v.number(ctx, q, quantity{least: 1, most: 3, whole: true, example: "1, 2 or 3"}, v.flags.Channel)
	case v.flags.Channel != "":
		return nil, fmt.Errorf("--channel: the %s has only one", c.Sensor)
	}
	return nil, nil
}

func (v *interview) askShunt(ctx context.Context, c chip) (*float64, error) {
	if c.sensorType() == configs.INA260 {
		if v.flags.Shunt != "" {
			return nil, errors.New("--shunt: the ina260 has its own built in")
		}
		return nil, nil
	}
	q := prompt.Question{
		Title: "Which shunt does it measure across?", Help: "Write what is marked on it, such as 75mV/100A or R100, or its ohms.", Flag: "--shunt",
		Check: func(typed string) error { _, err := parseShunt(typed); return err },
	}
	if c.sensorType() == configs.Hwmon {
		q.Help, q.Optional = q.Help+" Leave it empty if the kernel has been told.", true
	}
	typed, err := v.ask.Text(ctx, q, v.flags.Shunt)
	if err != nil || typed == "" {
		return nil, err
	}
	ohms, err := parseShunt(typed)
	return &ohms, err
}

// chipFault says why a chip's reading cannot be right, or returns "".
func chipFault(r sensors.Reading) string {
	if r.Clipped {
		return "it is at the end of its range, so fit a smaller shunt or another chip"
	}
	return r.Warning
}
