package ina

// INA226 measures a supply of up to 36 V, and ±81.92 mV across the shunt in steps
// of 2.5 µV. With its VBUS pin unwired it reads 0 V, and so 0 W.
const INA226 Model = "ina226"

var ina226 = part{
	model:     INA226,
	mostVolts: 36,
	id:        &identity{makerReg: 0xFE, device: 0x2260},
	settings: []setting{
		// Continuous, 64 samples of 1.1 ms on each input: 141 ms.
		{reg: regConfig, value: 0x4727, reserved: 0x7000},
	},
	status: status{reg: 0x06, ready: 1 << 3},
	shunt:  channel{reg: 0x01, bytes: 2, signed: true, stepVolts: 2.5e-6, fullScale: 1<<15 - 1},
	bus:    channel{reg: 0x02, bytes: 2, signed: true, stepVolts: 1.25e-3, fullScale: 1<<15 - 1},
}
