package ina

import (
	"cmp"
	"fmt"
	"math"
)

// Two address pins, each tied to one of four signals, select among these.
const firstAddress, lastAddress = 0x40, 0x4F

// Opts describes one chip and its shunt.
type Opts struct {
	Model Model
	// Address is the 7-bit address, 0x40 to 0x4F (0x43 on an INA3221); 0 means 0x40.
	Address uint16
	// Channel is the input of an INA3221, 1 to 3; 0 means 1.
	Channel int
	// ShuntOhms is the shunt's resistance: 0.00075 for one marked 75 mV, 100 A.
	// An INA260 has its own shunt, and ignores this.
	ShuntOhms float64
	// SkipIDCheck accepts a clone that has the model's registers and another
	// identity. A chip that really is another model may then read wrongly.
	SkipIDCheck bool
}

// resolve fills in the defaults, and refuses what the part cannot do.
func (o Opts) resolve(p *part) (Opts, error) {
	o.Address = cmp.Or(o.Address, firstAddress)
	o.Channel = cmp.Or(o.Channel, 1)
	o.ShuntOhms = cmp.Or(p.builtInOhms, o.ShuntOhms)
	switch last := cmp.Or(p.lastAddress, lastAddress); {
	case o.Address < firstAddress || o.Address > last:
		return o, fmt.Errorf("%s cannot have address %d (%#x); use one from %#x to %#x, written with its 0x",
			o.Model, o.Address, o.Address, firstAddress, last)
	case o.Channel < 1 || o.Channel > 1+p.extraChannels:
		return o, fmt.Errorf("%s has no channel %d; it has %d, counted from 1", o.Model, o.Channel, 1+p.extraChannels)
	case !(o.ShuntOhms > 0) || math.IsInf(o.ShuntOhms, 0):
		return o, fmt.Errorf("%s cannot have a shunt of %g ohms; give its resistance, such as 0.1 for one marked R100",
			o.Model, o.ShuntOhms)
	}
	return o, nil
}
