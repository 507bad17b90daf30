package firmware

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"strings"
	"syscall"
	"testing"

	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2ctest"

	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
)

// scannedBus fails the test on any transfer that could disturb a chip.
type scannedBus struct {
	i2ctest.Playback
	t      *testing.T
	closed bool
}

func (b *scannedBus) Close() error { b.closed = true; return nil }

func (b *scannedBus) Tx(address uint16, w, r []byte) error {
	const humidity, owned, ads1115 = 0x46, 0x47, 0x48
	if len(w) > 1 || address < 0x40 || address > 0x4F || address == owned ||
		len(w) == 1 && (address == humidity || address == ads1115 && w[0] > 3) {
		b.t.Errorf("sent % X to %#x", w, address)
	}
	models := map[uint16]ina.Model{0x40: ina.INA219, 0x41: ina.INA226, 0x42: ina.INA3221, 0x44: ina.INA260, 0x4A: ina.INA228}
	if model, ok := models[address]; ok {
		return inatest.New(model, address, 1).Tx(address, w, r)
	}
	registers, ok := map[uint16]map[byte]uint16{
		0x45:    {0x00: 0x4127, 0xFE: 0x190F},
		ads1115: {1: 0x8583, 2: 0x8000, 3: 0x7FFF},
		0x4F:    {},
	}[address]
	if !ok {
		return errors.New("remote I/O error")
	}
	if len(w) == 1 {
		binary.BigEndian.PutUint16(r, registers[w[0]])
	}
	return nil
}

func TestScanNamesChipsWithoutDisturbingThem(t *testing.T) {
	bus := &scannedBus{t: t}
	devices := i2cDevices{
		root: fakeRoot(t, "dev/i2c-900006", "dev/i2c-1000007", "dev/i2c-1000008", "dev/null",
			clients+"900006-0047/driver -> ina2xx", clients+"900006-0047/hwmon", clients+"900006-0068/driver -> rtc-ds1307"),
		open: func(number int) (i2c.BusCloser, error) {
			switch number {
			case 900006:
				return bus, nil
			case 1000007:
				return &i2ctest.Playback{DontPanic: true}, nil
			}
			return nil, errors.New("stuck")
		},
		probe: func(string) error { return nil },
	}
	const want = `bus 900006 (/dev/i2c-900006)
  0x40  probably ina219 (it has no id)
  0x41  ina226
  0x42  ina3221
  0x44  ina260
  0x45  probably a clone of the ina226; set skip_id_check = true
  0x47  owned by the kernel driver "ina2xx"; read it with type = "hwmon" and device = "900006-0047"
  0x48  probably ads1115 (it has no id, and an ADS1015 looks the same)
  0x4a  ina228
  0x4f  an unknown chip
  0x68  owned by the kernel driver "rtc-ds1307"
bus 1000007 (/dev/i2c-1000007)
  nothing answers from 0x40 to 0x4f
bus 1000008 (/dev/i2c-1000008)
  I2C bus /dev/i2c-1000008: stuck; check the adapter with "i2cdetect -l" and dmesg
`
	var out strings.Builder
	if err := devices.scan(&out); err != nil || out.String() != want || !bus.closed {
		t.Errorf("got %v, closed %v and\n%s", err, bus.closed, &out)
	}
	var sensors []string
	for _, chip := range devices.scanBus(900006).chips {
		sensors = append(sensors, chip.Sensor)
		if chip.Clone != (chip.KernelName() == "900006-0045") {
			t.Errorf("%+v", chip)
		}
	}
	if got := strings.Join(sensors, ","); got != "ina219,ina226,ina3221,ina260,ina226,hwmon,ads1115,ina228,," {
		t.Errorf("the sensors are %s", got)
	}
}

func TestScanWithNoUsableBusSaysHowToMendIt(t *testing.T) {
	var out strings.Builder
	if err := (i2cDevices{root: fakeRoot(t)}).scan(&out); err == nil || !strings.Contains(err.Error(), "raspi-config") {
		t.Errorf("no bus gave %v", err)
	}
	err := i2cDevices{
		root:  fakeRoot(t, "dev/i2c-900009", clients+"900009-0048/driver -> ads1015"),
		open:  func(int) (i2c.BusCloser, error) { return nil, errors.New("denied") },
		probe: func(string) error { return syscall.EACCES },
	}.scan(&out)
	if !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), "usermod") || !strings.Contains(out.String(), "unbind") {
		t.Errorf("no permission gave %v and\n%s", err, &out)
	}
}
