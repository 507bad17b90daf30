package firmware

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2ctest"
)

// fakeRoot makes each path in a new folder: a link where it has the form
// "path -> target", and otherwise a folder.
func fakeRoot(t *testing.T, paths ...string) string {
	t.Helper()
	root := t.TempDir()
	for _, entry := range paths {
		path, target, isLink := strings.Cut(entry, " -> ")
		path = filepath.Join(root, path)
		err := os.MkdirAll(filepath.Dir(path), 0o700)
		if err == nil && isLink {
			err = os.Symlink(target, path)
		} else if err == nil {
			err = os.Mkdir(path, 0o700)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return root
}

const clients = "sys/bus/i2c/devices/"

func TestChipThatTheKernelOwnsIsRefused(t *testing.T) {
	opens := 0
	devices := i2cDevices{
		root: fakeRoot(t,
			clients+"900004-0040/driver -> ../drivers/ina2xx", clients+"900004-0040/hwmon",
			clients+"900004-004a/driver -> ../drivers/ads1015",
			clients+"900004-0041",
			clients+"900005-0042/driver -> ../drivers/ina2xx"),
		open: func(int) (i2c.BusCloser, error) { opens++; return &i2ctest.Playback{}, nil },
	}
	for address, want := range map[uint16]string{
		0x40: `"ina2xx" owns address 0x40 on I2C bus 900004; read it with type = "hwmon" and device = "900004-0040"`,
		0x4A: "echo 900004-004a | sudo tee /sys/bus/i2c/devices/900004-004a/driver/unbind",
	} {
		if _, err := devices.openChip("/dev/i2c-900004", address); err == nil || !strings.Contains(err.Error(), want) || opens != 0 {
			t.Errorf("%#x gave %v after %d opens, want %q", address, err, opens, want)
		}
	}
	// One is declared but unbound, and the other is owned only on another bus.
	for _, address := range []uint16{0x41, 0x42} {
		if bus, err := devices.openChip("900004", address); err != nil || bus == nil {
			t.Errorf("%#x gave %v, %v; want the bus", address, bus, err)
		}
	}
}
