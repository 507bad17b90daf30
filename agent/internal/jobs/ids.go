package jobs

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// idTable has the id of each job's slot. Most ids are short, and then the room for long ones is never touched, and takes no RAM.
type idTable struct {
	short []shortID
	long  [][wire.MaxIDBytes]byte
}

type shortID struct {
	len   uint8
	bytes [23]byte
}

func newIDTable(slots int) idTable {
	return idTable{make([]shortID, slots), make([][wire.MaxIDBytes]byte, slots)}
}

// id is good until the job is forgotten.
func (t *idTable) id(slot int32) string {
	s := &t.short[slot]
	if int(s.len) <= len(s.bytes) {
		return msgp.UnsafeString(s.bytes[:s.len])
	}
	return msgp.UnsafeString(t.long[slot][:s.len])
}

func (t *idTable) setID(slot int32, id string) {
	if s := &t.short[slot]; len(id) <= len(s.bytes) {
		s.len = uint8(copy(s.bytes[:], id))
	} else {
		s.len = uint8(copy(t.long[slot][:], id))
	}
}
