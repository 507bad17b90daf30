package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"greenpack/internal/text"
)

// jsonStart does not match a header such as [kW].
var jsonStart = text.NewPattern(`^\s*((//|\x60{3}).*\s*)*(\{\s*["}]|\[\s*([\[{"\]]|-?[\d.eE+-]+\s*(,|\]\s*$)))`)

// What people and Python write in JSON, though the format has no place for it.
var (
	jsonRemark = text.NewPattern("(?m)^[ \t]*(//|```).*")
	jsonNaN    = text.NewPattern(`([:,\[]\s*)NaN\b`)
)

// node is a JSON value. An object keeps the order of its keys, which is that of its columns.
type node struct {
	key      string // in the object that holds it
	value    string // of a scalar; empty for null
	children []node
	line     int32
	bracket  json.Delim // 0 for a scalar
}

func (n node) scalar() bool { return n.bracket == 0 }

// jsonReader counts lines as it reads.
type jsonReader struct {
	*json.Decoder
	source       string
	offset, line int
}

// parseJSON returns a file's value, or an array of them where it has several, as in JSON Lines.
// With an error, the node has the line.
func parseJSON(source string) (node, error) {
	if len(source) > MaxMarkupBytes || strings.Count(source, ",")+strings.Count(source, "[")+strings.Count(source, "{") > MaxMarkupValues {
		return node{line: 1}, fmt.Errorf("JSON has a limit of %d MiB and %d values: save it as CSV", MaxMarkupBytes>>20, MaxMarkupValues)
	}
	if strings.Contains(source, "\n//") || strings.HasPrefix(source, "//") || strings.Contains(source, "```") {
		source = jsonRemark().ReplaceAllString(source, "")
	}
	if strings.Contains(source, "NaN") {
		source = jsonNaN().ReplaceAllString(source, "${1}null")
	}
	r := jsonReader{Decoder: json.NewDecoder(strings.NewReader(source)), source: source, line: 1}
	r.UseNumber()
	all := node{bracket: '['}
	for r.More() {
		n, err := r.value(0)
		if errors.Is(err, io.EOF) {
			err = errors.New("it ends before its last bracket")
		} else if err == nil && n.scalar() {
			err = errors.New("it goes on after its last bracket")
		}
		if err != nil {
			return node{line: int32(r.line)}, fmt.Errorf("this is not valid JSON: %w", err)
		}
		all.children = append(all.children, n)
	}
	if len(all.children) == 1 {
		return all.children[0], nil
	}
	return all, nil
}

func (r *jsonReader) value(depth int) (n node, err error) {
	token, err := r.Token()
	end := int(r.InputOffset())
	r.line, r.offset = r.line+strings.Count(r.source[r.offset:end], "\n"), end
	n.line = int32(r.line)
	if err != nil {
		return n, err
	}
	n.bracket, _ = token.(json.Delim)
	if n.scalar() {
		if token != nil {
			n.value = strings.TrimSpace(fmt.Sprint(token))
		}
		return n, nil
	}
	if depth == maxJSONDepth {
		return n, fmt.Errorf("it is nested deeper than the limit of %d", maxJSONDepth)
	}
	for r.More() {
		var key node
		if n.bracket == '{' {
			if key, err = r.value(depth + 1); err != nil {
				return n, err
			}
		}
		child, err := r.value(depth + 1)
		if err != nil {
			return n, err
		}
		child.key = key.value
		n.children = append(n.children, child)
	}
	_, err = r.Token()
	return n, err
}
