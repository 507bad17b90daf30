package ina

// INA228 measures a supply of up to 85 V, and ±163.84 mV across the shunt in steps
// of 312.5 nV.
const INA228 Model = "ina228"

var ina228 = part{
	model:     INA228,
	mostVolts: 85,
	id:        &identity{makerReg: 0x3E, device: 0x2280},
	settings: []setting{
		// The wide shunt range. It is the default, but is read back because the
		// narrow one would make every reading four times too high.
		{reg: regConfig, value: 0x0000, reserved: 0x000F},
		// Continuous, 64 samples of 1052 µs on each input and 50 µs on the
		// thermometer: 138 ms.
		{reg: 0x01, value: 0xFB43},
	},
	status: status{reg: 0x0B, ready: 1 << 1, healthy: 1 << 0},
	shunt:  channel{reg: 0x04, bytes: 3, shift: 4, signed: true, stepVolts: 312.5e-9, fullScale: 1<<19 - 1},
	bus:    channel{reg: 0x05, bytes: 3, shift: 4, signed: true, stepVolts: 195.3125e-6, fullScale: 1<<19 - 1},
}
