package firmware

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2creg"
	"periph.io/x/host/v3/sysfs"
)

const i2cDevicePrefix = "/dev/i2c-"

// boardI2C needs none of the drivers that periph's host.Init loads, which open every GPIO chip.
func boardI2C() i2cDevices {
	return i2cDevices{
		root: "/",
		open: func(number int) (i2c.BusCloser, error) { return sysfs.NewI2C(number) },
		probe: func(path string) error {
			f, err := os.OpenFile(path, os.O_RDWR, 0)
			if err != nil {
				return err
			}
			return f.Close()
		},
	}
}

// i2cDevices is the way to the device files, which tests replace.
type i2cDevices struct {
	// root is the folder in which dev and sys are listed.
	root string
	// open bypasses periph's registry, which is filled only once.
	open func(number int) (i2c.BusCloser, error)
	// probe finds out why a file cannot be opened: periph keeps only the text
	// of that error.
	probe func(path string) error
}

// busNumber refuses an empty name with the rest: periph would take the lowest bus,
// which on a Raspberry Pi may not be the one on the header.
func busNumber(name string) (int, error) {
	number, err := strconv.ParseUint(strings.TrimPrefix(name, i2cDevicePrefix), 10, 31)
	if err != nil {
		return 0, fmt.Errorf(`%q names no I2C bus; give its number or its device, such as "1" or "/dev/i2c-1"`, name)
	}
	return int(number), nil
}

func (d i2cDevices) openBus(name string) (i2c.BusCloser, error) {
	number, err := busNumber(name)
	if err != nil {
		return nil, err
	}
	bus, err := d.openNumber(number)
	if err != nil {
		return nil, d.explain(i2cDevicePrefix+strconv.Itoa(number), err)
	}
	return bus, nil
}

func (d i2cDevices) openNumber(number int) (i2c.BusCloser, error) {
	for _, ref := range i2creg.All() {
		if ref.Number == number {
			return ref.Open()
		}
	}
	return d.open(number)
}

func (d i2cDevices) explain(path string, err error) error {
	switch cause := d.probe(path); {
	case errors.Is(cause, fs.ErrNotExist):
		return fmt.Errorf("I2C bus %s: %w; turn I2C on with \"sudo raspi-config nonint do_i2c 0\", "+
			"or see which buses there are with \"i2cdetect -l\"", path, fs.ErrNotExist)
	case errors.Is(cause, fs.ErrPermission):
		return fmt.Errorf("I2C bus %s: %w; add this user to the i2c group with \"sudo usermod -aG i2c USER\" "+
			"and start again, and under systemd check the unit's DeviceAllow", path, fs.ErrPermission)
	default:
		return fmt.Errorf("I2C bus %s: %w; check the adapter with \"i2cdetect -l\" and dmesg", path, err)
	}
}
