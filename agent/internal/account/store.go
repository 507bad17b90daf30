package account

import (
	"encoding/binary"
	"errors"
	"math"

	"greenpack/transport/wire"
)

// docs/journal.md gives the two stored forms. Each holds what has changed since the last, or everything.
const (
	energyBytes = 5 * 8
	dayBytes    = 4 + energyBytes
	headBytes   = 1 + 4*8
	slotBytes   = 4 * 4
)

var (
	le        = binary.LittleEndian
	errStored = errors.New("it is not an account of energy")
)

func appendEnergy(b []byte, e *wire.Energy) []byte {
	for _, x := range fields(e) {
		b = le.AppendUint64(b, math.Float64bits(*x))
	}
	return b
}

func loadEnergy(b []byte) (e wire.Energy) {
	var raw wire.Energy
	for i, x := range fields(&raw) {
		*x = math.Float64frombits(le.Uint64(b[8*i:]))
	}
	add(&e, &raw)
	return e
}

// AppendSums appends the total, and every day or only those that have changed; nothing before there is a figure.
func (a *Account) AppendSums(b []byte, all bool) []byte {
	a.settle()
	if a.total == (wire.Energy{}) {
		return b
	}
	b = appendEnergy(b, &a.total)
	for i := range a.days {
		if d := &a.days[i]; d.unsaved || all && d.number != 0 {
			b = le.AppendUint32(b, uint32(d.number))
			b = appendEnergy(b, &d.Energy)
			d.unsaved = false
		}
	}
	return b
}

// LoadSums takes in what AppendSums wrote.
func (a *Account) LoadSums(b []byte) error {
	if len(b) < energyBytes || (len(b)-energyBytes)%dayBytes != 0 {
		return errStored
	}
	a.total = loadEnergy(b)
	for b = b[energyBytes:]; len(b) > 0; b = b[dayBytes:] {
		number := int32(le.Uint32(b))
		if number <= 0 {
			return errStored
		}
		a.day(number).Energy = loadEnergy(b[4:])
	}
	return nil
}

// AppendHistory appends every slot, or only those from the first that has changed. AppendSums has to be stored with it.
func (a *Account) AppendHistory(b []byte, all bool) []byte {
	from := max(a.first(), a.unsaved)
	if all {
		from = a.first()
	}
	a.unsaved = a.closed
	if from == a.closed {
		return b
	}
	var endMilli int64
	if a.dated.UnixMilli != 0 {
		endMilli = a.dated.DateAt(a.running - a.into)
	}
	b = le.AppendUint64(le.AppendUint64(append(b, a.doubled), uint64(a.closed)), uint64(endMilli))
	for _, m := range a.oldest {
		b = le.AppendUint64(b, math.Float64bits(m.chargeWh))
	}
	for ; from < a.closed; from++ {
		s := &a.ring[from%slots]
		for _, x := range [...]float32{s.output, s.draw, s.atOnce, s.price} {
			b = le.AppendUint32(b, math.Float32bits(x))
		}
	}
	return b
}

// LoadHistory takes in what AppendHistory wrote.
func (a *Account) LoadHistory(b []byte) error {
	if len(b) < headBytes || (len(b)-headBytes)%slotBytes != 0 {
		return errStored
	}
	doubled := b[0]
	closed := int64(le.Uint64(b[1:]))
	count := int64(len(b)-headBytes) / slotBytes
	if doubled > doublings || count > min(closed, slots) || closed > 1<<40 || doubled < doublings && closed >= slots {
		return errStored
	}
	a.doubled = doubled
	a.closed = closed
	a.unsaved = closed
	a.dated.UnixMilli = int64(le.Uint64(b[9:]))
	for i := range a.oldest {
		a.oldest[i].chargeWh = math.Float64frombits(le.Uint64(b[17+8*i:]))
	}
	number := func(i int) float32 { return math.Float32frombits(le.Uint32(b[4*i:])) }
	for b = b[headBytes:]; len(b) > 0; b, count = b[slotBytes:], count-1 {
		a.ring[(closed-count)%slots] = slot{number(0), number(1), number(2), number(3)}
	}
	return nil
}
