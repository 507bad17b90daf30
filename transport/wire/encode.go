package wire

import (
	"errors"
	"fmt"
	"slices"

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
		if !validID([]byte(r.ID)) && (r.ID != "" || !r.Op.onBin()) {
			return nil, fmt.Errorf("the id %q is not 1 to %d bytes of UTF-8", r.ID, MaxIDBytes)
		}
		payload, _ = r.MarshalMsg(payload) // its fields cannot fail
	}
	if len(payload) > MaxMessageBytes {
		return nil, errors.New(faultBytes.Detail)
	}
	return payload, nil
}

// Halve splits an answer that is an array, in MessagePack or JSON, into two arrays. It reports false
// for anything else, and for an array of less than two.
func Halve(answer []byte) (first, second []byte, ok bool) {
	if len(answer) > 0 && answer[0] == '[' {
		_, n, fault := skipJSON(answer, maxDepth)
		if n < 2 || fault.Reason != "" {
			return nil, nil, false
		}
		rest := answer
		for range n / 2 {
			rest, _, _ = skipJSON(rest[1:], maxDepth) // past the bracket or the comma
			rest = skipSpace(rest)
		}
		return slices.Concat(answer[:len(answer)-len(rest)], []byte("]")), slices.Concat([]byte("["), rest[1:]), true
	}
	n, body, err := msgp.ReadArrayHeaderBytes(answer)
	if err != nil || n < 2 || CheckValue(answer) != nil {
		return nil, nil, false
	}
	rest := body
	for range n / 2 {
		rest, _ = skipMsgpack(rest, maxDepth)
	}
	return append(msgp.AppendArrayHeader(nil, n/2), body[:len(body)-len(rest)]...), append(msgp.AppendArrayHeader(nil, n-n/2), rest...), true
}
