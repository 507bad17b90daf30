package firmware

import (
	"encoding/binary"

	"periph.io/x/conn/v3/i2c"
)

const makerTI = 0x5449 // "TI" in ASCII

// identities lists the chips that say what they are. The device id is in the
// register after the maker's, and its low four bits are a revision.
var identities = []struct {
	name     string
	makerReg byte
	device   uint16
}{
	{"ina228", 0x3E, 0x2280},
	{"ina226", 0xFE, 0x2260},
	{"ina260", 0xFE, 0x2270},
	{"ina3221", 0xFE, 0x3220},
}

// identify says what a chip is. The result has no Description where no chip answers.
func identify(chip i2c.Dev) I2CChip {
	// A read with no register number comes first. Humidity sensors at 0x40 do not
	// answer it, and so are spared the 0xFE that they would take as a reset.
	if chip.Tx(nil, make([]byte, 2)) != nil {
		return I2CChip{}
	}
	// An ADS1115 has only four registers, so it must be known before any higher
	// one is asked for. Its thresholds are as at power-on, or set to signal "ready".
	if chip.Addr >= 0x48 && chip.Addr <= 0x4B {
		low, high := register(chip, 0x02), register(chip, 0x03)
		if low == 0x8000 && high == 0x7FFF || low == 0 && high == 0x8000 {
			return I2CChip{Sensor: "ads1115", Description: "probably ads1115 (it has no id, and an ADS1015 looks the same)"}
		}
	}
	for _, id := range identities {
		if register(chip, id.makerReg) == makerTI && register(chip, id.makerReg+1)&^0xF == id.device {
			return I2CChip{Sensor: id.name, Description: id.name}
		}
	}
	switch config := register(chip, 0x00); config {
	case 0x399F, 0x3FFF: // as at power-on, and as the agent sets it
		return I2CChip{Sensor: "ina219", Description: "probably ina219 (it has no id)"}
	case 0x4127, 0x4727:
		return I2CChip{Sensor: "ina226", Clone: true, Description: "probably a clone of the ina226; set skip_id_check = true"}
	}
	return I2CChip{Description: "an unknown chip"}
}

// register reads 0xFFFF, as an idle bus does, where the chip refuses.
func register(chip i2c.Dev, number byte) uint16 {
	var value [2]byte
	if chip.Tx([]byte{number}, value[:]) != nil {
		return 0xFFFF
	}
	return binary.BigEndian.Uint16(value[:])
}
