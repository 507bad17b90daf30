package firmware

import (
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/host/v3"
	"periph.io/x/host/v3/allwinner"
	"periph.io/x/host/v3/bcm283x"
	"periph.io/x/host/v3/gpioioctl"
	"periph.io/x/host/v3/sysfs"
)

// periph is asked only what a pin's name means, and never drives or reads one of the board's
// pins: it would set a line low before high, and make an input of one whose level it is asked.

// registeredPin returns the pin behind a name and its aliases, or nil.
func registeredPin(name string) gpio.PinIO {
	pin := gpioreg.ByName(name)
	for {
		alias, ok := pin.(gpio.RealPin)
		if !ok {
			return pin
		}
		pin = alias.Real()
	}
}

// programsPin returns a pin that the program has registered with periph, such as one of a USB
// adapter or a fake, or nil. The kernel knows nothing of those.
func programsPin(name string) gpio.PinIO {
	switch registeredPin(name).(type) {
	case *bcm283x.Pin, *gpioioctl.GPIOLine, *sysfs.Pin, *allwinner.Pin, *allwinner.PinPL:
		return nil
	}
	return gpioreg.ByName(name)
}

// periphLine finds a pin by a name of its function, or one from another board's header. It is
// a late resort, since host.Init opens every chip for good and sees none that appears later.
func periphLine(chips []gpioChip, name string) (gpioLine, bool) {
	if len(chips) == 0 {
		return gpioLine{}, false
	}
	if _, err := host.Init(); err != nil {
		return gpioLine{}, false
	}
	switch pin := registeredPin(name); pin.(type) {
	case *bcm283x.Pin:
		return piLine(chips, pin.Name())
	case *gpioioctl.GPIOLine:
		return namedLine(chips, pin.Name())
	case *sysfs.Pin, *allwinner.Pin, *allwinner.PinPL:
		return numberedLine(os.DirFS("/sys/class/gpio"), chips, pin.Number())
	}
	return gpioLine{}, false
}

// numberedLine finds a line by its number in class, which counts through all chips.
func numberedLine(class fs.FS, chips []gpioChip, number int) (gpioLine, bool) {
	folders, _ := fs.Glob(class, "gpiochip*") // The pattern is valid.
	for _, folder := range folders {
		label, _ := fs.ReadFile(class, path.Join(folder, "label")) // Without one it matches no chip.
		base, err := strconv.Atoi(strings.TrimPrefix(folder, "gpiochip"))
		var found []gpioLine
		for _, c := range chips {
			if err == nil && c.label+"\n" == string(label) && base <= number && number < base+len(c.lines) {
				found = append(found, gpioLine{c.name, number - base})
			}
		}
		if len(found) == 1 { // Chips that share a label cannot be told apart.
			return found[0], true
		}
	}
	return gpioLine{}, false
}
