package setup

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/i2c"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/broker"
	"greenpack/internal/cli"
	"greenpack/internal/testenv"
	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
	"greenpack/transport"
)

func TestAShuntIsReadAsItIsMarked(t *testing.T) {
	for typed, want := range map[string]float64{
		"75mV/100A": 0.00075, "100 A, 75 mV": 0.00075, "50mv 300a": 0.05 / 300, "R100": 0.1, "r002": 0.002,
		"2mΩ": 0.002, "0,5 mOhm": 0.0005, "0.1 ohms": 0.1, "0,002": 0.002, "7.5e-4": 0.00075,
	} {
		if got, err := parseShunt(typed); err != nil || math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%s: got %v and %v, want %v", typed, got, err, want)
		}
	}
	for _, typed := range []string{"", "75", "75mV", "100A", "0", "-0.1", "75mV/0A", "0mV/0A", "R", "nan", "1e999"} {
		if got, err := parseShunt(typed); err == nil {
			t.Errorf("%q is taken for %v ohms", typed, got)
		}
	}
}

type closingChip struct{ *inatest.Chip }

func (closingChip) Close() error { return nil }

// boardWith has chips on bus 1 from 0x40 on, each with 24 V and so many amps through 0.75 mΩ.
func boardWith(amps float64, models ...ina.Model) board {
	var found []firmware.I2CChip
	for i, model := range models {
		found = append(found, firmware.I2CChip{Bus: 1, Address: 0x40 + uint16(i), Sensor: string(model), Description: string(model)})
	}
	return board{
		findChips: func() ([]firmware.I2CChip, error) { return found, nil },
		openChip: func(_ string, address uint16) (i2c.BusCloser, error) {
			chip := inatest.New(models[address-0x40], address, 0.00075)
			chip.Set(24, amps)
			return closingChip{chip}, nil
		},
	}
}

// initOn runs init as a script would, and returns what it has printed and written.
func initOn(t *testing.T, b board, f Flags) (printed string, cfg configs.Config, err error) {
	dir := t.TempDir()
	server, err := broker.Start(filepath.Join(dir, "broker"), 0)
	testenv.Must(t, err)
	defer server.Stop()
	screen, err := os.Create(filepath.Join(dir, "screen"))
	testenv.Must(t, err)
	defer func(stdout *os.File) { os.Stdout, _ = stdout, screen.Close() }(os.Stdout)
	os.Stdout = screen

	f.Source, f.NoInput, f.Name, f.Page, f.Listen = i2cChip, true, "rack1", none, time.Second
	f.Config, f.MosquittoConf = filepath.Join(dir, "greenpack.toml"), filepath.Join(dir, "no-mosquitto.conf")
	f.Broker = cli.BrokerFlags{URL: server.URL(), Prefix: transport.DefaultPrefix}
	f.Server = []string{"roof-[1-8] cpus=4 idle=50 full=300 stays-on=no"}
	if err = runOn(t.Context(), b, f); err == nil {
		cfg, err = configs.Load(f.Config)
	} else if _, statErr := os.Stat(f.Config); statErr == nil {
		t.Errorf("init wrote its file, and failed: %v", err)
	}
	return testenv.ReadFile(t, screen.Name()), cfg, err
}

func TestInitFindsAChipAndShowsItsReading(t *testing.T) {
	printed, cfg, err := initOn(t, boardWith(40, ina.INA260, ina.INA226), Flags{Address: "0x41", Shunt: "75mV/100A", Sharing: "equal"})
	testenv.Must(t, err)
	if !strings.Contains(printed, "Found 0x40 on bus 1: ina260") || !strings.Contains(printed, "960 W (24.00 V, 40.00 A)") {
		t.Errorf("init printed:\n%s", printed)
	}
	f := cfg.Feeds[0]
	if s := f.Sensor; s.Type != configs.INA226 || s.Bus != "1" || s.Address != 0x41 || s.ShuntOhms != 0.00075 || f.Sharing != configs.Equal || !cfg.MQTT.JSON {
		t.Errorf("init wrote %+v", cfg)
	}
}

func TestInitWritesWhatEachChipNeeds(t *testing.T) {
	clone := boardWith(40, ina.INA226)
	clone.findChips = func() ([]firmware.I2CChip, error) {
		return []firmware.I2CChip{{Bus: 1, Address: 0x40, Sensor: "ina226", Clone: true}, {Bus: 1, Address: 0x48, Sensor: "ads1115"}, {Bus: 1, Address: 0x68}}, nil
	}
	for _, c := range []struct {
		board board
		flags Flags
		want  configs.Sensor
	}{
		{boardWith(10, ina.INA260), Flags{}, configs.Sensor{Type: configs.INA260, Scale: 1}},
		{boardWith(40, ina.INA3221), Flags{Shunt: "75mV/2000A", Channel: "3"}, configs.Sensor{Type: configs.INA3221, ShuntOhms: 0.0000375, Channel: 3, Scale: 1}},
		{boardWith(-40, ina.INA228), Flags{Shunt: "R001", OutputScale: -1}, configs.Sensor{Type: configs.INA228, ShuntOhms: 0.001, Scale: -1}},
		{clone, Flags{Shunt: "1mOhm"}, configs.Sensor{Type: configs.INA226, ShuntOhms: 0.001, SkipIDCheck: true, Scale: 1}},
	} {
		_, cfg, err := initOn(t, c.board, c.flags)
		testenv.Must(t, err)
		s := cfg.Feeds[0].Sensor
		got := configs.Sensor{Type: s.Type, ShuntOhms: s.ShuntOhms, Channel: cmp.Or(s.Channel, 1), SkipIDCheck: s.SkipIDCheck, Scale: s.Scale}
		if c.want.Channel = cmp.Or(c.want.Channel, 1); got != c.want || cfg.Feeds[0].Sharing != configs.Pooled {
			t.Errorf("%+v gave %+v", c.flags, s)
		}
	}
}

func TestInitNamesWhatIsWrongWithAChip(t *testing.T) {
	one, shunt := boardWith(40, ina.INA226), Flags{Shunt: "75mV/100A"}
	noBus := board{findChips: func() ([]firmware.I2CChip, error) { return nil, errors.New("there is no I2C bus") }}
	silent := board{findChips: one.findChips, openChip: func(string, uint16) (i2c.BusCloser, error) { return nil, errors.New("remote I/O error") }}
	overloaded := board{findChips: one.findChips, openChip: func(string, uint16) (i2c.BusCloser, error) {
		chip := inatest.New(ina.INA226, 0x40, 0.00075)
		chip.Set(40, 4)
		return closingChip{chip}, nil
	}}
	for _, c := range []struct {
		board board
		flags Flags
		want  string
	}{
		{noBus, shunt, "there is no I2C bus"},
		{boardWith(0), shunt, "SDA and SCL"},
		{boardWith(40, ina.INA226, ina.INA219), shunt, "--address, such as 1:0x40"},
		{one, Flags{Address: "0x45"}, `no power monitor was found at "0x45"`},
		{one, Flags{}, "give --shunt"},
		{one, Flags{Shunt: "75"}, "75mV/100A"},
		{one, Flags{Shunt: "R100", Channel: "2"}, "has only one"},
		{boardWith(10, ina.INA260), shunt, "built in"},
		{boardWith(-40, ina.INA226), shunt, "--output-scale"},
		{boardWith(200, ina.INA226), shunt, "the end of its range"},
		{overloaded, shunt, "above the chip's limit"},
		{silent, shunt, "the chip cannot be read"},
	} {
		if _, _, err := initOn(t, c.board, c.flags); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %s", c.flags, err, c.want)
		}
	}
}
