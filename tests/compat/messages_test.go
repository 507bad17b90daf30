package compat

import (
	"bytes"
	"encoding/json"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/tinylib/msgp/msgp"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// testAgent sends the release's requests to the agent, and holds all that it publishes.
func testAgent(t *testing.T, s *site) {
	for _, message := range msgpackMessages(t, s.sample(t, "requests.msgpack")) {
		s.publish(t, root+"jobs", message)
	}
	for _, message := range entries(t, s.file("requests.json")) {
		s.publish(t, root+"jobs", []byte(message))
	}
	// The lease of the last request runs out after all else has been answered.
	s.decisions.Await(t, "\xa5brief\xa6status\xa7expired")
	s.decisionsJSON.Await(t, `"brief","status":"expired"`)
	for _, word := range entries(t, s.file("unasked.txt")) {
		s.decisions.Await(t, word)
		s.decisionsJSON.Await(t, word)
	}
	s.hold(t, "decisions.msgpack", []byte(s.decisions.String()), msgpackFields)
	s.hold(t, "decisions.json", []byte(s.decisionsJSON.String()), jsonFields)

	testenv.Must(t, os.WriteFile(s.failNow, nil, 0o600))
	for _, line := range entries(t, s.file("later.txt")) {
		topic, payload, _ := strings.Cut(line, " ")
		s.publish(t, topic, []byte(payload))
	}
	s.hold(t, "state.json", s.awaitState(t, patterns(t, s.file("state.txt"))), jsonFields)
	s.hold(t, "metrics.txt", s.metrics(t), series)
	testPages(t, s)
}

// testPages asks for lists and reports, once the awaited state shows that there is something in them.
func testPages(t *testing.T, s *site) {
	questions := entries(t, s.file("questions.json"))
	if len(questions) == 0 {
		return
	}
	var pages testenv.Log
	s.listen(t, "list", &pages, "\n")
	for _, question := range questions {
		s.publish(t, root+"jobs", []byte(question))
	}
	pages.AwaitCount(t, "\n", len(questions))
	s.hold(t, "pages.json", []byte(pages.String()), jsonFields)
}

// testDecoding reads the release's messages with today's Go types, which must lose nothing.
func testDecoding(t *testing.T, released release) {
	for _, message := range msgpackMessages(t, released.sample(t, "requests.msgpack")) {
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
	for _, message := range msgpackMessages(t, released.sample(t, "decisions.msgpack")) {
		decisions, err := transport.DecodeDecisions(message)
		testenv.Must(t, err)
		wantKept(t, asJSON(t, message), decisions)
	}
	decodeLines[transport.Decision](t, released.sample(t, "decisions.json"))
	decodeLines[transport.State](t, released.sample(t, "state.json"))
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
