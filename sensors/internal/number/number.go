// Package number reads a number out of another program's message, answer or output.
package number

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"greenpack/sensors"
	"greenpack/sensors/internal/jsonpath"
)

// Why [Find] has no number, besides [sensors.ErrUnavailable].
var (
	ErrNoField  = errors.New("is not JSON with the field")
	ErrNoNumber = errors.New("is not a number")
)

// noValue lists, in lower case, what programs send in place of a number that they
// do not have. An empty message is how a retained one is withdrawn.
var noValue = []string{"", "null", "unavailable", "unknown", "none", "nan"}

// Find returns the number at a field of a document, or with "" the number that it is, and the text that stood there.
func Find(document []byte, field string) (x float64, value []byte, err error) {
	value = bytes.TrimSpace(document)
	// A word may stand in for the whole document, or for any part on the path.
	for path := field; path != "" && !withdrawn(value); {
		var found bool
		if value, path, found = jsonpath.Descend(value, path); !found {
			return 0, nil, ErrNoField
		}
	}
	if withdrawn(value) {
		return 0, unquote(value), sensors.ErrUnavailable
	}
	x, err = strconv.ParseFloat(string(unquote(value)), 64)
	if err != nil || math.IsInf(x, 0) {
		return 0, value, ErrNoNumber
	}
	return x, value, nil
}

// Read is Find for a document that may hold secrets: its errors call that what, and quote none of it.
func Read(what string, document []byte, field string) (sensors.Reading, error) {
	x, value, err := Find(document, field)
	switch {
	case errors.Is(err, sensors.ErrUnavailable):
		err = fmt.Errorf("%w: %s says %q; check the device that it reads", err, what, value)
	case errors.Is(err, ErrNoField):
		err = fmt.Errorf("%s %w %q; check field", what, err, field)
	case err != nil && field != "":
		err = fmt.Errorf("the field %q in %s %w; give the whole path to one", field, what, err)
	case err != nil:
		err = fmt.Errorf("%s %w; say where the number is in it", what, err)
	}
	return sensors.Reading{Watts: x}, err
}

func withdrawn(value []byte) bool {
	text := string(unquote(value))
	return slices.ContainsFunc(noValue, func(word string) bool { return strings.EqualFold(text, word) })
}

// unquote lets a number or a word come as a JSON string, as templates often send it.
func unquote(value []byte) []byte {
	if last := len(value) - 1; last > 0 && value[0] == '"' && value[last] == '"' {
		return bytes.TrimSpace(value[1:last])
	}
	return value
}
