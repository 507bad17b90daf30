package firmware

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"periph.io/x/conn/v3/i2c"
)

// OpenI2CChip opens an I²C bus, by its number, "1", or its device, "/dev/i2c-1", in
// order to reach the chip at address. It refuses a chip that a kernel driver owns:
// the kernel would let both through, and each would undo the other's settings.
//
// A bus that appears while the program runs can be opened too, so a failure is
// worth trying again. The caller closes the bus.
func OpenI2CChip(bus string, address uint16) (i2c.BusCloser, error) {
	return boardI2C().openChip(bus, address)
}

func (d i2cDevices) openChip(bus string, address uint16) (i2c.BusCloser, error) {
	number, err := busNumber(bus)
	if err != nil {
		return nil, err
	}
	if o, owned := d.ownerOf(number, address); owned {
		return nil, fmt.Errorf("the kernel driver %q owns address %#x on I2C bus %d; %s", o.driver, address, number, o.advice())
	}
	return d.openBus(bus)
}

// i2cOwner is a kernel driver that is bound to a chip.
type i2cOwner struct {
	driver string
	client string // the kernel's name for the chip, such as "1-0040"
	hwmon  bool   // the hwmon sensor can read the chip through this driver
}

func kernelName(bus int, address uint16) string { return fmt.Sprintf("%d-%04x", bus, address) }

func (d i2cDevices) ownerOf(bus int, address uint16) (o i2cOwner, owned bool) {
	client := kernelName(bus, address)
	dir := filepath.Join(d.root, "sys/bus/i2c/devices", client)
	// The folder alone means only that the chip is declared.
	link, err := os.Readlink(filepath.Join(dir, "driver"))
	if err != nil {
		return i2cOwner{}, false
	}
	driver := filepath.Base(link)
	_, err = os.Stat(filepath.Join(dir, "hwmon"))
	// Thermometers and fans have a hwmon folder too, and IIO drivers have none.
	return i2cOwner{driver: driver, client: client, hwmon: err == nil && strings.HasPrefix(driver, "ina")}, true
}

// chip describes the driver's chip for a scan.
func (o i2cOwner) chip() I2CChip {
	chip := I2CChip{Description: fmt.Sprintf("owned by the kernel driver %q", o.driver)}
	if o.hwmon {
		chip.Sensor = "hwmon"
	}
	if o.hwmon || o.driver == "ads1015" { // That is the ADS1115's driver too.
		chip.Description += "; " + o.advice()
	}
	return chip
}

func (o i2cOwner) advice() string {
	if o.hwmon {
		return fmt.Sprintf(`read it with type = "hwmon" and device = %q`, o.client)
	}
	return fmt.Sprintf(`if that is the right chip, unbind it with "echo %s | sudo tee /sys/bus/i2c/devices/%[1]s/driver/unbind", `+
		"and take its dtoverlay out of config.txt", o.client)
}
