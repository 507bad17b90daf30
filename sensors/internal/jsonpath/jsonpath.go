// Package jsonpath follows a path such as "ENERGY.Power", "pv.0.power" or "pv[0].power" into a JSON document.
package jsonpath

import (
	"encoding/json"
	"strconv"
	"strings"
)

// Descend takes the first step of path into an object or an array.
func Descend(value []byte, path string) (child []byte, rest string, found bool) {
	step, rest, _ := strings.Cut(path, ".")
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) == nil {
		child, found = object[path]
		if found { // The last key may have dots of its own.
			return child, "", true
		}
		if child, found = object[step]; found {
			return child, rest, true
		}
		if at := strings.IndexByte(step, '['); at > 0 {
			child, found = object[step[:at]]
			return child, path[at:], found
		}
		return nil, rest, false
	}
	if inner, ok := strings.CutPrefix(path, "["); ok {
		if step, rest, ok = strings.Cut(inner, "]"); !ok {
			return nil, "", false
		}
		rest = strings.TrimPrefix(rest, ".")
	}
	var array []json.RawMessage
	index, err := strconv.Atoi(step)
	if err != nil || json.Unmarshal(value, &array) != nil || index < 0 || index >= len(array) {
		return nil, "", false
	}
	return array[index], rest, true
}
