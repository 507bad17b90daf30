package wire

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/tinylib/msgp/msgp"
)

// jsonReader is the format of JSON.
type jsonReader struct{ rest []byte }

func (r *jsonReader) open(payload []byte) (int, bool, Fault) {
	payload = skipSpace(payload)
	if len(payload) == 0 || payload[0] != '{' && payload[0] != '[' {
		return 0, false, faultShape
	}
	rest, members, fault := skipJSON(payload, maxDepth)
	switch {
	case fault.Reason != "":
		return 0, false, fault
	case len(skipSpace(rest)) > 0:
		return 0, false, faultTrailing
	case payload[0] == '{':
		r.rest = payload
		return 1, false, Fault{}
	}
	r.rest = payload[1:]
	return members, true, Fault{}
}

// peek steps over separators, and returns the byte after them.
func (r *jsonReader) peek() byte {
	for r.rest = skipSpace(r.rest); r.rest[0] == ',' || r.rest[0] == ':'; {
		r.rest = skipSpace(r.rest[1:])
	}
	return r.rest[0]
}

func (r *jsonReader) enterMap() bool {
	if r.peek() != '{' {
		r.rest, _, _ = skipJSON(r.rest, maxDepth)
		return false
	}
	r.rest = r.rest[1:]
	return true
}

func (r *jsonReader) enterArray() (int, bool) {
	if r.peek() != '[' {
		return 0, false
	}
	_, n, _ := skipJSON(r.rest, maxDepth)
	r.rest = r.rest[1:]
	return n, true
}

func (r *jsonReader) leaveArray() {
	r.peek()
	r.rest = r.rest[1:]
}

func (r *jsonReader) entry(d *Decoder) field {
	if r.peek() == '}' {
		r.rest = r.rest[1:]
		return fieldEnd
	}
	f := fieldOf(r.next(d.other[:0]).text)
	d.readValue(f)
	return f
}

func (r *jsonReader) scalar(v *value, scratch []byte) { *v = r.next(scratch) }

func (r *jsonReader) next(scratch []byte) value {
	first := r.peek()
	start := r.rest
	r.rest, _, _ = skipJSON(start, maxDepth)
	token := start[:len(start)-len(r.rest)]
	switch {
	case first == '"':
		return value{kind: kindText, text: unescape(scratch, token[1:len(token)-1])}
	case first == 'n':
		return value{kind: kindNil}
	case first == 't':
		return value{kind: kindTrue}
	case first == 'f':
		return value{kind: kindFalse}
	case first == '-' || isDigit(first):
		// The only error left is overflow, whose ±Inf every field refuses.
		number, _ := strconv.ParseFloat(msgp.UnsafeString(token), 64)
		if bytes.ContainsAny(token, ".eE") {
			return value{kind: kindFloat, number: number}
		}
		return value{kindInteger, token, number}
	}
	return value{}
}

// unescape returns a string's text; where it has escapes, as much as scratch holds. Half
// a surrogate pair becomes a byte that is not UTF-8, so that two ids never merge.
func unescape(scratch, s []byte) []byte {
	if bytes.IndexByte(s, '\\') < 0 {
		return s
	}
	for len(s) > 0 && len(scratch)+utf8.UTFMax <= cap(scratch) {
		switch {
		case s[0] != '\\':
			scratch, s = append(scratch, s[0]), s[1:]
		case s[1] != 'u':
			scratch, s = append(scratch, "\"\\/\b\f\n\r\t"[strings.IndexByte(`"\/bfnrt`, s[1])]), s[2:]
		default:
			r := hex4(s[2:])
			s = s[6:]
			if utf16.IsSurrogate(r) {
				if !bytes.HasPrefix(s, []byte(`\u`)) || utf16.DecodeRune(r, hex4(s[2:])) == utf8.RuneError {
					return append(scratch, 0xff)
				}
				r, s = utf16.DecodeRune(r, hex4(s[2:])), s[6:]
			}
			scratch = utf8.AppendRune(scratch, r)
		}
	}
	return scratch
}
