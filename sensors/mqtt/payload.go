package mqtt

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"greenpack/sensors"
	"greenpack/sensors/internal/jsonpath"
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
		value, path, found = jsonpath.Descend(value, path)
		if !found {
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
