package wire

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tinylib/msgp/msgp"
)

type decoded struct {
	Request
	Fault
}

func decode(payload string) (Envelope, []decoded) {
	var d Decoder
	e := d.Open([]byte(payload))
	all := make([]decoded, e.Count)
	for i := range all {
		r := &all[i]
		r.Fault = d.Next(&r.Request)
		r.ID, r.Bin = strings.Clone(r.ID), strings.Clone(r.Bin)
		r.On = Names(strings.Clone(string(r.On)))
	}
	return e, all
}

func TestRequestsInEveryEncoding(t *testing.T) {
	whole := Request{Op: Place, ID: "a", Size: 1}
	for payload, want := range map[string]Request{
		"\x82\xa2id\xa1a\xa4size\x01":                                                     whole,
		"\x82\xa2id\xa1a\xa4size\xcd\x00\x01":                                             whole,
		"\x82\xa2id\xa1a\xa4size\xd2\x00\x00\x00\x01":                                     whole,
		"\x82\xa2id\xa1a\xa4size\xca\x3f\x80\x00\x00":                                     whole,
		"\x82\xa2id\xa1a\xa4size\xcb\x3f\xf0\x00\x00\x00\x00\x00\x00":                     whole,
		"\xde\x00\x02\xc4\x02id\xc4\x01a\xd9\x04size\x01":                                 whole,
		"\x85\xa2id\xa1a\xa5watts\xc0\x07\x91\x80\xa1x\xd4\x01\x02\xa4size\x01":           whole,
		"\x82\xa2id\xcf\xff\xff\xff\xff\xff\xff\xff\xff\xa2op\xa7release":                 {Op: Release, ID: "18446744073709551615"},
		"\x83\xa2id\xff\xa2op\xa5renew\xa3ttl\x3c":                                        {Op: Renew, ID: "-1", TTL: 60},
		"\ufeff\r\n {\"id\" : \"a\", \"x\":[{\"size\":2}], \"size\":1e0, \"ttl\":null}\n": whole,
		`{"id":12345678901234567890123,"watts":50,"duration":0.5}`:                        {Op: Place, ID: "12345678901234567890123", Watts: 50, Duration: 0.5},
		`{"\u0069d":"\"\n\u00e9\ud83d\ude00","op":"release"}`:                             {Op: Release, ID: "\"\né😀"},
		`{"op":"drain","bin":"roof-1"}`:                                                   {Op: Drain, Bin: "roof-1"},
	} {
		e, got := decode(payload)
		if e.Array || len(got) != 1 || got[0] != (decoded{Request: want}) {
			t.Errorf("%q: %+v, %+v; want %+v", payload, e, got, want)
		}
	}
}

func TestABadRequestIsRejectedAloneWithItsCause(t *testing.T) {
	for request, cause := range map[string]string{
		`{"size":0.5}`: "no id", `{"id":"b"}`: "exactly one", `{"id":"b","size":1,"watts":1}`: "exactly one",
		`{"id":"b","size":0}`: "size must", `{"id":"b","size":-1}`: "size must", `{"id":"b","size":"0.5"}`: "size must",
		`{"id":"b","size":1e999}`: "size must", `{"id":"b","watts":true}`: "watts must", `{"id":"b","size":1,"size":1}`: "twice",
		`{"id":"b","size":1,"ttl":0}`: "ttl must", `{"id":"b","size":1,"ttl":1e10}`: "ttl must", `{"id":"b","size":1,"duration":-1}`: "duration must",
		`{"id":"b","op":"stop"}`: "op must", `{"op":"drain"}`: "need a bin", `{"id":1.5,"size":1}`: "id must", `{"id":"","size":1}`: "id must",
		`{"id":"\ud800","size":1}`: "id must", "{\"id\":\"\xff\",\"size\":1}": "id must", `[]`: "must be a map", `7`: "must be a map",
		`{"size":1,"id":"` + strings.Repeat("x", 65) + `"}`: "id must", `{"size":1,"id":"` + strings.Repeat(`\n`, 200) + `"}`: "id must",
	} {
		_, got := decode(`[` + request + `,{"id":"next","size":1}]`)
		if len(got) != 2 || got[0].Reason != Invalid || !strings.Contains(got[0].Detail, cause) || got[1].Reason != "" || got[1].ID != "next" {
			t.Errorf("%s: %+v, want %q", request, got, cause)
		} else if strings.Contains(request, `"b"`) != (got[0].ID == "b") {
			t.Errorf("%s: the rejection has the id %q", request, got[0].ID)
		}
	}
	for _, x := range []float64{math.NaN(), math.Inf(1)} {
		if _, got := decode(string(msgp.AppendFloat64([]byte("\x82\xa2id\xa1a\xa4size"), x))); got[0].Reason != Invalid {
			t.Errorf("size %v: %+v", x, got)
		}
	}
}

