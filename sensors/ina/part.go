package ina

import (
	"fmt"
	"strings"
)

// Model names a chip.
type Model string

// parts lists the models. A new one needs a file that describes it and a mention here.
var parts = []*part{&ina219, &ina226, &ina228, &ina260, &ina3221}

// Every part has its reset bit in the same place.
const (
	regConfig   = 0x00
	configReset = 1 << 15
)

// part is everything that differs between models.
type part struct {
	model Model
	// id is nil for a part without identity registers, which is known instead
	// by powerOnConfig, its configuration after a reset.
	id            *identity
	powerOnConfig uint16
	// settings are written in order and read back with every reading. At least
	// one must differ from its power-on value, or a reset would go unseen.
	settings   []setting
	status     status
	shunt, bus channel // those of channel 1
	// extraChannels follow channel 1, each with its pair of registers.
	extraChannels int
	// lastAddress is 0 where the chip has both address pins.
	lastAddress uint16
	// builtInOhms is the shunt inside the package, if there is one.
	builtInOhms float64
	// lowestVolts is the lowest supply that the chip can report.
	lowestVolts float64
}

// shared says whether several Devs may be using one chip.
func (p *part) shared() bool { return p.extraChannels > 0 }

type setting struct {
	reg      byte
	value    uint16
	reserved uint16 // bits that cannot be written, and that a clone may fix differently
}

type status struct {
	reg     byte
	ready   uint16 // the bit that is set once a conversion has finished
	healthy uint16 // bits that are set in an undamaged chip, if it has any
}

// channel is a register that holds a voltage.
type channel struct {
	reg       byte
	bytes     int
	shift     int // low bits that are no part of the code
	signed    bool
	stepVolts float64
	// fullScale is the highest code of the range. Reaching it, with either sign,
	// counts as clipping.
	fullScale int32
}

func (c channel) decode(raw uint32) (volts float64, clipped bool) {
	code := int32(raw)
	if c.signed {
		spare := 32 - 8*c.bytes
		code = code << spare >> spare
	}
	code >>= c.shift
	return float64(code) * c.stepVolts, code >= c.fullScale || code <= -c.fullScale
}

func findPart(model Model) (*part, error) {
	var names []string
	for _, p := range parts {
		if p.model == model {
			return p, nil
		}
		names = append(names, string(p.model))
	}
	return nil, fmt.Errorf("unknown INA model %q; use one of %s", model, strings.Join(names, ", "))
}
