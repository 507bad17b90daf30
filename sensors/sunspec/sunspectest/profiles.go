package sunspectest

import (
	"math"
	"slices"
)

type state struct {
	watts  float64
	asleep bool
	blank  bool // the data logger has had no answer from the inverter
}

// code is the state register: sleeping, or tracking the maximum power point.
func (s state) code() uint16 {
	if s.asleep {
		return 2
	}
	return 4
}

type profile struct {
	unit       uint8
	maxClients uint
	// flakyRegister, unless it is 0, makes every fifth read that includes it blank.
	flakyRegister uint16
	registers     func(state) []uint16 // from address 40000 on
}

var (
	marker = []uint16{0x5375, 0x6E53}
	end    = []uint16{0xFFFF, 0}
)

var profiles = map[Vendor]profile{
	SolarEdge: {unit: 1, maxClients: 1, registers: func(s state) []uint16 {
		meter := block(203, 105)
		meter[18] = 7777
		return slices.Concat(marker, common("SolarEdge", 65), integerInverter(s, -2), common("WattNode", 65), meter, end)
	}},
	Fronius: {unit: 1, maxClients: 10, flakyRegister: 40091, registers: func(s state) []uint16 {
		return slices.Concat(marker, common("Fronius", 65), floatInverter(s), block(120, 26), block(160, 48), end)
	}},
	SMA: {unit: 126, maxClients: 10, registers: func(s state) []uint16 {
		inverter := integerInverter(s, 1)
		if s.asleep {
			inverter[14], inverter[38] = 0x8000, 0xFFFF
		}
		return slices.Concat(marker, common("SMA", 66), block(11, 13), block(12, 98), inverter, block(120, 26), end[:1])
	}},
}

// block is a model with its id and length, so indices count from the id.
func block(id, length uint16) []uint16 {
	return append([]uint16{id, length}, make([]uint16, length)...)
}

func common(maker string, length uint16) []uint16 {
	b := block(1, length)
	for i, letter := range []byte(maker) {
		b[2+i/2] |= uint16(letter) << (8 * (1 - i%2))
	}
	return b
}

// integerInverter uses the finest scale, from 10^exponent up, in which the power fits.
func integerInverter(s state, exponent int) []uint16 {
	for exponent < 10 && math.Abs(s.watts/math.Pow10(exponent)) > math.MaxInt16 {
		exponent++
	}
	b := block(103, 50)
	b[14], b[15] = uint16(int16(math.Round(s.watts/math.Pow10(exponent)))), uint16(exponent)
	b[38] = s.code()
	return b
}

func floatInverter(s state) []uint16 {
	b := block(113, 60)
	if s.blank {
		b[48] = 7
		return b
	}
	bits := math.Float32bits(float32(s.watts))
	if s.asleep {
		bits = 0x7FC00000
	}
	b[22], b[23] = uint16(bits>>16), uint16(bits)
	b[48] = s.code()
	return b
}
