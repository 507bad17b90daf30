package core

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// noticeV1 reads an expiry as version 1 stored it: a MessagePack map. The keys are spelled out
// here, so that no later change to the wire format can change what an old journal means.
func (r *reader) noticeV1() (n notice) {
	json, d := r.byte() != 0, wire.Decision{Status: wire.Expired}
	if r.err == nil && wire.CheckValue(r.rest) != nil {
		r.err = errField
	}
	if r.err != nil {
		return n
	}
	texts := map[string]*string{"id": &d.ID, "bin": &d.Bin}
	numbers := map[string]*float64{"size": &d.Size, "level": &d.Level, "g": &d.G, "limit": &d.Limit, "cost": &d.Cost}
	var keys uint32
	for keys, r.rest, r.err = msgp.ReadMapHeaderBytes(r.rest); keys > 0 && r.err == nil; keys-- {
		var key string
		switch key, r.rest, r.err = msgp.ReadStringBytes(r.rest); {
		case r.err != nil:
		case texts[key] != nil:
			*texts[key], r.rest, r.err = msgp.ReadStringBytes(r.rest)
		case numbers[key] != nil:
			*numbers[key], r.rest, r.err = msgp.ReadFloat64Bytes(r.rest)
		default:
			r.rest, r.err = msgp.Skip(r.rest)
		}
	}
	n.set(&d, json)
	return n
}
