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

// I2CChip is a chip that a scan has found.
type I2CChip struct {
	Bus     int
	Address uint16
	// Sensor is the type of sensor that reads the chip, such as "ina226" or "hwmon". It is empty where none does.
	Sensor string
	// Clone says that the chip has the registers of its Sensor and another identity.
	Clone bool
	// Description says what the chip is, and what to do about a kernel driver that owns it.
	Description string
}

// KernelName is the kernel's name for the chip, such as "1-0040".
func (c I2CChip) KernelName() string { return kernelName(c.Bus, c.Address) }

// FindI2CChips returns the chips that answer at the addresses of the supported sensors, and
// every chip that a kernel driver owns. It only reads registers, and leaves the kernel's
// chips alone. It fails where no bus can be opened, and still returns the kernel's chips then.
func FindI2CChips() ([]I2CChip, error) {
	buses, err := boardI2C().scanAll()
	var chips []I2CChip
	for _, bus := range buses {
		chips = append(chips, bus.chips...)
	}
	return chips, err
}

// ScanI2C prints each I²C bus with what [FindI2CChips] finds on it, and fails as that does.
func ScanI2C(w io.Writer) error {
	return boardI2C().scan(w)
}

func (d i2cDevices) scan(w io.Writer) error {
	buses, scanErr := d.scanAll()
	for _, bus := range buses {
		if _, err := fmt.Fprintf(w, "bus %d (%s%[1]d)\n  %[3]s\n", bus.number, i2cDevicePrefix, strings.Join(bus.lines(), "\n  ")); err != nil {
			return fmt.Errorf("printing the scan: %w", err)
		}
	}
	return scanErr
}

// busScan is what a scan has found on one bus.
type busScan struct {
	number int
	chips  []I2CChip
	err    error // why the bus cannot be opened
}

func (b busScan) lines() (lines []string) {
	if b.err != nil {
		lines = append(lines, b.err.Error())
	}
	for _, chip := range b.chips {
		lines = append(lines, fmt.Sprintf("0x%02x  %s", chip.Address, chip.Description))
	}
	if len(lines) == 0 {
		lines = append(lines, fmt.Sprintf("nothing answers from %#x to %#x", firstSensorAddress, lastSensorAddress))
	}
	return lines
}

func (d i2cDevices) scanAll() (buses []busScan, err error) {
	for _, number := range d.busNumbers() {
		buses = append(buses, d.scanBus(number))
	}
	switch {
	case len(buses) == 0:
		err = errors.New(`there is no I2C bus in /dev; turn I2C on with "sudo raspi-config nonint do_i2c 0", ` +
			`or load its device files with "sudo modprobe i2c-dev"`)
	case !slices.ContainsFunc(buses, func(b busScan) bool { return b.err == nil }):
		err = fmt.Errorf("no I2C bus can be opened: %w", buses[0].err)
	}
	return buses, err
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
func (d i2cDevices) scanBus(number int) busScan {
	bus, err := d.openBus(strconv.Itoa(number))
	if err == nil {
		defer func() { _ = bus.Close() }() // Nothing was written that could be lost.
	}
	found := busScan{number: number, err: err}
	for address := range uint16(0x80) {
		var chip I2CChip
		if o, owned := d.ownerOf(number, address); owned {
			chip = o.chip()
		} else if err == nil && address >= firstSensorAddress && address <= lastSensorAddress {
			chip = identify(i2c.Dev{Bus: bus, Addr: address})
		}
		if chip.Description != "" {
			chip.Bus, chip.Address = number, address
			found.chips = append(found.chips, chip)
		}
	}
	return found
}
