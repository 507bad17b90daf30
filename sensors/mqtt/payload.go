package mqtt

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"greenpack/sensors"
)

// maxPayloadBytes bounds the time that a message takes from the connection's reader.
const maxPayloadBytes = 256 << 10

// noValue lists, in lower case, what publishers send in place of a number that they
// do not have. An empty message is how a retained one is withdrawn.
var noValue = []string{"", "null", "unavailable", "unknown", "none", "nan"}

func parse(payload []byte, field string) (watts float64, err error) {
	if len(payload) > maxPayloadBytes {
		return 0, fmt.Errorf("a message of %d bytes is over the limit of %d; publish the power on a topic of its own",
			len(payload), maxPayloadBytes)
	}
	value := bytes.TrimSpace(payload)
	// A word may stand in for the whole document, or for any part on the path.
	for path := field; path != "" && !withdrawn(value); {
		var found bool
		if value, path, found = descend(value, path); !found {
			return 0, fmt.Errorf("the message %.80q is not JSON with the field %q; check the topic and field, "+
				"or leave field out for a bare number", payload, field)
		}
	}
	if withdrawn(value) {
		return 0, fmt.Errorf("%w: the publisher sent %q; check the device that it reads", sensors.ErrUnavailable, unquote(value))
	}
	watts, err = strconv.ParseFloat(unquote(value), 64)
	if err != nil || math.IsInf(watts, 0) {
		return 0, fmt.Errorf(`%.80q is not a number; publish one without a unit, or set field to its path in the JSON, such as "ENERGY.Power"`, value)
	}
	return watts, nil
}

// descend takes the first step of path into an object or an array.
func descend(value []byte, path string) (child []byte, rest string, found bool) {
	step, rest, _ := strings.Cut(path, ".")
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) == nil {
		if child, found = object[path]; found { // The last key may have dots of its own.
			return child, "", true
		}
		child, found = object[step]
		return child, rest, found
	}
	var array []json.RawMessage
	index, err := strconv.Atoi(step)
	if err != nil || json.Unmarshal(value, &array) != nil || index < 0 || index >= len(array) {
		return nil, "", false
	}
	return array[index], rest, true
}

func withdrawn(value []byte) bool {
	text := unquote(value)
	return slices.ContainsFunc(noValue, func(word string) bool { return strings.EqualFold(text, word) })
}

// unquote lets a number or a word come as a JSON string, as templates often send it.
func unquote(value []byte) string {
	if last := len(value) - 1; last > 0 && value[0] == '"' && value[last] == '"' {
		value = bytes.TrimSpace(value[1:last])
	}
	return string(value)
}
