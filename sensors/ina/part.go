package ina

import (
	"fmt"
	"math"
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
	// mostVolts is the highest supply that it is rated for. Its register may count further.
	mostVolts float64
}

// wiringFault says what a reading shows to be wrong with the wiring, if anything.
func (p *part) wiringFault(volts, shuntVolts float64) string {
	// Below these, the inputs' own offsets could be all that is read.
	const leastVolts, leastShuntVolts = 0.1, 0.001
	switch {
	case volts > p.mostVolts:
		return "the voltage is above the chip's limit, which can destroy it: disconnect the chip"
	case volts < leastVolts && math.Abs(shuntVolts) > leastShuntVolts:
		return "current flows, but the chip reads 0 V: wire VBUS to the positive lead, and GND to the negative"
	}
	return ""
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
