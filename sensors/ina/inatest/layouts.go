package inatest

import (
	"math"
	"math/bits"

	"greenpack/sensors/ina"
)

// registers holds contents by register number. An absent one reads 0.
type registers map[byte]uint32

// layout is one model's register map.
type layout struct {
	powerOn  registers
	writable registers     // the bits of each configuration register that a write changes
	wide     map[byte]bool // registers of 24 bits; the rest have 16
	readyReg byte
	readyBit int
	ackReg   byte // reading it clears the ready bit
	// periodMicros is the time for one result, or 0 unless both inputs are converted
	// continuously.
	periodMicros func(registers) int
	convert      func(r registers, busVolts, shuntVolts float64)
	// convertChannel replaces convert on a chip with three channels, counted from 0.
	convertChannel func(r registers, channel byte, busVolts, shuntVolts float64)
	builtInOhms    float64 // the shunt inside the package, if there is one
}

// averages is the sample count for each code, on all but the INA219.
var averages = [8]int{1, 4, 16, 64, 128, 256, 512, 1024}

var layouts = map[ina.Model]layout{
	ina.INA219: {
		powerOn:  registers{0x00: 0x399F},
		writable: registers{0x00: 0x3FFF},
		readyReg: 0x02, readyBit: 1, ackReg: 0x03,
		periodMicros: func(r registers) int {
			if r[0x00]&7 != 7 {
				return 0
			}
			// Codes below 8 choose a resolution, and the rest a sample count.
			micros := [16]int{84, 148, 276, 532, 84, 148, 276, 532, 532, 1060, 2130, 4260, 8510, 17020, 34050, 68100}
			return micros[r[0x00]>>7&15] + micros[r[0x00]>>3&15]
		},
		convert: func(r registers, busVolts, shuntVolts float64) {
			shuntRange := 0.04 * float64(uint32(1)<<(r[0x00]>>11&3))
			busRange := 16 * float64(1+r[0x00]>>13&1)
			r[0x01] = quantise(shuntVolts, -shuntRange, shuntRange, 100_000) & 0xFFFF
			r[0x02] = quantise(busVolts, 0, busRange, 250) << 3
		},
	},
	ina.INA226: {
		powerOn:  registers{0x00: 0x4127, 0xFE: 0x5449, 0xFF: 0x2260},
		writable: registers{0x00: 0x0FFF},
		readyReg: 0x06, readyBit: 3, ackReg: 0x06,
		periodMicros: pairMicros,
		convert: func(r registers, busVolts, shuntVolts float64) {
			r[0x01] = twosComplement(shuntVolts/0.08192, 16)
			r[0x02] = twosComplement(max(busVolts, 0)/40.96, 16)
		},
	},
	ina.INA228: {
		powerOn:  registers{0x00: 0x0000, 0x01: 0xFB68, 0x0B: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281},
		writable: registers{0x00: 0x3FF0, 0x01: 0xFFFF},
		wide:     map[byte]bool{0x04: true, 0x05: true},
		readyReg: 0x0B, readyBit: 1, ackReg: 0x0B,
		periodMicros: func(r registers) int {
			adc := r[0x01]
			if adc&0xB000 != 0xB000 {
				return 0
			}
			micros := [8]int{50, 84, 150, 280, 540, 1052, 2074, 4120}
			sample := micros[adc>>9&7] + micros[adc>>6&7]
			if adc&0x4000 != 0 {
				sample += micros[adc>>3&7] // the thermometer
			}
			return sample * averages[adc&7]
		},
		convert: func(r registers, busVolts, shuntVolts float64) {
			shuntRange := 0.16384
			if r[0x00]&0x10 != 0 {
				shuntRange = 0.04096
			}
			r[0x04] = twosComplement(shuntVolts/shuntRange, 20) << 4
			r[0x05] = twosComplement(max(busVolts, 0)/102.4, 20) << 4
		},
	},
	ina.INA260: {
		powerOn:  registers{0x00: 0x6127, 0xFE: 0x5449, 0xFF: 0x2270},
		writable: registers{0x00: 0x0FFF},
		readyReg: 0x06, readyBit: 3, ackReg: 0x06,
		periodMicros: pairMicros,
		builtInOhms:  0.002,
		convert: func(r registers, busVolts, shuntVolts float64) {
			r[0x01] = twosComplement(shuntVolts/0.002/40.96, 16) // amps
			r[0x02] = twosComplement(max(busVolts, 0)/40.96, 16)
		},
	},
	ina.INA3221: {
		powerOn:  registers{0x00: 0x7127, 0x0F: 0x0002, 0xFE: 0x5449, 0xFF: 0x3220},
		writable: registers{0x00: 0x7FFF},
		readyReg: 0x0F, readyBit: 0, ackReg: 0x0F,
		periodMicros: func(r registers) int { return pairMicros(r) * bits.OnesCount32(r[0x00]&0x7000) },
		convertChannel: func(r registers, channel byte, busVolts, shuntVolts float64) {
			if r[0x00]&(0x4000>>channel) != 0 {
				r[1+2*channel] = twosComplement(shuntVolts/0.16384, 13) << 3
				r[2+2*channel] = twosComplement(busVolts/32.768, 13) << 3
			}
		},
	},
}

// pairMicros is the time for one shunt and bus result on the INA226, and on the
// chips that borrow its configuration register.
func pairMicros(r registers) int {
	if r[0x00]&7 != 7 {
		return 0
	}
	micros := [8]int{140, 204, 332, 588, 1100, 2116, 4156, 8244}
	return (micros[r[0x00]>>6&7] + micros[r[0x00]>>3&7]) * averages[r[0x00]>>9&7]
}

// quantise limits x to a range and counts it in steps, negatives in two's complement.
func quantise(x, low, high, stepsPerUnit float64) uint32 {
	return uint32(int32(math.Round(min(max(x, low), high) * stepsPerUnit)))
}

// twosComplement is what a converter of so many bits makes of a fraction of its
// full scale. The highest code is one step short of 1.
func twosComplement(fraction float64, width int) uint32 {
	steps := math.Ldexp(1, width-1)
	return quantise(fraction, -1, 1-1/steps, steps) & (1<<width - 1)
}
