package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"strconv"

	"github.com/tinylib/msgp/msgp"
)

// header reads the start of a MessagePack value: the bytes that the value takes itself,
// and how many values follow inside it. It counts in uint64 because msgp counts in int,
// which on 32-bit ARM wraps: there msgp panics on some lengths and loops on others.
func header(b []byte) (size, children uint64, fault Fault) {
	lead := b[0]
	var lengthBytes int
	switch {
	case lead < 0x80 || lead >= 0xe0 || lead == 0xc0 || lead == 0xc2 || lead == 0xc3:
		return 1, 0, fault
	case lead < 0x90:
		return 1, 2 * uint64(lead&0x0f), fault
	case lead < 0xa0:
		return 1, uint64(lead & 0x0f), fault
	case lead < 0xc0:
		return 1 + uint64(lead&0x1f), 0, fault
	case lead == 0xc1:
		return 0, 0, invalid("the message holds the byte 0xc1, which MessagePack never uses")
	case lead <= 0xc6: // bin
		lengthBytes = 1 << (lead - 0xc4)
	case lead <= 0xc9: // ext, with a byte for its type
		lengthBytes, size = 1<<(lead-0xc7), 1
	case lead <= 0xcb: // float
		return 1 + 4<<(lead-0xca), 0, fault
	case lead <= 0xd3: // uint, int
		return 1 + 1<<(lead&3), 0, fault
	case lead <= 0xd8: // fixext
		return 2 + 1<<(lead-0xd4), 0, fault
	case lead <= 0xdb: // str
		lengthBytes = 1 << (lead - 0xd9)
	default: // array, map
		lengthBytes = 2 << (lead & 1)
	}
	if len(b) <= lengthBytes {
		return 0, 0, faultCut
	}
	var length uint64
	for _, digit := range b[1 : 1+lengthBytes] {
		length = length<<8 | uint64(digit)
	}
	size += 1 + uint64(lengthBytes)
	switch {
	case lead >= 0xde:
		return size, 2 * length, fault
	case lead >= 0xdc:
		return size, length, fault
	}
	return size + length, 0, fault
}

// skipMsgpack returns what follows the first value of b, having checked its lengths,
// and that its containers are at most depth deep.
func skipMsgpack(b []byte, depth int) ([]byte, Fault) {
	if len(b) == 0 {
		return nil, faultCut
	}
	size, children, fault := header(b)
	switch {
	case fault.Reason != "":
		return nil, fault
	case size+children > uint64(len(b)):
		return nil, faultCut
	case children > 0 && depth == 0:
		return nil, faultDeep
	}
	for b = b[size:]; children > 0 && fault.Reason == ""; children-- {
		if size := plainMap(b); size > 0 && depth > 1 {
			b = b[size:]
		} else if size := plainEnd(b, 0); size <= len(b) {
			b = b[size:]
		} else {
			b, fault = skipMsgpack(b, depth-1)
		}
	}
	return b, fault
}

// Most values are plain: a text of up to 31 bytes, as every key is, or a float64.
const leadShortText, leadFloat = 0xa0, 0xcb

func isShortText(lead byte) bool { return lead&0xe0 == leadShortText }

// plainEnd returns where a plain value that begins at some place of b ends, and otherwise more than len(b).
func plainEnd(b []byte, at int) int {
	switch {
	case at >= len(b):
	case isShortText(b[at]):
		return at + 1 + int(b[at]&0x1f)
	case b[at] == leadFloat:
		return at + 9
	}
	return len(b) + 1
}

// plainMap returns the size of a small map of plain values with which b begins, as most requests are, or else 0.
func plainMap(b []byte) (size int) {
	if len(b) == 0 || b[0]&0xf0 != 0x80 {
		return 0
	}
	size = 1
	for range b[0] & 0x0f {
		size = plainEnd(b, plainEnd(b, size))
	}
	if size > len(b) {
		return 0
	}
	return size
}

// CheckValue reports why b does not begin with a whole MessagePack value. After it, package msgp
// can read that value on a 32-bit machine too.
func CheckValue(b []byte) error {
	if _, fault := skipMsgpack(b, maxDepth); fault.Reason != "" {
		return errors.New(fault.Detail)
	}
	return nil
}

// msgpackReader is the format of MessagePack. msgp sees only what open has checked.
type msgpackReader struct {
	rest []byte
	keys uint32 // left in the present map
}

