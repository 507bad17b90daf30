package account

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"greenpack/transport/wire"
)

// agent/internal/records/README.md gives the stored forms. Each holds what has changed since the last, or everything.

// Form is the shape in which an account was stored.
type Form struct{ sums, meters, slot int } // how many numbers each has

// The forms. The first is written. Version 2 has one history for all feeds.
var (
	Present  = Form{sums: 11, meters: 4, slot: 10}
	NoChart  = Form{sums: 11, meters: 4, slot: 8}
	NoCarbon = Form{sums: 8, meters: 4, slot: 7}
	Version3 = Form{sums: 8, meters: 4, slot: 6}
	Version2 = Form{sums: 5, meters: 2, slot: 4}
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

func loadEnergy(b []byte, form Form) (e wire.Energy) {
	var raw wire.Energy
	all := fields(&raw)
	for i, x := range all[:form.sums] {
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
func (a *Account) LoadSums(b []byte, form Form) error {
	energyBytes := 8 * form.sums
	dayBytes := 4 + energyBytes
	if len(b) < energyBytes || (len(b)-energyBytes)%dayBytes != 0 {
		return errStored
	}
	a.total = loadEnergy(b, form)
	for b = b[energyBytes:]; len(b) > 0; b = b[dayBytes:] {
		number := int32(le.Uint32(b))
		if number <= 0 {
			return errStored
		}
		a.day(number).Energy = loadEnergy(b[4:], form)
	}
	return nil
}

func (h *history) meters() [4]*float64 {
	return [...]*float64{&h.oldest[0].chargeWh, &h.oldest[1].chargeWh, &h.oldest[1].queuedWh, &h.oldest[1].queueWatts}
}

func (s *slot) fields() [10]*float32 {
	return [...]*float32{&s.output, &s.draw, &s.atOnce, &s.price, &s.fixed, &s.room, &s.greenOnly, &s.carbon, &s.shownDraw, &s.shownGrid}
}

// AppendHistory appends every slot of a feed, or only those from the first that has changed. AppendSums has to be stored with it.
func (a *Account) AppendHistory(b []byte, feed int, all bool) []byte {
	h := a.feeds[feed]
	from := max(h.first(), h.unsaved)
	if all {
		from = h.first()
	}
	h.unsaved = h.closed
	if from == h.closed {
		return b
	}
	var endMilli int64
	if a.dated.UnixMilli != 0 {
		endMilli = a.dated.DateAt(a.running - h.into)
	}
	b = le.AppendUint64(le.AppendUint64(append(b, h.doubled), uint64(h.closed)), uint64(endMilli))
	for _, x := range h.meters() {
		b = le.AppendUint64(b, math.Float64bits(*x))
	}
	for ; from < h.closed; from++ {
		for _, x := range h.ring[from%slots].fields() {
			b = binary.AppendUvarint(b, uint64(bits.ReverseBytes32(math.Float32bits(*x)))) // so 0 and round numbers are short
		}
	}
	return b
}

// LoadHistory takes in what AppendHistory wrote for a feed of that name.
func (a *Account) LoadHistory(b []byte, name string, form Form) error {
	headBytes := 1 + 8*(2+form.meters)
	if len(b) < headBytes {
		return errStored
	}
	numbers, whole := form.numbers(b[headBytes:])
	if !whole || len(numbers)%form.slot != 0 {
		return errStored
	}
	doubled := b[0]
	closed := int64(le.Uint64(b[1:]))
	count := int64(len(numbers) / form.slot)
	if doubled > doublings || count > min(closed, slots) || closed > 1<<40 || doubled < doublings && closed >= slots {
		return errStored
	}

	h := a.loading(name, form)
	h.doubled, h.closed, h.unsaved = doubled, closed, closed
	a.dated.UnixMilli = int64(le.Uint64(b[9:]))
	meters := h.meters()
	for i, x := range meters[:form.meters] {
		*x = math.Float64frombits(le.Uint64(b[17+8*i:]))
	}
	for ; count > 0; numbers, count = numbers[form.slot:], count-1 {
		s := &h.ring[(closed-count)%slots]
		*s = unknownSlot
		for i, x := range numbers[:form.slot] {
			*s.fields()[i] = x
		}
		if form != Present && s.known() {
			s.shownDraw = s.draw + s.greenOnly
		}
	}
	return nil
}

// numbers reads those of some slots, and reports whether no byte is left over.
func (f Form) numbers(b []byte) (all []float32, whole bool) {
	for len(b) > 0 {
		var x uint32
		var size int
		if f == Present {
			packed, n := binary.Uvarint(b)
			x, size = bits.ReverseBytes32(uint32(packed)), n
		} else if len(b) >= 4 {
			x, size = le.Uint32(b), 4
		}
		if size <= 0 {
			return nil, false
		}
		all, b = append(all, math.Float32frombits(x)), b[size:]
	}
	return all, true
}

func (a *Account) loading(name string, form Form) *history {
	if form == Version2 {
		a.pooled = cmp.Or(a.pooled, new(history))
		return a.pooled
	}
	if a.stored == nil {
		a.stored = map[string]*history{}
	}
	if a.stored[name] == nil {
		a.stored[name] = new(history)
	}
	return a.stored[name]
}

// takeStored returns the history that a feed begins with. A site's only feed may be renamed, and a new one knows
// nothing of the time that the others have seen.
func (a *Account) takeStored(f *Feed, feeds int) *history {
	if h := a.stored[f.Name]; h != nil {
		return h
	}
	h := new(history)
	for _, other := range a.stored {
		if feeds == 1 && len(a.stored) == 1 {
			return other
		}
		h.doubled, h.closed = other.doubled, other.closed
		for i := range h.ring {
			h.ring[i] = unknownSlot
		}
		return h
	}
	if a.pooled == nil {
		return h
	}
	*h = *a.pooled // which the feeds share by their bins
	share := float32(f.Share)
	for i := range h.ring {
		s := &h.ring[i]
		*s = slot{s.output * share, s.draw * share, s.atOnce * share, s.price, float32(f.FixedWatts), math.MaxFloat32 / 2, 0, 0, s.shownDraw * share, -1}
	}
	h.oldest[0].chargeWh *= f.Share
	h.oldest[1].chargeWh *= f.Share
	return h
}
