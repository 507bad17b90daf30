package sunspec

import (
	"context"
	"fmt"
	"math"

	"github.com/simonvetter/modbus"
)

const (
	markerHigh, markerLow = 0x5375, 0x6E53 // "SunS"

	commonModel = 1 // names the maker
	endModel    = 0xFFFF
	// maxModels bounds the walk through a list that has no end.
	maxModels = 64
)

// bases are the addresses at which the marker may be, counted from 0 as on the wire.
var bases = []uint16{40000, 0, 50000}

// absent are the exceptions which mean that there is no such register.
var absent = []error{modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue}

func (s *source) search(ctx context.Context) (*model, error) {
	unit := s.opts.Unit
	if unit < 0 || unit > math.MaxUint8 {
		return nil, fmt.Errorf("there is no Modbus unit %d; use one from 1 to 255, or leave unit out", unit)
	}
	// Failing to connect has nothing to do with the unit, and is not worth repeating.
	if err := s.link.open(ctx); err != nil {
		return nil, err
	}
	if unit != 0 {
		return s.searchUnit(ctx, uint8(unit))
	}
	units := []uint8{1, 126}
	if s.opts.Meter {
		units = []uint8{1, 200, 240}
	}
	var all error
	for _, unit := range units {
		m, err := s.searchUnit(ctx, unit)
		if err == nil {
			return m, nil
		}
		if all != nil {
			err = fmt.Errorf("%w; then %w", all, err)
		}
		all = err
	}
	return nil, all
}

func (s *source) searchUnit(ctx context.Context, unit uint8) (*model, error) {
	for _, base := range bases {
		marker, err := s.link.read(ctx, unit, base, 2)
		if err != nil && !isAny(err, absent) {
			return nil, err
		}
		if err == nil && marker[0] == markerHigh && marker[1] == markerLow {
			return s.walk(ctx, unit, int(base)+2)
		}
	}
	return nil, fmt.Errorf("unit %d has no SunSpec marker at any of the registers %v; check the unit, and that SunSpec is switched on",
		unit, bases)
}

// walk returns the first model of the kind that is wanted.
func (s *source) walk(ctx context.Context, unit uint8, address int) (*model, error) {
	var seen []uint16
	sma := false
	for len(seen) < maxModels && address < math.MaxUint16 {
		header, err := s.link.read(ctx, unit, uint16(address), 2)
		if isAny(err, absent) || err == nil && (header[0] == endModel || header[0] == 0) {
			break
		}
		if err != nil {
			return nil, err
		}
		id, size := header[0], 2+int(header[1])
		if l, ok := layoutOf(id); ok && l.meter == s.opts.Meter && size >= int(l.span()) && address+size <= 1<<16 {
			if !l.meter {
				s.findStorage(ctx, unit, address+size)
			}
			return &model{layout: l, id: id, unit: unit, address: uint16(address), sma: sma && !l.meter}, nil
		}
		if id == commonModel {
			maker, err := s.link.read(ctx, unit, uint16(address+2), 2)
			if err != nil && !isAny(err, absent) {
				return nil, err
			}
			sma = err == nil && maker[0] == 'S'<<8|'M' && maker[1]>>8 == 'A'
		}
		if !s.opts.Meter {
			s.storage.note(id)
		}
		seen = append(seen, id)
		address += size
	}
	if s.opts.Meter {
		return nil, fmt.Errorf("unit %d has the models %v, and no whole meter model (201 to 204 or 211 to 214); set unit to the meter's", unit, seen)
	}
	return nil, fmt.Errorf("unit %d has the models %v, and no whole inverter model (101 to 103, 111 to 113 or 701); "+
		"set unit to the inverter's and not a meter's", unit, seen)
}
