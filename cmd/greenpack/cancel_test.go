package main

import (
	"strings"
	"testing"

	"greenpack/transport"
)

func TestAJobThatStartsDuringItsCancelKeepsItsServer(t *testing.T) {
	for recorded, advice := range map[transport.Status]string{transport.Placed: "greenpack release kept-", transport.Rejected: "may be switched off"} {
		var record transport.Request
		_, err := cancelJob("a", false, func(r transport.Request) (transport.Decision, error) {
			switch r.Op {
			case transport.Renew:
				return transport.Decision{ID: "a", Status: transport.Waiting}, nil
			case transport.Release:
				return transport.Decision{ID: "a", Status: transport.Released, Bin: "desk", Size: 0.25, CPUs: 4, GPUs: 1}, nil
			}
			record = r
			return transport.Decision{ID: r.ID, Status: recorded}, nil
		})
		if want := (transport.Request{ID: record.ID, Bin: "desk", CPUs: 4, GPUs: 1}); record != want {
			t.Errorf("recorded %+v", record)
		}
		if err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s: %v", recorded, err)
		}
	}
}
