package ina

// INA3221 has three channels. Each measures a supply of up to 26 V, and ±163.8 mV
// across its shunt in steps of 40 µV.
const INA3221 Model = "ina3221"

var ina3221 = part{
	model:     INA3221,
	mostVolts: 26,
	id:        &identity{makerReg: 0xFE, device: 0x3220},
	settings: []setting{
		// Continuous, one sample of 8.244 ms on each input: 49 ms. All channels are
		// on whichever is wanted, so every Dev on the chip expects the same value.
		// Averaging is off: on this chip it is a running filter, which lags.
		{reg: regConfig, value: 0x71FF},
	},
	status:        status{reg: 0x0F, ready: 1 << 0},
	shunt:         channel{reg: 0x01, bytes: 2, shift: 3, signed: true, stepVolts: 40e-6, fullScale: 1<<12 - 1},
	bus:           channel{reg: 0x02, bytes: 2, shift: 3, signed: true, stepVolts: 8e-3, fullScale: 1<<12 - 1},
	extraChannels: 2,
	lastAddress:   0x43,
	// The supply's register is signed, so a dark panel may read a little under 0.
	lowestVolts: -0.3,
}
