package firmware

import (
	"errors"
	"io/fs"
	"strings"
	"syscall"
	"testing"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2creg"
	"periph.io/x/conn/v3/i2c/i2ctest"
)

// The bus numbers here are far above any board's, so periph's registry cannot
// lead to a real device.

func TestI2CBusComesFromTheRegistry(t *testing.T) {
	want := &i2ctest.Playback{}
	if err := i2creg.Register("fake", nil, 900001, func() (i2c.BusCloser, error) { return want, nil }); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = i2creg.Unregister("fake") })
	for _, name := range []string{"900001", "/dev/i2c-900001"} {
		if bus, err := (i2cDevices{}).openBus(name); err != nil || bus != want {
			t.Errorf("%q gave %v, %v; want the registered bus", name, bus, err)
		}
	}
}

func TestI2CBusThatAppearedLaterOpens(t *testing.T) {
	want, opened := &i2ctest.Playback{}, 0
	devices := i2cDevices{open: func(number int) (i2c.BusCloser, error) { opened = number; return want, nil }}
	if bus, err := devices.openBus("/dev/i2c-900002"); err != nil || bus != want || opened != 900002 {
		t.Errorf("got %v, %v from bus %d; want bus 900002", bus, err, opened)
	}
}

func TestI2CFailureSaysHowToMendIt(t *testing.T) {
	errPeriph := errors.New("sysfs-i2c: inappropriate ioctl for device")
	for _, c := range []struct {
		cause, is error
		advice    string
	}{
		{syscall.ENOENT, fs.ErrNotExist, "raspi-config"},
		{syscall.EACCES, fs.ErrPermission, "usermod -aG i2c"},
		{syscall.EPERM, fs.ErrPermission, "DeviceAllow"},
		{nil, errPeriph, "dmesg"},
	} {
		bus, err := i2cDevices{
			open:  func(int) (i2c.BusCloser, error) { return nil, errPeriph },
			probe: func(string) error { return c.cause },
		}.openBus("900003")
		if bus != nil || !errors.Is(err, c.is) ||
			!strings.Contains(err.Error(), "/dev/i2c-900003") || !strings.Contains(err.Error(), c.advice) {
			t.Errorf("%v gave %v, %v; want the device and %q", c.cause, bus, err, c.advice)
		}
	}
}

func TestI2CBadNameOpensNothing(t *testing.T) {
	for _, name := range []string{"", "-1", "one", "/dev/i2c-", "/dev/spidev0.0", "99999999999"} {
		if _, err := (i2cDevices{}).openBus(name); err == nil || !strings.Contains(err.Error(), "names no I2C bus") {
			t.Errorf("%q gave %v, want it refused", name, err)
		}
	}
}
