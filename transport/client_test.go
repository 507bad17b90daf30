package transport

import (
	"strings"
	"testing"

	"greenpack/transport/jobsession"
)

func TestAClientTakesOnlyItsOwnAnswer(t *testing.T) {
	place, release := Request{ID: "a", Size: 0.5}, Request{Op: Release, ID: "a"}
	confirm := Request{Op: ConfirmPause, ID: "a", Turn: 2}
	for _, c := range []struct {
		d    Decision
		r    Request
		want bool
	}{
		{Decision{ID: "a", Status: Placed, Size: 0.5}, place, true},
		{Decision{ID: "b", Status: Placed, Size: 0.5}, place, false},
		{Decision{ID: "a", Status: Placed, Size: 0.25}, place, false},
		{Decision{ID: "a", Status: Rejected, Reason: IDConflict, Size: 0.25}, place, false},
		{Decision{ID: "a", Status: Rejected, Reason: UnknownJob}, place, false},
		{Decision{ID: "a", Status: Released, Size: 0.5, Duplicate: true}, place, true},
		{Decision{ID: "a", Status: Placed, Size: 0.5, Duplicate: true}, release, false},
		{Decision{ID: "a", Status: Expired}, release, true},
		{Decision{ID: "a", Status: Pausing, Turn: 2, Duplicate: true}, place, true},
		{Decision{ID: "a", Status: Paused, Turn: 2, Duplicate: true}, place, true},
		{Decision{ID: "a", Status: Pausing, Turn: 2}, Request{Op: Renew, ID: "a"}, false},
		{Decision{ID: "a", Status: Pausing, Turn: 2, Duplicate: true}, Request{Op: Renew, ID: "a"}, true},
		{Decision{ID: "a", Status: Paused, Turn: 2}, confirm, true},
		{Decision{ID: "a", Status: Paused, Turn: 1}, confirm, false},
		{Decision{ID: "a", Status: Pausing, Turn: 2, Duplicate: true}, confirm, false},
		{Decision{ID: "a", Status: Placed, Turn: 3, Duplicate: true}, confirm, true},
		{Decision{Status: Drained, Bin: "x"}, Request{Op: Drain, Bin: "y"}, false},
	} {
		if jobsession.Answers(c.d, c.r) != c.want {
			t.Errorf("%+v answers %+v: want %v", c.d, c.r, c.want)
		}
	}
}

func TestOptionsAreCheckedWithoutShowingSecrets(t *testing.T) {
	for want, o := range map[string]Options{
		"must not hold":    {URL: "tcp://me:hunter2@host"},
		"password file":    {URL: "me:hunter2%@host"},
		"scheme":           {URL: "http://host/?token=hunter2"},
		"does not use TLS": {CAFile: "ca.pem"},
		"key file":         {URL: "mqtts://host", CertFile: "c.pem"},
		"needs a username": {PasswordFile: "p"},
		"prefix":           {Prefix: "a/#"},
	} {
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error()+o.Address(), "hunter2") {
			t.Errorf("%+v: %v, want %q", o, err, want)
		}
	}
	if got := (Options{URL: "wss://host/mqtt?token=hunter2"}).Address(); got != "wss://host:443" {
		t.Errorf("address %s", got)
	}
}
