package hwmon

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"greenpack/sensors"
)

// channel holds the paths of the files to read.
type channel struct {
	millivolts, milliamps string
	microwatts            string // set only where the pair above is missing
	microohms             string // the kernel's shunt; set only with shuntOhms
	shuntOhms             float64
}

func openChannel(dir string, opts Opts) (*channel, error) {
	n := strconv.Itoa(opts.Channel)
	c := &channel{
		millivolts: existing(dir, "in"+n+"_input"),
		milliamps:  existing(dir, "curr"+n+"_input"),
		shuntOhms:  opts.ShuntOhms,
	}
	if c.millivolts == "" || c.milliamps == "" {
		c.microwatts = existing(dir, "power"+n+"_input")
		if c.microwatts == "" {
			return nil, fmt.Errorf("hwmon folder %q has neither in%[2]s_input with curr%[2]s_input, nor power%[2]s_input; "+
				"check the device and the channel", dir, n)
		}
	}
	if opts.ShuntOhms != 0 {
		c.microohms = cmp.Or(existing(dir, "shunt"+n+"_resistor"), existing(dir, "shunt_resistor"))
		if c.microohms == "" {
			return nil, fmt.Errorf("hwmon folder %q does not say which shunt the kernel assumes; "+
				"leave shunt_ohms out, and correct the reading with scale", dir)
		}
	}
	return c, nil
}

func (c *channel) Sense(context.Context) (sensors.Reading, error) {
	correction, err := c.correction()
	if err != nil {
		return sensors.Reading{}, err
	}
	if c.microwatts != "" {
		microwatts, err := readNumber(c.microwatts)
		return sensors.Reading{Watts: microwatts / 1e6 * correction, Clipped: microwatts == math.MaxInt32}, err
	}
	millivolts, err := readNumber(c.millivolts)
	if err != nil {
		return sensors.Reading{}, err
	}
	milliamps, err := readNumber(c.milliamps)
	volts, amps := millivolts/1e3, milliamps/1e3*correction
	return sensors.Reading{Watts: volts * amps, Volts: volts, Amps: amps, Electrical: true}, err
}

// correction is read every time, since a udev rule may set the kernel's shunt after
// the agent has started.
func (c *channel) correction() (float64, error) {
	if c.microohms == "" {
		return 1, nil
	}
	microohms, err := readNumber(c.microohms)
	if err == nil && microohms <= 0 {
		err = fmt.Errorf("hwmon file %q gives a shunt of %g µΩ; write the real one to it", c.microohms, microohms)
	}
	return microohms / 1e6 / c.shuntOhms, err
}

func (c *channel) Close() error { return nil }

func readNumber(path string) (float64, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, fmt.Errorf("hwmon: %w; check the chip's wiring, and that the channel is enabled", err)
	}
	number, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("hwmon file %q holds %.40q, not a whole number; check the device", path, text)
	}
	return float64(number), nil
}

// existing returns the path of a file, or "" where there is none.
func existing(dir, name string) string {
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}
