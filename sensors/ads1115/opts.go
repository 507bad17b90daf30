package ads1115

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// One address pin, tied to one of four signals, selects among these.
const firstAddress, lastAddress = 0x48, 0x4B

// The position of an input or a range is its code in the configuration register.
var (
	inputs = []string{"a0-a1", "a0-a3", "a1-a3", "a2-a3", "a0", "a1", "a2", "a3"}
	ranges = []float64{6.144, 4.096, 2.048, 1.024, 0.512, 0.256}
)

// Opts describes one input and the sensor on it:
//
//	watts = (volts − ZeroVolts) × WattsPerVolt
type Opts struct {
	// Address is the 7-bit address, 0x48 to 0x4B; 0 means 0x48.
	Address uint16
	// Input is "a0" to "a3", measured against ground, or one of the differences
	// "a0-a1", "a0-a3", "a1-a3" and "a2-a3"; "" means "a0".
	Input string
	// RangeVolts is the full scale: 6.144, 4.096, 2.048, 1.024, 0.512 or 0.256;
	// 0 means 4.096. Whatever the range, no pin may go above the chip's supply.
	RangeVolts float64
	// WattsPerVolt is the calibration's slope, which must not be 0, and ZeroVolts
	// is what the sensor gives with no power.
	WattsPerVolt, ZeroVolts float64
}

func (o Opts) withDefaults() Opts {
	o.Address = cmp.Or(o.Address, firstAddress)
	o.Input = cmp.Or(o.Input, "a0")
	o.RangeVolts = cmp.Or(o.RangeVolts, 4.096)
	return o
}

// Check says why [New] would refuse the options. It does no I/O.
func (o Opts) Check() error {
	o = o.withDefaults()
	switch {
	case o.Address < firstAddress || o.Address > lastAddress:
		return fmt.Errorf("ads1115 cannot have address %d (%#x); use one from %#x to %#x, written with its 0x",
			o.Address, o.Address, firstAddress, lastAddress)
	case !slices.Contains(inputs, o.Input):
		return fmt.Errorf("ads1115 has no input %q; use one of %s", o.Input, strings.Join(inputs, ", "))
	case !slices.Contains(ranges, o.RangeVolts):
		return fmt.Errorf("ads1115 has no range of %g V; set range_volts to one of %v", o.RangeVolts, ranges)
	case o.WattsPerVolt == 0 || math.IsNaN(o.WattsPerVolt) || math.IsInf(o.WattsPerVolt, 0):
		return fmt.Errorf("ads1115 cannot have watts_per_volt of %g; give the watts that one more volt stands for", o.WattsPerVolt)
	case !(math.Abs(o.ZeroVolts) < o.RangeVolts):
		return fmt.Errorf("ads1115 cannot have zero_volts of %g in a range of ±%g V; give it in volts, or widen range_volts",
			o.ZeroVolts, o.RangeVolts)
	}
	return nil
}

// config is the configuration register for checked options, without the start bit.
// Its rate code is 0, for 8 results a second: the slowest rate averages out an
// inverter's ripple, and differs from the power-on rate, so a reset always shows.
func (o Opts) config() uint16 {
	input, gain := slices.Index(inputs, o.Input), slices.Index(ranges, o.RangeVolts)
	return uint16(input<<12|gain<<9) | singleShot | comparatorOff
}
