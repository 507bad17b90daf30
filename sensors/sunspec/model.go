package sunspec

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// notImplemented is what a signed register or a scale factor holds in place of
	// a value.
	notImplemented = math.MinInt16
	maxExponent    = 10

	// The states as models 101 to 113 number them.
	stateOff      = 1
	stateSleeping = 2
	stateFault    = 7
	stateStandby  = 8
)

// layout gives offsets from a model's id register.
type layout struct {
	power uint16
	scale uint16 // 0 where power is a float32 in two registers
	state uint16
	// stateShift brings the model's states to the numbers above.
	stateShift uint16
	meter      bool // which has no state
}

func layoutOf(id uint16) (layout, bool) {
	switch id {
	case 101, 102, 103:
		return layout{power: 14, scale: 15, state: 38}, true
	case 111, 112, 113:
		return layout{power: 22, state: 48}, true
	case 201, 202, 203, 204:
		return layout{power: 18, scale: 22, meter: true}, true
	case 211, 212, 213, 214:
		return layout{power: 28, meter: true}, true
	case 701:
		return layout{power: 10, scale: 116, state: 4, stateShift: 1}, true
	}
	return layout{}, false
}

// span is the number of registers, from the id on, that a reading needs. The whole
// of model 701 would not fit in one request.
func (l layout) span() uint16 { return max(l.power+1, l.scale, l.state) + 1 }

// model is an inverter model and where it was found.
type model struct {
	layout
	id      uint16
	unit    uint8
	address uint16
	sma     bool
}

// blank recognises what a Fronius data logger sends when its inverter is slow to
// answer: a fault, with every measurement 0.
func (l layout) blank(block []uint16) bool {
	return !l.meter && l.stateShift == 0 && block[l.state] == stateFault &&
		!slices.ContainsFunc(block[2:l.state], func(register uint16) bool { return register != 0 })
}

// watts counts a power that is "not implemented" as none: inverters say so at night.
func (l layout) watts(block []uint16) (float64, error) {
	if l.blank(block) {
		return 0, errors.New("it reports a fault and no measurements; if this lasts, check the inverter and its data logger")
	}
	absent := l.scale != 0 && int16(block[l.power]) == notImplemented || l.scale == 0 && block[l.power]&0x7fc0 == 0x7fc0
	switch state := block[l.state] + l.stateShift; {
	case l.meter && absent:
		return 0, errors.New("its meter gives no power; check that a meter is connected to it")
	case !l.meter && (state == stateOff || state == stateSleeping || state == stateStandby):
		return 0, nil
	}
	if l.scale == 0 {
		return floatWatts(block[l.power], block[l.power+1])
	}
	return scaledWatts(int16(block[l.power]), int16(block[l.scale]))
}

func floatWatts(high, low uint16) (float64, error) {
	watts := float64(math.Float32frombits(uint32(high)<<16 | uint32(low)))
	switch {
	case math.IsNaN(watts):
		return 0, nil
	case math.IsInf(watts, 0):
		return 0, fmt.Errorf("it reports %g W; if this lasts, switch it to the integer models", watts)
	}
	return watts, nil
}

func scaledWatts(value, exponent int16) (float64, error) {
	switch {
	case value == notImplemented || value == 0:
		return 0, nil
	case exponent < -maxExponent || exponent > maxExponent:
		return 0, fmt.Errorf("it reports a power of %d with the unusable scale factor %d; if this lasts, check its firmware", value, exponent)
	case exponent < 0: // Dividing rounds once, whereas 0.1 is already rounded.
		return float64(value) / math.Pow10(int(-exponent)), nil
	}
	return float64(value) * math.Pow10(int(exponent)), nil
}
