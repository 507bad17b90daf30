package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/tinylib/msgp/msgp"

	"greenpack/internal/testenv"
)

// madeUpID matches the ids that commands choose at random.
var madeUpID = regexp.MustCompile(`^\(id=(evict|list|report)-\w{10}\)$`)

// fields lists the path and the type of each value in a message. A request or a decision has
// its codes and its id in the path, so that each is compared with its own counterpart.
func fields(path string, value any) (facts []string) {
	kind := fmt.Sprintf("%T", value)
	switch value := value.(type) {
	case map[string]any:
		kind = "map"
		for _, key := range []string{"op", "id", "status", "reason"} {
			if code, ok := value[key]; ok {
				path += madeUpID.ReplaceAllString(fmt.Sprintf("(%s=%v)", key, code), "(id=$1-*)")
			}
		}
		for key, member := range value {
			facts = append(facts, fields(path+"."+key, member)...)
		}
	case []any:
		kind = "array"
		for _, element := range value {
			facts = append(facts, fields(path+"[]", element)...)
		}
	case int64, uint64: // MessagePack picks the encoding by the value
		kind = "integer"
	}
	return append(facts, path+": "+kind)
}

// jsonFields reads one JSON value after another.
func jsonFields(t *testing.T, content []byte) (facts []string) {
	for stream := json.NewDecoder(bytes.NewReader(content)); stream.More(); {
		var value any
		testenv.Must(t, stream.Decode(&value))
		facts = append(facts, fields("", value)...)
	}
	return facts
}

func msgpackFields(t *testing.T, content []byte) (facts []string) {
	for _, message := range msgpackMessages(t, content) {
		value, _, err := msgp.ReadIntfBytes(message)
		testenv.Must(t, err)
		facts = append(facts, fields("", value)...)
	}
	return facts
}

// msgpackMessages splits messages that were stored end to end.
func msgpackMessages(t *testing.T, content []byte) (messages [][]byte) {
	for len(content) > 0 {
		rest, err := msgp.Skip(content)
		testenv.Must(t, err)
		messages, content = append(messages, content[:len(content)-len(rest)]), rest
	}
	return messages
}

// kernelDependent matches the series that some kernels and containers do not offer.
var kernelDependent = regexp.MustCompile(`\bprocess_(io|pressure|cgroup)_`)

// series lists the names, labels and types on a page of metrics.
func series(t *testing.T, page []byte) (facts []string) {
	for _, line := range lines(t, page) {
		switch {
		case kernelDependent.MatchString(line):
		case strings.HasPrefix(line, "# TYPE "):
			facts = append(facts, line)
		case !strings.HasPrefix(line, "#"):
			facts = append(facts, line[:strings.LastIndex(line, " ")])
		}
	}
	return facts
}
