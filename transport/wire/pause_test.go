package wire

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

func TestPausingRequestsInBothEncodings(t *testing.T) {
	for _, r := range []Request{
		{Op: Place, ID: "a", Size: 1, Pause: Stop, GreenOnly: true},
		{Op: Place, ID: "a", Size: 1, Pause: Freeze, Wait: 60, Bin: "roof-1"},
		{Op: ConfirmPause, ID: "a", Turn: MaxTurn},
	} {
		packed, _ := r.MarshalMsg(nil)
		text, _ := json.Marshal(r)
		for _, payload := range []string{string(packed), string(text)} {
			if _, got := decode(payload); len(got) != 1 || got[0] != (decoded{Request: r}) {
				t.Errorf("%q: %+v", payload, got)
			}
		}
	}
}

func TestABadPauseIsRejected(t *testing.T) {
	for fields, cause := range map[string]string{
		`"size":1,"pause":"nap"`: "pause must", `"size":1,"pause":true`: "pause must", `"size":1,"pause":"stop","green_only":1`: "true or false",
		`"op":"paused"`: "needs the turn", `"op":"paused","turn":1.5`: "needs the turn", `"op":"paused","turn":2147483648`: "needs the turn",
	} {
		if _, got := decode(`{"id":"a",` + fields + `}`); len(got) != 1 || got[0].Reason != Invalid || !strings.Contains(got[0].Detail, cause) {
			t.Errorf("%s: %+v, want %q", fields, got, cause)
		}
	}
	for r, cause := range map[Request]string{{GreenOnly: true}: "needs pause", {GreenOnly: true, Pause: Stop, Wait: 1}: "cannot have a wait"} {
		if got := r.CheckPause(); !strings.Contains(got, cause) {
			t.Errorf("%+v: %q, want %q", r, got, cause)
		}
	}
}

func TestTurnsAreWritten(t *testing.T) {
	for _, d := range []Decision{{ID: "a", Status: Pausing, Turn: 2}, {ID: "a", Status: Waiting, WaitLeft: 1.5}} {
		var back Decision
		if err := json.Unmarshal(d.AppendJSON(nil), &back); err != nil || back != d {
			t.Errorf("%+v came back as %+v, %v", d, back, err)
		}
		if want, _ := d.MarshalMsg(nil); !bytes.Equal(d.AppendMsgpack(nil), want) {
			t.Errorf("%+v is packed in two ways", d)
		}
	}
	job, back := Job{ID: "a", Status: Paused, Pause: Freeze, GreenOnly: true, Turn: 3, Reason: GaveWay}, Job{}
	if err := json.Unmarshal(job.AppendJSON(nil), &back); err != nil || back != job {
		t.Errorf("%+v came back as %+v, %v", job, back, err)
	}
}
