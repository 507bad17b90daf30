package compat

import (
	"bytes"
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"github.com/tinylib/msgp/msgp"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// testAgent sends the release's requests to the agent, and holds all that it publishes.
func testAgent(t *testing.T, s *site) {
	for _, message := range msgpackMessages(t, sample(t, "requests.msgpack")) {
		s.publish(t, root+"jobs", message)
	}
	for _, message := range lines(t, []byte(testenv.ReadFile(t, input("requests.json")))) {
		s.publish(t, root+"jobs", []byte(message))
	}
	s.decisions.Await(t, "expired") // the lease of the last request
	s.decisionsJSON.Await(t, "expired")
	hold(t, "decisions.msgpack", []byte(s.decisions.String()), msgpackFields)
	hold(t, "decisions.json", []byte(s.decisionsJSON.String()), jsonFields)

	testenv.Must(t, os.WriteFile(s.failNow, nil, 0o600))
	s.publish(t, "meter/watts", []byte("not a number"))
	hold(t, "state.json", s.awaitState(t, `"drained"`, `"error"`, `"north":`, `"south":`), jsonFields)
	hold(t, "metrics.txt", s.metrics(t), series)
}

// testDecoding reads the release's messages with today's Go types, which must lose nothing.
func testDecoding(t *testing.T) {
	for _, message := range msgpackMessages(t, sample(t, "requests.msgpack")) {
		var d transport.Decoder
		var requests []json.RawMessage
		for range d.Open(message).Count {
			var r transport.Request
			if fault := d.Next(&r); fault.Reason != "" {
				t.Errorf("%q: %s", message, fault.Detail)
			}
			requests = append(requests, encode(t, r)) // before the next call reuses its strings
		}
		wantKept(t, asJSON(t, message), requests)
	}
	for _, message := range msgpackMessages(t, sample(t, "decisions.msgpack")) {
		decisions, err := transport.DecodeDecisions(message)
		testenv.Must(t, err)
		wantKept(t, asJSON(t, message), decisions)
	}
	decodeLines[transport.Decision](t, sample(t, "decisions.json"))
	decodeLines[transport.State](t, sample(t, "state.json"))
}

func decodeLines[Message any](t *testing.T, content []byte) {
	for line := range bytes.Lines(content) {
		var decoded []Message
		testenv.Must(t, json.Unmarshal(asArray(line), &decoded))
		wantKept(t, line, decoded)
	}
}

func encode[Value any](t *testing.T, value Value) []byte {
	text, err := json.Marshal(value)
	testenv.Must(t, err)
	return text
}

func asJSON(t *testing.T, message []byte) []byte {
	var text bytes.Buffer
	_, err := msgp.UnmarshalAsJSON(&text, message)
	testenv.Must(t, err)
	return text.Bytes()
}

func asArray(message []byte) []byte {
	if message[0] == '[' {
		return message
	}
	return []byte("[" + string(message) + "]")
}

func wantKept[Message any](t *testing.T, released []byte, decoded []Message) {
	t.Helper()
	var want, got any
	testenv.Must(t, json.Unmarshal(asArray(released), &want))
	testenv.Must(t, json.Unmarshal(encode(t, decoded), &got))
	if !contains(got, want) {
		t.Errorf("the release's %s is read as %s", released, encode(t, decoded))
	}
}

// contains reports whether two JSON values are equal, but for keys that only got has.
func contains(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		members, same := got.(map[string]any)
		for key := range want {
			same = same && contains(members[key], want[key])
		}
		return same
	case []any:
		elements, same := got.([]any)
		same = same && len(elements) == len(want)
		for i := range want {
			same = same && contains(elements[i], want[i])
		}
		return same
	}
	return reflect.DeepEqual(got, want)
}
