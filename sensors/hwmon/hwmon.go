// Package hwmon reads a power monitor that a Linux kernel driver owns, through the
// files under /sys/class/hwmon.
//
// Where a chip gives a voltage and a current, power is their product. The kernel's
// own figure is the last resort: it has no sign, misleads at low load, and ends at
// 2147 W on a 32-bit kernel.
//
// The package is tested against simulated folders, and has not run on hardware.
package hwmon

import (
	"cmp"
	"fmt"
	"math"

	"greenpack/sensors"
)

// Opts names one channel of one chip.
type Opts struct {
	// Device is a chip's name, such as "ina226", an I²C client, such as "1-0040",
	// or a folder's absolute path. The numbers in hwmon0, hwmon1 and so on change
	// between boots, so a path should be that of the device, above its hwmon folder.
	Device string
	// Channel is the N of inN_input and currN_input; 0 means 1.
	Channel int
	// ShuntOhms is the shunt that is really fitted. Where it is not 0, readings are
	// corrected for the one that the kernel assumes. The kernel's ina238 driver does
	// not say which that is, so there it has to be 0.
	ShuntOhms float64
}

// New returns a source that looks for the device at its first Sense, and again
// after each failure.
func New(opts Opts) sensors.Source { return newIn("/sys/class/hwmon", opts) }

func newIn(class string, opts Opts) sensors.Source {
	opts.Channel = cmp.Or(opts.Channel, 1)
	return sensors.Reopening(func() (sensors.Source, error) {
		if !(opts.ShuntOhms >= 0) || math.IsInf(opts.ShuntOhms, 0) {
			return nil, fmt.Errorf("hwmon cannot have a shunt of %g ohms; give its resistance, or leave shunt_ohms out", opts.ShuntOhms)
		}
		dir, err := find(class, opts.Device)
		if err != nil {
			return nil, err
		}
		return openChannel(dir, opts)
	})
}
