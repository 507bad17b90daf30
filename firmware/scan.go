package firmware

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/i2c"
)

// The scan sends nothing outside the addresses of the supported sensors. Elsewhere
// there are expanders and multiplexers, which take a register's number as a command.
const firstSensorAddress, lastSensorAddress = 0x40, 0x4F

// ScanI2C prints each I²C bus, the chips that answer at the addresses of the
// supported sensors, and every address that a kernel driver owns. It only reads
// registers, and leaves the kernel's chips alone. It fails where no bus can be opened.
func ScanI2C(w io.Writer) error {
	return boardI2C().scan(w)
}

func (d i2cDevices) scan(w io.Writer) error {
	numbers := d.busNumbers()
	if len(numbers) == 0 {
		return errors.New(`there is no I2C bus in /dev; turn I2C on with "sudo raspi-config nonint do_i2c 0", ` +
			`or load its device files with "sudo modprobe i2c-dev"`)
	}
	var failures []error
	for _, number := range numbers {
		lines, err := d.scanBus(number)
		if err != nil {
			failures = append(failures, err)
		}
		if _, err := fmt.Fprintf(w, "bus %d (%s%[1]d)\n  %[3]s\n", number, i2cDevicePrefix, strings.Join(lines, "\n  ")); err != nil {
			return fmt.Errorf("printing the scan: %w", err)
		}
	}
	if len(failures) == len(numbers) {
		return fmt.Errorf("no I2C bus can be opened: %w", failures[0])
	}
	return nil
}

func (d i2cDevices) busNumbers() []int {
	var numbers []int
	files, _ := os.ReadDir(filepath.Join(d.root, "dev")) // Without the folder there are no buses.
	for _, f := range files {
		if number, err := busNumber("/dev/" + f.Name()); err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers
}

// scanBus lists the kernel's chips even on a bus that it cannot open, since the
// hwmon sensor needs no access to the bus.
func (d i2cDevices) scanBus(number int) (lines []string, err error) {
	var bus i2c.BusCloser
	if bus, err = d.openBus(strconv.Itoa(number)); err != nil {
		lines = append(lines, err.Error())
	} else {
		defer func() { _ = bus.Close() }() // Nothing was written that could be lost.
	}
	for address := range uint16(0x80) {
		what := ""
		if o, owned := d.ownerOf(number, address); owned {
			what = fmt.Sprintf("owned by the kernel driver %q", o.driver)
			if o.hwmon || o.driver == "ads1015" { // That is the ADS1115's driver too.
				what += "; " + o.advice()
			}
		} else if err == nil && address >= firstSensorAddress && address <= lastSensorAddress {
			what = identify(i2c.Dev{Bus: bus, Addr: address})
		}
		if what != "" {
			lines = append(lines, fmt.Sprintf("0x%02x  %s", address, what))
		}
	}
	if len(lines) == 0 {
		lines = append(lines, fmt.Sprintf("nothing answers from %#x to %#x", firstSensorAddress, lastSensorAddress))
	}
	return lines, err
}
