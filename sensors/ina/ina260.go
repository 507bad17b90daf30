package ina

// INA260 measures a supply of up to 36 V, and up to 15 A through a shunt of its own
// in steps of 1.25 mA. It needs no ShuntOhms.
const INA260 Model = "ina260"

var ina260 = part{
	model:     INA260,
	mostVolts: 36,
	id:        &identity{makerReg: 0xFE, device: 0x2270},
	settings: []setting{
		// Continuous, 64 samples of 1.1 ms on each input: 141 ms.
		{reg: regConfig, value: 0x6727, reserved: 0x7000},
	},
	status: status{reg: 0x06, ready: 1 << 3},
	// The register counts current: a step of 1.25 mA is 2.5 µV across 2 mΩ.
	builtInOhms: 0.002,
	shunt:       channel{reg: 0x01, bytes: 2, signed: true, stepVolts: 2.5e-6, fullScale: 1<<15 - 1},
	bus:         channel{reg: 0x02, bytes: 2, signed: true, stepVolts: 1.25e-3, fullScale: 1<<15 - 1},
}
