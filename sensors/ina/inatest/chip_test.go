package inatest_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
)

func ExampleChip() {
	chip := inatest.New(ina.INA226, 0x40, 0.002)
	maker := make([]byte, 2)
	err := chip.Tx(0x40, []byte{0xFE}, maker)
	fmt.Printf("%s %v\n", maker, err)
	// Output: TI <nil>
}

func wantRegister(t *testing.T, chip *inatest.Chip, reg byte, want string) {
	t.Helper()
	got := make([]byte, len(want)/2)
	if err := chip.Tx(0x40, []byte{reg}, got); err != nil || fmt.Sprintf("%X", got) != want {
		t.Errorf("register 0x%02X is %X, %v; want %s", reg, got, err, want)
	}
}

func TestChipGivesTheDatasheetsBytes(t *testing.T) {
	for _, v := range []struct {
		model             ina.Model
		ohms, volts, amps float64
		want              map[byte]string
	}{
		// The INA219's bus register includes the ready bit, 0x0002.
		{ina.INA219, 0.002, 11.98, 10, map[byte]string{0: "399F", 1: "07D0", 2: "5D9A"}},
		{ina.INA219, 0.002, 11.98, -10, map[byte]string{1: "F830"}},
		{ina.INA219, 0.1, 24, -9, map[byte]string{1: "8300", 2: "BB82"}},
		{ina.INA226, 0.002, 11.98, 10, map[byte]string{0: "4127", 1: "1F40", 2: "2570", 0xFF: "2260"}},
		{ina.INA226, 0.002, 24, -40, map[byte]string{1: "8300", 2: "4B00"}},
		{ina.INA226, 0.002, -1, -0.00125, map[byte]string{1: "FFFF", 2: "0000"}},
		{ina.INA226, 0.1, 50, 1, map[byte]string{1: "7FFF", 2: "7FFF"}},
		{ina.INA228, 0.0162, 48, 6, map[byte]string{1: "FB68", 4: "4BF000", 5: "3C0000", 0x3F: "2281"}},
		{ina.INA228, 0.0162, 48, -6, map[byte]string{4: "B41000"}},
		{ina.INA228, 1, 48, -312.5e-9, map[byte]string{4: "FFFFF0"}},
		{ina.INA260, 0, 11.98, 12.5, map[byte]string{0: "6127", 1: "2710", 2: "2570", 0xFF: "2270"}},
		{ina.INA260, 0, 24, -5, map[byte]string{1: "F060", 2: "4B00"}},
		{ina.INA3221, 0.1, 12, -0.8, map[byte]string{0: "7127", 1: "C180", 2: "2EE0", 0xFF: "3220"}},
		{ina.INA3221, 0.1, 12, 0.2, map[byte]string{3: "0FA0", 4: "2EE0"}},
		{ina.INA3221, 0.1, 12, 9, map[byte]string{5: "7FF8", 6: "2EE0"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			chip := inatest.New(v.model, 0x40, v.ohms)
			chip.Set(v.volts, v.amps)
			<-time.After(7 * time.Millisecond)
			for reg, want := range v.want {
				wantRegister(t, chip, reg, want)
			}
		})
	}
}

func TestResultsWaitForAConversionAndResetClearsThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip := inatest.New(ina.INA226, 0x40, 0.002)
		chip.Set(11.98, 10)
		if err := chip.Tx(0x40, []byte{0x00, 0x45, 0x27}, nil); err != nil { // 16 samples: 35.2 ms
			t.Fatal(err)
		}
		<-time.After(35 * time.Millisecond)
		wantRegister(t, chip, 0x01, "0000")
		wantRegister(t, chip, 0x06, "0000")
		<-time.After(time.Millisecond)
		wantRegister(t, chip, 0x01, "1F40")
		wantRegister(t, chip, 0x06, "0008")
		wantRegister(t, chip, 0x06, "0000")
		chip.Reset()
		wantRegister(t, chip, 0x00, "4127")
		wantRegister(t, chip, 0x01, "0000")
	})
}
