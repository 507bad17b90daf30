package ina

import "fmt"

const (
	makerTI = 0x5449 // "TI" in ASCII
	// revisionBits of a device id change with the die, not with the model.
	revisionBits = 0x000F

	cloneAdvice = "check the address and the type, or set skip_id_check if it is a compatible clone"
)

// identity is where a part says what it is. The device id follows the maker's.
type identity struct {
	makerReg byte
	device   uint16
}

// checkID only reads, so a chip that it turns away is left as it was. The check
// matters because one model read as another gives plausible, wrong numbers.
func (d *Dev) checkID() error {
	if d.opts.SkipIDCheck {
		return nil
	}
	id := d.part.id
	if id == nil {
		return d.checkNoOtherPart()
	}
	maker, device, err := d.readID(id)
	if err != nil || id.matches(maker, device) {
		return err
	}
	if err := d.checkNoOtherPart(); err != nil {
		return err
	}
	return fmt.Errorf("the chip has maker 0x%04X and device 0x%04X, not 0x%04X and 0x%04X; %s",
		maker, device, makerTI, id.device, cloneAdvice)
}

// checkNoOtherPart looks for Texas Instruments' mark wherever any part keeps it.
func (d *Dev) checkNoOtherPart() error {
	var stranger error
	for _, p := range parts {
		if p.id == nil {
			continue
		}
		maker, device, err := d.readID(p.id)
		if err != nil || maker != makerTI {
			continue // A chip may refuse a register that it does not have.
		}
		if p.id.matches(maker, device) {
			return fmt.Errorf("the chip is an %s; set the type to %q, or check the address", p.model, p.model)
		}
		stranger = fmt.Errorf("the chip is another Texas Instruments part, device 0x%04X; %s", device, cloneAdvice)
	}
	return stranger
}

// checkPowerOnConfig stands in for an id, straight after a reset, on a part that
// has none.
func (d *Dev) checkPowerOnConfig() error {
	if d.opts.SkipIDCheck || d.part.id != nil {
		return nil
	}
	config, err := d.read16(regConfig)
	if err != nil || config == d.part.powerOnConfig {
		return err
	}
	return fmt.Errorf("the chip resets to configuration 0x%04X, not 0x%04X; %s", config, d.part.powerOnConfig, cloneAdvice)
}

func (d *Dev) readID(id *identity) (maker, device uint16, err error) {
	if maker, err = d.read16(id.makerReg); err != nil {
		return 0, 0, err
	}
	device, err = d.read16(id.makerReg + 1)
	return maker, device, err
}

func (id *identity) matches(maker, device uint16) bool {
	return maker == makerTI && device&^revisionBits == id.device
}
