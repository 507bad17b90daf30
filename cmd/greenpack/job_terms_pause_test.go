package main

import (
	"strings"
	"testing"
	"time"

	"greenpack/transport"
)

func TestPauseFlags(t *testing.T) {
	green := termFlags{Pause: transport.Stop, GreenOnly: true}
	requests := []transport.Request{{ID: "a", Wait: unsetWait}}
	if _, err := (&jobFlags{Terms: green}).complete(requests, time.Now()); err != nil || requests[0] != (transport.Request{ID: "a", Pause: transport.Stop, GreenOnly: true}) {
		t.Errorf("%+v, %v", requests, err)
	}
	for want, flags := range map[string]jobFlags{
		"stop or freeze": {Terms: termFlags{Pause: "nap"}}, "give --pause": {Terms: termFlags{GreenOnly: true}}, "leave out --wait": {Terms: green, Wait: 60},
	} {
		if _, err := flags.complete([]transport.Request{{ID: "a", Wait: unsetWait}}, time.Now()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", flags, err, want)
		}
	}
}
