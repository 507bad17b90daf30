package wire

import (
	"bytes"
	"cmp"
	"unicode/utf8"
)

type kind uint8

const (
	kindOther kind = iota
	kindNil
	kindFalse
	kindTrue
	kindText
	kindInteger
	kindFloat
)

// value is a scalar of either format.
type value struct {
	kind   kind
	text   []byte // a text, cut after scratchBytes; an integer's decimal digits
	number float64
}

// scratchBytes holds any text that can be valid, and enough more to see that one is not.
const scratchBytes = MaxIDBytes + 2*utf8.UTFMax

// A format walks a message that its check has passed, so its reads cannot fail.
type format interface {
	// open checks a message, and steps inside it if it is an array.
	open(payload []byte) (count int, array bool, fault Fault)
	// enterMap steps inside the next value if it is a map, and over it otherwise.
	enterMap() bool
	// entry reads the map's next key, and its value into the decoder's. It returns fieldEnd where the map has ended.
	entry(d *Decoder) field
	// scalar reads the next value into v, using scratch for text that it has to rewrite.
	scalar(v *value, scratch []byte)
	// enterArray steps inside the next value if it is an array, and returns its length.
	enterArray() (n int, ok bool)
	// leaveArray follows the last of its values.
	leaveArray()
}

// A Decoder reads the requests of one message after another without allocating. The
// zero value is ready. It is not safe for concurrent use.
type Decoder struct {
	format  format
	msgpack msgpackReader
	json    jsonReader

	value          value
	id, bin, other [scratchBytes]byte
	on             [MaxOnBytes + 2*utf8.UTFMax]byte
}

// Envelope describes a message.
type Envelope struct {
	Count int  // how many requests it holds
	Array bool // its answer is an array
	JSON  bool // its sender writes text, and is answered in JSON too
	// Fault is set where the message cannot be read. It then holds no requests.
	Fault Fault
}

// Open checks a whole message. Call Next once for each of its requests.
func (d *Decoder) Open(payload []byte) Envelope {
	d.format = &d.msgpack
	if size := plainMap(payload); size > 0 && size == len(payload) {
		d.msgpack.rest = payload
		return Envelope{Count: 1}
	}
	var e Envelope
	size := len(payload)
	if body := bytes.TrimPrefix(payload, []byte("\ufeff")); len(body) == 0 || body[0] < utf8.RuneSelf {
		// No MessagePack map or array starts with an ASCII byte.
		e.JSON = true
		d.format = &d.json
		payload = body
	}
	switch {
	case size > MaxMessageBytes:
		e.Fault = faultBytes
	case len(payload) == 0:
		e.Fault = faultEmpty
	default:
		e.Count, e.Array, e.Fault = d.format.open(payload)
	}
	if e.Fault.Reason == "" && e.Count > MaxRequests {
		e.Fault = faultRequests
	}
	if e.Fault.Reason != "" {
		e.Count, e.Array = 0, false
	}
	return e
}

// Next reads a request. Its strings point into the message or the decoder, and are
// good until the next call. With a fault, only r.ID is to be used; it may be empty.
func (d *Decoder) Next(r *Request) Fault {
	*r = Request{}
	if !d.format.enterMap() {
		return invalid("a request must be a map")
	}
	var wrong string // with the first field that is
	var seen uint32
	for f := d.format.entry(d); f != fieldEnd; f = d.format.entry(d) {
		if f == fieldUnknown || d.value.kind == kindNil {
			continue
		}
		if bit := uint32(1) << (f % 32); seen&bit != 0 {
			wrong = cmp.Or(wrong, "a key appears twice in the request")
		} else if seen |= bit; !r.set(f, &d.value) {
			wrong = cmp.Or(wrong, fieldRules[f])
		}
	}
	if wrong == "" {
		wrong = r.complete()
	}
	if wrong != "" {
		return invalid(wrong)
	}
	return Fault{}
}

// readValue reads that of a field, in any of its forms.
func (d *Decoder) readValue(f field) {
	switch f {
	case fieldOn:
		d.names(&d.value)
	case fieldID:
		d.format.scalar(&d.value, d.id[:0])
	case fieldBin:
		d.format.scalar(&d.value, d.bin[:0])
	default:
		d.format.scalar(&d.value, d.other[:0])
	}
}

// names reads a text, or an array of names as one text with spaces between them.
func (d *Decoder) names(v *value) {
	n, isArray := d.format.enterArray()
	if !isArray {
		d.format.scalar(v, d.on[:0])
		return
	}
	all := value{kind: kindText, text: d.on[:0]}
	for range n {
		d.format.scalar(v, d.other[:0])
		if len(v.text) == 0 || len(v.text) > MaxIDBytes || len(all.text)+len(v.text) >= len(d.on) {
			all.kind = kindOther
			continue
		}
		if len(all.text) > 0 {
			all.text = append(all.text, ' ')
		}
		all.text = append(all.text, v.text...)
	}
	d.format.leaveArray()
	*v = all
}

// A Message is one payload from the jobs topic. The broker sends it again after a
// reconnect unless it is acknowledged.
type Message interface {
	Payload() []byte
	Ack()
}
