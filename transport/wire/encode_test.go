package wire

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func TestHalvesAreWholeArrays(t *testing.T) {
	first, second, ok := Halve([]byte(`[{"id":"a,]"},{"id":"b"},{"id":"c"}]`))
	if !ok || string(first) != `[{"id":"a,]"}]` || string(second) != `[{"id":"b"},{"id":"c"}]` {
		t.Errorf("%s and %s", first, second)
	}
	first, second, ok = Halve([]byte("\x93\x81\xa1a\x01\x02\x03"))
	if !ok || string(first) != "\x91\x81\xa1a\x01" || string(second) != "\x92\x02\x03" {
		t.Errorf("%q and %q", first, second)
	}
	for _, whole := range []string{"", `{"a":1,"b":2}`, "[1]", "\x91\x01", "\x82\x01\x01\x02\x02", "\x92\x01"} {
		if _, _, ok := Halve([]byte(whole)); ok {
			t.Errorf("%q was halved", whole)
		}
	}
}

func TestBothEncodersGiveTheSameBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := rapid.Make[Decision]().Draw(t, "decision")
		if rapid.Bool().Draw(t, "common") {
			d.Detail, d.StartIn, d.Waited, d.Late = "", 0, 0, false
		}
		want, _ := d.MarshalMsg([]byte("x"))
		if got := d.AppendMsgpack([]byte("x")); !bytes.Equal(got, want) {
			t.Fatalf("got  %q\nwant %q", got, want)
		}
	})
}
