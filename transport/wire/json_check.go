package wire

import "bytes"

// encoding/json allocates for every message, so requests have a reader of their own.
// A fuzz test holds it to the standard library's verdicts.

var (
	faultJSONValue  = invalid("the message is not valid JSON: a value must be a number, a string in double quotes, an object, an array, true, false or null")
	faultJSONKey    = invalid("the message is not valid JSON: a key must be in double quotes, with a colon after it")
	faultJSONComma  = invalid("the message is not valid JSON: a comma or a closing bracket is missing")
	faultJSONString = invalid("the message is not valid JSON: a string holds a control character or a bad escape")
	faultJSONNumber = invalid("the message is not valid JSON: a number lacks a digit")
)

func skipSpace(b []byte) []byte {
	for len(b) > 0 && (b[0] == ' ' || b[0] == '\n' || b[0] == '\r' || b[0] == '\t') {
		b = b[1:]
	}
	return b
}

// skipJSON returns what follows the first value of b, having checked its syntax, and
// that its containers are at most depth deep. It also counts a container's members.
func skipJSON(b []byte, depth int) (rest []byte, members int, fault Fault) {
	b = skipSpace(b)
	if len(b) == 0 {
		return nil, 0, faultCut
	}
	switch c := b[0]; {
	case c == '{' || c == '[':
		return skipContainer(b, depth)
	case c == '"':
		rest, fault = skipString(b)
		return rest, 0, fault
	case c == '-' || isDigit(c):
		rest, fault = skipNumber(b)
		return rest, 0, fault
	}
	for _, word := range [...]string{"true", "false", "null"} {
		if len(b) >= len(word) && string(b[:len(word)]) == word {
			return b[len(word):], 0, Fault{}
		}
	}
	return nil, 0, faultJSONValue
}

func skipContainer(b []byte, depth int) (rest []byte, members int, fault Fault) {
	object, closer := b[0] == '{', b[0]+2 // in ASCII both closers follow their openers by 2
	b = skipSpace(b[1:])
	if len(b) > 0 && b[0] == closer {
		return b[1:], 0, Fault{}
	}
	if depth == 0 {
		return nil, 0, faultDeep
	}
	for members = 1; ; members++ {
		if object {
			b, fault = skipKey(b)
			if fault.Reason != "" {
				return nil, 0, fault
			}
		}
		b, _, fault = skipJSON(b, depth-1)
		if fault.Reason != "" {
			return nil, 0, fault
		}
		b = skipSpace(b)
		switch {
		case len(b) == 0:
			return nil, 0, faultCut
		case b[0] == closer:
			return b[1:], members, Fault{}
		case b[0] != ',':
			return nil, 0, faultJSONComma
		}
		b = b[1:]
	}
}

func skipKey(b []byte) ([]byte, Fault) {
	b = skipSpace(b)
	if len(b) == 0 {
		return nil, faultCut
	}
	if b[0] != '"' {
		return nil, faultJSONKey
	}
	b, fault := skipString(b)
	if fault.Reason != "" {
		return nil, fault
	}
	b = skipSpace(b)
	if len(b) == 0 || b[0] != ':' {
		return nil, faultJSONKey
	}
	return b[1:], Fault{}
}

func skipString(b []byte) ([]byte, Fault) {
	for i := 1; i < len(b); i++ {
		switch c := b[i]; {
		case c == '"':
			return b[i+1:], Fault{}
		case c < ' ':
			return nil, faultJSONString
		case c == '\\' && i+1 < len(b):
			i++
			if bytes.IndexByte([]byte(`"\/bfnrt`), b[i]) < 0 && (b[i] != 'u' || hex4(b[i+1:]) < 0) {
				return nil, faultJSONString
			}
		}
	}
	return nil, faultCut
}

// hex4 reads four hexadecimal digits, or returns −1.
func hex4(b []byte) rune {
	if len(b) < 4 {
		return -1
	}
	var r rune
	for _, c := range b[:4] {
		switch lower := c | 0x20; {
		case isDigit(c):
			r = r<<4 | rune(c-'0')
		case lower >= 'a' && lower <= 'f':
			r = r<<4 | rune(lower-'a'+10)
		default:
			return -1
		}
	}
	return r
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func skipNumber(b []byte) ([]byte, Fault) {
	ok := true
	take := func(set string) bool {
		found := len(b) > 0 && (b[0] == set[0] || b[0] == set[len(set)-1])
		if found {
			b = b[1:]
		}
		return found
	}
	digits := func() {
		ok = ok && len(b) > 0 && isDigit(b[0])
		for len(b) > 0 && isDigit(b[0]) {
			b = b[1:]
		}
	}
	take("-")
	if !take("0") {
		digits()
	}
	if take(".") {
		digits()
	}
	if take("eE") {
		take("+-")
		digits()
	}
	if !ok {
		return nil, faultJSONNumber
	}
	return b, Fault{}
}
