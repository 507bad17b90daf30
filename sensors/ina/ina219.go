package ina

// INA219 measures a supply of up to 26 V, and ±320 mV across the shunt in steps
// of 10 µV.
const INA219 Model = "ina219"

var ina219 = part{
	model:         INA219,
	mostVolts:     26,
	powerOnConfig: 0x399F,
	settings: []setting{
		// The widest ranges, continuous, 128 samples of each input: 136 ms.
		{reg: regConfig, value: 0x3FFF, reserved: 0x4000},
	},
	status: status{reg: 0x02, ready: 1 << 1},
	shunt:  channel{reg: 0x01, bytes: 2, signed: true, stepVolts: 10e-6, fullScale: 32000},
	// Unsigned: from 16.384 V up, the top bit is part of the value.
	bus: channel{reg: 0x02, bytes: 2, shift: 3, stepVolts: 4e-3, fullScale: 8000},
}