func (r *msgpackReader) open(payload []byte) (int, bool, Fault) {
	t := msgp.NextType(payload)
	if t != msgp.MapType && t != msgp.ArrayType {
		return 0, false, faultShape
	}
	rest, fault := skipMsgpack(payload, maxDepth)
	if fault.Reason != "" {
		return 0, false, fault
	}
	if len(rest) > 0 {
		return 0, false, faultTrailing
	}
	r.rest = payload
	if t == msgp.MapType {
		return 1, false, Fault{}
	}
	var count uint32
	count, r.rest, _ = msgp.ReadArrayHeaderBytes(payload)
	return int(count), true, Fault{}
}

func (r *msgpackReader) enterMap() bool {
	if lead := r.rest[0]; lead&0xf0 == 0x80 { // a small map
		r.keys, r.rest = uint32(lead&0x0f), r.rest[1:]
		return true
	}
	if msgp.NextType(r.rest) != msgp.MapType {
		r.rest, _ = skipMsgpack(r.rest, maxDepth)
		return false
	}
	r.keys, r.rest, _ = msgp.ReadMapHeaderBytes(r.rest)
	return true
}

func (r *msgpackReader) enterArray() (int, bool) {
	if msgp.NextType(r.rest) != msgp.ArrayType {
		return 0, false
	}
	var n uint32
	n, r.rest, _ = msgp.ReadArrayHeaderBytes(r.rest)
	return int(n), true
}

func (*msgpackReader) leaveArray() {}

func (r *msgpackReader) entry(d *Decoder) (f field) {
	if r.keys == 0 {
		return fieldEnd
	}
	r.keys--
	b := r.rest
	if !isShortText(b[0]) {
		r.scalar(&d.value, d.other[:0])
		f = fieldOf(d.value.text)
		d.readValue(f)
		return f
	}
	at := 1 + int(b[0]&0x1f)
	f = fieldOf(b[1:at])
	switch lead := b[at]; {
	case isShortText(lead):
		end := at + 1 + int(lead&0x1f)
		d.value, r.rest = value{kind: kindText, text: b[at+1 : end]}, b[end:]
	case lead == leadFloat:
		d.value, r.rest = value{kind: kindFloat, number: math.Float64frombits(binary.BigEndian.Uint64(b[at+1:]))}, b[at+9:]
	default:
		r.rest = b[at:]
		d.readValue(f)
	}
	return f
}

func (r *msgpackReader) scalar(v *value, scratch []byte) {
	v.text, v.number = nil, 0
	switch msgp.NextType(r.rest) {
	case msgp.StrType:
		v.kind = kindText
		v.text, r.rest, _ = msgp.ReadStringZC(r.rest)
	case msgp.BinType: // how Python sends bytes
		v.kind = kindText
		v.text, r.rest, _ = msgp.ReadBytesZC(r.rest)
	case msgp.Float32Type, msgp.Float64Type:
		v.kind = kindFloat
		v.number, r.rest, _ = msgp.ReadFloat64Bytes(r.rest)
	case msgp.IntType:
		var n int64
		n, r.rest, _ = msgp.ReadInt64Bytes(r.rest)
		*v = value{kindInteger, strconv.AppendInt(scratch, n, 10), float64(n)}
	case msgp.UintType:
		var n uint64
		n, r.rest, _ = msgp.ReadUint64Bytes(r.rest)
		*v = value{kindInteger, strconv.AppendUint(scratch, n, 10), float64(n)}
	case msgp.BoolType:
		v.kind, r.rest = kindFalse+kind(r.rest[0]&1), r.rest[1:]
	case msgp.NilType:
		v.kind, r.rest = kindNil, r.rest[1:]
	default:
		v.kind = kindOther
		r.rest, _ = skipMsgpack(r.rest, maxDepth)
	}
}

// DecodeDecisions reads a message of the decisions topic: one map, or an array of them.
func DecodeDecisions(payload []byte) ([]Decision, error) {
	var r msgpackReader
	count, _, fault := r.open(payload)
	if fault.Reason == "" && count > MaxRequests {
		fault = faultRequests
	}
	if fault.Reason != "" {
		return nil, errors.New(fault.Detail)
	}
	decisions := make([]Decision, count)
	for i := range decisions {
		var err error
		if r.rest, err = decisions[i].UnmarshalMsg(r.rest); err != nil {
			return nil, err
		}
	}
	return decisions, nil
}
