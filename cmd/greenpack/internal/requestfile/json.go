package requestfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"greenpack/transport"
)

// jsonRequests reads requests as the agent would, so that a bad one is found before any is sent.
func jsonRequests(name, source string, wait float64) ([]transport.Request, error) {
	var requests []transport.Request
	stream := json.NewDecoder(strings.NewReader(source))
	inArray := strings.HasPrefix(strings.TrimSpace(source), "[")
	if inArray {
		_, _ = stream.Token() // the bracket
	}
	fail := func(offset int64, cause string) error {
		return fmt.Errorf("%s:%d: %s", name, 1+strings.Count(source[:offset], "\n"), cause)
	}
	for stream.More() {
		var raw json.RawMessage
		if err := stream.Decode(&raw); err != nil {
			rest := strings.TrimLeft(source[stream.InputOffset():], ", \t\n")
			return nil, fail(int64(len(source)-len(rest)), "this request is not JSON: "+err.Error())
		}
		var decoder transport.Decoder
		var r transport.Request
		envelope := decoder.Open(raw)
		fault := envelope.Fault
		if envelope.Array {
			fault.Detail = "a request must be an object"
		} else if fault.Detail == "" {
			fault = decoder.Next(&r)
		}
		if fault.Detail != "" {
			return nil, fail(stream.InputOffset(), fault.Detail)
		}
		var given struct{ Wait *float64 }
		_ = json.Unmarshal(raw, &given)
		if given.Wait == nil && r.Bin == "" && !r.GreenOnly {
			r.Wait = wait
		}
		r.ID, r.Bin = strings.Clone(r.ID), strings.Clone(r.Bin)
		r.On = transport.Names(strings.Clone(string(r.On)))
		requests = append(requests, r)
	}
	if inArray {
		if _, err := stream.Token(); err != nil {
			return nil, fail(stream.InputOffset(), "the array has no closing bracket")
		}
	}
	if _, err := stream.Token(); !errors.Is(err, io.EOF) {
		return nil, fail(stream.InputOffset(), "the file goes on after its requests")
	}
	return requests, nil
}
