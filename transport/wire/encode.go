package wire

import (
	"errors"
	"fmt"

	"github.com/tinylib/msgp/msgp"
)

// EncodeRequests returns one message that holds the requests, in MessagePack.
func EncodeRequests(requests []Request) ([]byte, error) {
	if len(requests) > MaxRequests {
		return nil, fmt.Errorf("a message holds at most %d requests, not %d", MaxRequests, len(requests))
	}
	var payload []byte
	if len(requests) != 1 {
		payload = msgp.AppendArrayHeader(payload, uint32(len(requests)))
	}
	for i := range requests {
		// The rejection of a bad id has no id, and could not be told from another client's.
		r := &requests[i]
		if !validID(r.ID) && (r.ID != "" || r.Op != Drain && r.Op != Enable) {
			return nil, fmt.Errorf("the id %q is not 1 to %d bytes of UTF-8", r.ID, MaxIDBytes)
		}
		payload, _ = r.MarshalMsg(payload) // its fields cannot fail
	}
	if len(payload) > MaxMessageBytes {
		return nil, errors.New(faultBytes.Detail)
	}
	return payload, nil
}
