package sunspec

import (
	"context"
	"fmt"
	"math"
)

// storage is what is known of a battery behind the inverter.
type storage struct {
	warning string
	// shy says that the device fell silent or hung up when it was asked for the rest of its
	// list. It is not asked again, since that would delay each first reading.
	shy bool
}

// note knows basic storage controls (124), storage capacity (713) and the battery models.
func (s *storage) note(id uint16) {
	if s.warning == "" && (id == 124 || id == 713 || id >= 801 && id <= 809) {
		s.warning = fmt.Sprintf("the inverter lists the storage model %d, and with a battery its AC power is not the solar output: "+
			"if one is fitted, describe it under [feed.battery] with its power, or take the PV power by mqtt", id)
	}
}

// findStorage walks the list from address on. No failure here fails a reading: some devices
// refuse to have the rest of their list read.
func (s *source) findStorage(ctx context.Context, unit uint8, address int) {
	for range maxModels {
		if s.storage.shy || s.storage.warning != "" || address >= math.MaxUint16 {
			return
		}
		header, err := s.link.read(ctx, unit, uint16(address), 2)
		if err != nil && !isAny(err, exceptions) {
			s.storage.shy = true
			_ = s.link.close() // A late answer may still be on its way.
		}
		if err != nil || header[0] == endModel || header[0] == 0 {
			return
		}
		s.storage.note(header[0])
		address += 2 + int(header[1])
	}
}
