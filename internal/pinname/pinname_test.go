package pinname

import (
	"fmt"
	"strings"
	"testing"

	"periph.io/x/conn/v3/pin"
	"periph.io/x/host/v3/rpi"
)

func TestTheHeaderAgreesWithPeriph(t *testing.T) {
	for i, p := range []pin.Pin{
		rpi.P1_1, rpi.P1_2, rpi.P1_3, rpi.P1_4, rpi.P1_5, rpi.P1_6, rpi.P1_7, rpi.P1_8, rpi.P1_9, rpi.P1_10,
		rpi.P1_11, rpi.P1_12, rpi.P1_13, rpi.P1_14, rpi.P1_15, rpi.P1_16, rpi.P1_17, rpi.P1_18, rpi.P1_19, rpi.P1_20,
		rpi.P1_21, rpi.P1_22, rpi.P1_23, rpi.P1_24, rpi.P1_25, rpi.P1_26, rpi.P1_27, rpi.P1_28, rpi.P1_29, rpi.P1_30,
		rpi.P1_31, rpi.P1_32, rpi.P1_33, rpi.P1_34, rpi.P1_35, rpi.P1_36, rpi.P1_37, rpi.P1_38, rpi.P1_39, rpi.P1_40,
	} {
		name := fmt.Sprint("P1_", i+1)
		if strings.HasPrefix(p.Name(), "GPIO") {
			if got := Canonical(name); got != p.Name() {
				t.Errorf("%s is %s, want %s", name, got, p.Name())
			}
		} else if err := Check(name); err == nil || !strings.Contains(err.Error(), "power or ground") {
			t.Errorf("%s is %s, and gave %v", name, p.Name(), err)
		}
	}
}

func TestOtherNamesAreLeftAlone(t *testing.T) {
	for _, name := range []string{"PA12", "P9_12", "GPIO1_A2", "GPIO017", "+2", "-1", "P1_41", "GPIO"} {
		if got, err := Canonical(name), Check(name); got != name || err != nil {
			t.Errorf("%q gave %q, %v", name, got, err)
		}
	}
}
