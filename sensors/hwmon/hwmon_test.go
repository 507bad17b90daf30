package hwmon

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/sensors"
)

// sysfs is a folder laid out as the kernel lays out /sys.
type sysfs struct {
	t    *testing.T
	root string
}

func (s sysfs) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// add binds a chip, whose files are given as "name=text name=text".
func (s sysfs) add(number, client, files string) {
	dir := filepath.Join(s.root, "devices", client, "hwmon", number)
	link := filepath.Join(s.root, "class", number)
	s.must(os.MkdirAll(dir, 0o700))
	s.must(os.MkdirAll(filepath.Dir(link), 0o700))
	s.must(os.RemoveAll(link))
	s.must(os.Symlink(dir, link))
	s.must(os.Symlink("../../../"+client, filepath.Join(dir, "device")))
	for file := range strings.FieldsSeq(files) {
		name, text, _ := strings.Cut(file, "=")
		s.must(os.WriteFile(filepath.Join(dir, name), []byte(text+"\n"), 0o600))
	}
}

func (s sysfs) open(opts Opts) sensors.Source { return newIn(filepath.Join(s.root, "class"), opts) }

func (s sysfs) want(src sensors.Source, watts float64, errText string) sensors.Reading {
	s.t.Helper()
	r, err := src.Sense(s.t.Context())
	if math.Abs(r.Watts-watts) > 1e-9 || (err == nil) != (errText == "") || err != nil && !strings.Contains(err.Error(), errText) {
		s.t.Errorf("got %+v, %v; want %v W and error %q", r, err, watts, errText)
	}
	return r
}

func TestReadings(t *testing.T) {
	const ina3221 = "in1_input=5000 curr1_input=1 shunt1_resistor=1 in2_input=12000 curr2_input=2000 shunt2_resistor=10000"
	for _, c := range []struct {
		files   string
		opts    Opts
		watts   float64
		errText string
	}{
		{"in0_input=-20 in1_input=11980 curr1_input=-10000 power1_input=119800000", Opts{}, -119.8, ""},
		{"in1_input=62600 curr1_input=40 power1_input=86000000", Opts{}, 2.504, ""},
		{"in1_input=48000 curr1_input=100000 power1_input=2147483647", Opts{}, 4800, ""},
		{"in1_input=48000 curr1_input=30000 shunt_resistor=2500", Opts{ShuntOhms: 0.00075}, 4800, ""},
		{"power1_input=5000000000", Opts{}, 5000, ""},
		{"power1_input=5000000 shunt_resistor=10000", Opts{ShuntOhms: 0.001}, 50, ""},
		{ina3221, Opts{Channel: 2, ShuntOhms: 0.1}, 2.4, ""},
		{ina3221, Opts{Channel: 4}, 0, "nor power4_input"},
		{"in1_input=1 curr1_input=x power1_input=1", Opts{}, 0, `holds "x\n"`},
		{"power1_input=1", Opts{ShuntOhms: 1}, 0, "leave shunt_ohms out"},
		{"power1_input=1 shunt_resistor=0", Opts{ShuntOhms: 1}, 0, "shunt of 0 µΩ"},
		{"power1_input=1", Opts{ShuntOhms: -1}, 0, "shunt of -1 ohms"},
	} {
		s := sysfs{t, t.TempDir()}
		s.add("hwmon0", "1-0040", c.files)
		c.opts.Device = "1-0040"
		r := s.want(s.open(c.opts), c.watts, c.errText)
		if c.errText == "" && (r.Electrical != strings.Contains(c.files, "curr") || r.Clipped) {
			t.Errorf("%s gave %+v", c.files, r)
		}
	}
}

func TestPowerAtA32BitKernelsCapIsClipped(t *testing.T) {
	s := sysfs{t, t.TempDir()}
	s.add("hwmon0", "1-0040", "power1_input=2147483647")
	if r := s.want(s.open(Opts{Device: "1-0040"}), 2147.483647, ""); !r.Clipped {
		t.Error("not clipped")
	}
}

func TestWaysToNameADevice(t *testing.T) {
	s := sysfs{t, t.TempDir()}
	s.add("hwmon0", "1-0040", "name=ina226 power1_input=1000000")
	s.add("hwmon1", "1-0041", "name=ina226 power1_input=2000000")
	s.add("hwmon2", "1-0044", "name=ina260 power1_input=3000000")
	for device, watts := range map[string]float64{
		"ina260": 3, "1-0041": 2, s.root + "/class/hwmon1": 2, s.root + "/devices/1-0040": 1, s.root + "/devices/1-0044/hwmon": 3,
	} {
		s.want(s.open(Opts{Device: device}), watts, "")
	}
	for device, errText := range map[string]string{
		"ina226": `"ina226" at "1-0040", "ina226" at "1-0041"; set device`, "ina219": `"ina260" at "1-0044"`,
		"": "no hwmon device", s.root + "/missing": "check the path",
	} {
		s.want(s.open(Opts{Device: device}), 0, errText)
	}
}

func TestDeviceIsFollowedWhenItsNumberPassesToAnother(t *testing.T) {
	s := sysfs{t, t.TempDir()}
	src := s.open(Opts{Device: "ina226"})
	s.want(src, 0, "found: none")
	s.add("hwmon0", "1-0040", "name=ina226 power1_input=1000000")
	s.want(src, 1, "")
	s.must(os.RemoveAll(filepath.Join(s.root, "devices", "1-0040")))
	s.add("hwmon0", "1-0044", "name=ina260 power1_input=9000000")
	s.add("hwmon1", "1-0040", "name=ina226 power1_input=2000000")
	s.want(src, 0, "no such file")
	s.want(src, 2, "")
}