// The lengths here make msgp panic or loop on 32-bit ARM.
var unreadable = map[string]Fault{
	"": faultEmpty, "hello": faultShape, "\xc0": faultShape, " ": faultShape,
	"\x81\xdb\xff\xff\xff\xff": faultCut, "\x81\xa2id\xc6\xff\xff\xff\xff": faultCut, "\x81\xa1x\xdb\xff\xff\xff\xfb": faultCut,
	"\xdd\xff\xff\xff\xff\xdb\xff\xff\xff\xfb": faultCut, "\x81\xa1x\xdf\x80\x00\x00\x00": faultCut, "\x81\xa1x\xc9\x80\x00\x00\x00\x01": faultCut,
	"\xdc\x00": faultCut, "\x80\x80": faultTrailing, "{} {}": faultTrailing, `{"id":"a"`: faultCut,
	`{id:1}`: faultJSONKey, `{"size":.5}`: faultJSONValue, `{"size":0,5}`: faultJSONKey, `[1 2]`: faultJSONComma, `["\x"]`: faultJSONString, `[1.]`: faultJSONNumber,
	strings.Repeat("\x91", 17) + "\x01": faultDeep, strings.Repeat("[", 17) + "1" + strings.Repeat("]", 17): faultDeep,
	"\xdc\x03\xe9" + strings.Repeat("\x80", 1001): faultRequests, "[" + strings.Repeat("{},", 1000) + "{}]": faultRequests,
	"{}" + strings.Repeat(" ", MaxMessageBytes-1): faultBytes,
}

func TestAnUnreadableMessageHasOneFault(t *testing.T) {
	for payload, want := range unreadable {
		if e, _ := decode(payload); e.Fault != want || e.Count != 0 || e.Array {
			t.Errorf("%.40q: %+v, want %v", payload, e, want)
		}
		if _, err := DecodeDecisions([]byte(payload)); err == nil {
			t.Errorf("%.40q passed for decisions", payload)
		}
	}
	for payload, count := range map[string]int{
		strings.Repeat("\x91", 16) + "\x01": 1, "\xdc\x03\xe8" + strings.Repeat("\x80", 1000): 1000,
		"{}" + strings.Repeat(" ", MaxMessageBytes-2): 1, "[ ]": 0,
	} {
		if e, _ := decode(payload); e.Fault != (Fault{}) || e.Count != count {
			t.Errorf("%.40q is at a limit, and gave %+v", payload, e)
		}
	}
}

func addSeeds(f *testing.F) {
	for payload := range unreadable {
		if len(payload) < 100 {
			f.Add([]byte(payload))
		}
	}
	for _, payload := range gpuJobInEveryForm() {
		f.Add([]byte(payload))
	}
	f.Add([]byte(`[{"id":"\u00e9\n","size":2.5e-1,"x":[true,null,{}]},{"op":"renew","id":-7,"ttl":3}]`))
	f.Add([]byte("\x92\x83\xa2id\xa1a\xa4size\xca\x3e\x80\x00\x00\xa1x\xc7\x01\x05\x00\x82\xa2op\xa5drain\xa3bin\xa1b"))
}

// FuzzDecoder checks that a request which passes is the same after it is written again,
// in either format.
func FuzzDecoder(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, payload []byte) {
		_, _ = DecodeDecisions(payload) // must not panic
		_, all := decode(string(payload))
		for _, r := range all {
			if r.Reason != "" {
				continue
			}
			packed, _ := r.MarshalMsg(nil)
			text, _ := json.Marshal(r.Request)
			for _, form := range [][]byte{packed, text} {
				if _, again := decode(string(form)); len(again) != 1 || again[0] != r {
					t.Fatalf("%+v came back from %q as %+v", r, form, again)
				}
			}
		}
	})
}

// FuzzJSON holds the reader and the writer to encoding/json.
func FuzzJSON(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, payload []byte) {
		rest, _, fault := skipJSON(payload, maxDepth)
		if valid := fault == (Fault{}) && len(skipSpace(rest)) == 0; fault != faultDeep && valid != json.Valid(payload) {
			t.Fatalf("valid is %v for %q (%v)", valid, payload, fault)
		}
		d := Decision{Seq: 1 << 60, ID: string(payload), Status: Placed, Bin: "b", Size: 1e-9, Cost: -1, Reason: Fit, Detail: "d", Opened: true}
		var back Decision
		text := d.AppendJSON(nil)
		if err := json.Unmarshal(text, &back); err != nil || utf8.Valid(payload) && back != d || bytes.ContainsAny(text, "\x1b\x7f\u009b\u202e") {
			t.Fatalf("%s: %v", text, err)
		}
	})
}
