package records

import (
	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/notices"
	"greenpack/transport/wire"
)

// expiryV1 reads an expiry as version 1 stored it: a MessagePack map. The keys are spelled out
// here, so that no later change to the wire format can change what an old journal means.
func (r *reader) expiryV1() notices.Expiry {
	json := r.byte() != 0
	if r.err == nil && wire.CheckValue(r.rest) != nil {
		r.err = errField
	}
	if r.err != nil {
		return notices.Expiry{}
	}
	d := wire.Decision{Status: wire.Expired}
	texts := map[string]*string{"id": &d.ID, "bin": &d.Bin}
	numbers := map[string]*float64{"size": &d.Size, "level": &d.Level, "g": &d.G, "limit": &d.Limit, "cost": &d.Cost}
	var keys uint32
	keys, r.rest, r.err = msgp.ReadMapHeaderBytes(r.rest)
	for ; keys > 0 && r.err == nil; keys-- {
		var key string
		key, r.rest, r.err = msgp.ReadStringBytes(r.rest)
		switch {
		case r.err != nil:
		case texts[key] != nil:
			*texts[key], r.rest, r.err = msgp.ReadStringBytes(r.rest)
		case numbers[key] != nil:
			*numbers[key], r.rest, r.err = msgp.ReadFloat64Bytes(r.rest)
		default:
			r.rest, r.err = msgp.Skip(r.rest)
		}
	}
	return notices.NewExpiry(&d, json)
}

// upgradeV1 completes a state that has no identity. Version 1 has been switching all its bins.
func (s *State) upgradeV1() {
	for i := range s.Bins {
		s.Bins[i].HandedOver = true
	}
}
