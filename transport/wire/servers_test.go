package wire

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tinylib/msgp/msgp"

	"greenpack/internal/testenv"
)

var gpuJob = Request{Op: Place, ID: "a", CPUs: 1.5, Watts: 90, Memory: 8 << 30, GPUs: 2, On: "cuda gpu-1"}

func gpuJobInEveryForm() []string {
	packed, _ := gpuJob.MarshalMsg(nil)
	rest := "\xa2id\xa1a\xa4cpus\xca\x3f\xc0\x00\x00\xa5watts\x5a\xa4gpus\x02\xa6memory"
	return []string{
		string(packed),
		"\x86\xa2on\x92\xa4cuda\xa5gpu-1" + string(msgp.AppendFloat64([]byte(rest), 8<<30)),
		`{"id":"a","cpus":1.5,"watts":90,"memory":8589934592,"gpus":2,"on":"cuda gpu-1"}`,
		`{"on": [ "\u0063uda" , "gpu-1" ] ,"id":"a","cpus":1.5,"watts":90,"memory":8.589934592e9,"gpus":2.0}`,
	}
}

func TestWhatAJobHoldsInEveryEncoding(t *testing.T) {
	for _, payload := range gpuJobInEveryForm() {
		if _, got := decode(payload); len(got) != 1 || got[0] != (decoded{Request: gpuJob}) {
			t.Errorf("%q: %+v", payload, got)
		}
	}
	_, got := decode(`{"id":"a","size":1,"on":[],"memory":0,"gpus":null}`)
	if got[0].Reason != "" || got[0].Terms() != nil {
		t.Errorf("empty terms: %+v", got)
	}
}

func TestABadTermIsRejectedAlone(t *testing.T) {
	for fields, cause := range map[string]string{
		`"cpus":0`: "cpus must", `"cpus":65537`: "cpus must", `"cpus":"4"`: "cpus must", `"cpus":1,"size":1`: "not both",
		`"cpus":1,"memory":"8G"`: "memory must", `"cpus":1,"memory":-1`: "memory must", `"cpus":1,"memory":2e15`: "memory must",
		`"cpus":1,"gpus":0.5`: "gpus must", `"cpus":1,"gpus":1025`: "gpus must", `"cpus":1,"gpus":true`: "gpus must",
		`"cpus":1,"on":true`: "on must", `"cpus":1,"on":[""]`: "on must", `"cpus":1,"on":[["a"],"b"]`: "on must", `"cpus":1,"on":{"a":1}`: "on must",
		`"cpus":1,"on":["a",null]`: "on must", `"cpus":1,"on":["a"],"on":"b"`: "twice", `"memory":1`: "exactly one",
		`"cpus":1,"on":"` + strings.Repeat("a ", MaxOnBytes) + `"`:      "on must",
		`"cpus":1,"on":[` + strings.Repeat(`"a",`, MaxOnBytes) + `"a"]`: "on must",
	} {
		_, got := decode(`[{"id":"b",` + fields + `},{"id":"next","size":1}]`)
		if len(got) != 2 || got[0].Reason != Invalid || !strings.Contains(got[0].Detail, cause) || got[1] != (decoded{Request: Request{Op: Place, ID: "next", Size: 1}}) {
			t.Errorf("%.60s: %.300v, want %q", fields, got, cause)
		}
	}
}

func TestTermsAreReadWithoutAllocating(t *testing.T) {
	var payloads [][]byte
	for _, payload := range gpuJobInEveryForm() {
		payloads = append(payloads, []byte(payload))
	}
	d := new(Decoder)
	r := new(Request)
	mallocs := testenv.Mallocs(func() {
		for _, payload := range payloads {
			d.Open(payload)
			d.Next(r)
		}
	})
	if mallocs != 0 {
		t.Errorf("%d mallocs", mallocs)
	}
}

func TestAnswersKeepWhatAJobHolds(t *testing.T) {
	d := Decision{ID: "a", Status: Placed, CPUs: 1.5, Memory: 8 << 30, GPUs: 2}
	if back, err := DecodeDecisions(d.AppendMsgpack(nil)); err != nil || back[0] != d {
		t.Errorf("MessagePack: %+v, %v", back, err)
	}
	var back Decision
	if err := json.Unmarshal(d.AppendJSON(nil), &back); err != nil || back != d {
		t.Errorf("JSON: %+v, %v", back, err)
	}
	j := Job{ID: "a", Resources: Resources{1.5, 8 << 30, 2}, Watts: 90, On: "cuda gpu-1"}
	var listed Job
	if err := json.Unmarshal(j.AppendJSON(nil), &listed); err != nil || listed != j {
		t.Errorf("a job: %+v, %v", listed, err)
	}
}
