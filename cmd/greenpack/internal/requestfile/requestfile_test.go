package requestfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestRequests(t *testing.T) {
	want := []transport.Request{{ID: "p-1", Size: 0.5, Duration: 5400}, {ID: "p-2", Watts: 80, TTL: 60}}
	for _, source := range []string{
		"size,watts,duration,ttl\n0.5,,5400,\n,80,,1m\n",
		"TTL;Duration (h);ID;Watts;Size\n;1,5;p-1;;50%\n0:01:00;;p-2;80\n",
		`{"id":"p-1","size":0.5,"duration":5400}` + "\n" + `{"id":"p-2","watts":80,"ttl":60}`,
		`[{"id":"p-1","size":0.5,"duration":5400}, {"id":"p-2","watts":80,"ttl":60}]`,
	} {
		got, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{}, "p")
		for i := range got {
			got[i].Op = ""
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %+v, %v", source, got, err)
		}
	}
	for source, want := range map[string]string{
		"id,size\na,0.5\n,0.5\n": "f:3: an id must", "size,ttl\n0.5,-1\n": "f:2:", "id,watts\na,0\n": "f:2: watts must", "id,size\n\xe9,1\n": "not UTF-8",
		"{\"id\":1,\"size\":1}\n{\"id\":2}": "f:2: a placement needs", "{\"id\":1,\"size\":1}\n{id}": "f:2: this request is not JSON",
		`[{"id":1,"size":1}`: "f:1:",
	} {
		if _, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{}, "p"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", source, err, want)
		}
	}
}

// Package jobfile cannot import the protocol's limits, so it has its own copy of them.
func TestATableHasTheProtocolsLimits(t *testing.T) {
	read := func(idBytes, wait int) error {
		source := fmt.Sprintf("id,size,wait\n%s,0.5,%d\n", strings.Repeat("x", idBytes), wait)
		_, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{}, "p")
		return err
	}
	testenv.Must(t, read(transport.MaxIDBytes, transport.MaxWaitSeconds))
	if read(transport.MaxIDBytes+1, 0) == nil {
		t.Error("an id that is too long was read")
	}
	if read(1, transport.MaxWaitSeconds+1) == nil {
		t.Error("a wait that is too long was read")
	}
}

func TestRequestsKeepWhatTheyHold(t *testing.T) {
	want := []transport.Request{{ID: "a", CPUs: 4, Watts: 90, Memory: 8 << 30, GPUs: 1, On: "cuda gpu-1"}, {ID: "b", Size: 0.5, On: "old"}}
	for _, source := range []string{
		"id,size,cpus,watts,memory,gpus,on\na,,4,90,8GiB,1,\"cuda, gpu-1\"\nb,0.5,,,,,old\n",
		`[{"id":"a","cpus":4,"watts":90,"memory":8589934592,"gpus":1,"on":["cuda","gpu-1"]}, {"id":"b","size":0.5,"on":["old"]}]`,
	} {
		got, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{}, "p")
		for i := range got {
			got[i].Op = ""
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %+v, %v", source, got, err)
		}
	}
}

func TestJobsThatPause(t *testing.T) {
	want := []transport.Request{{ID: "a", Size: 0.5, Pause: transport.Stop, GreenOnly: true}, {ID: "b", Size: 0.25, Pause: transport.Freeze, Wait: 60}}
	for _, source := range []string{
		"id,size,pause,green_only\na,0.5,stop,true\nb,0.25,Freeze,\n",
		"Green only,pause,id,size\n1,stop,a,0.5\n0,freeze,b,0.25\n",
		`{"id":"a","size":0.5,"pause":"stop","green_only":true} {"id":"b","size":0.25,"pause":"freeze"}`,
	} {
		got, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{Wait: 60}, "p")
		for i := range got {
			got[i].Op = ""
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: %+v, %v", source, got, err)
		}
	}
	for source, want := range map[string]string{"size,pause\n0.5,nap\n": "stop, freeze or empty", "size,green_only\n0.5,maybe\n": "neither true nor false"} {
		if _, _, err := Read(testenv.Write(t, "f", source), jobfile.Options{}, "p"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", source, err, want)
		}
	}
}
