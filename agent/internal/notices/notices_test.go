package notices

import (
	"testing"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/slots"
	"greenpack/transport/wire"
)

func TestAnExpiryOutlastsItsJobsID(t *testing.T) {
	id := []byte("job")
	e := NewExpiry(&wire.Decision{ID: msgp.UnsafeString(id), Seq: 1, Status: wire.Expired}, false)
	clear(id)
	e.Repeat(9, 1000)
	if got := e.Decision(); got != (wire.Decision{ID: "job", Seq: 9, Time: 1000, Status: wire.Expired, Duplicate: true}) {
		t.Errorf("%+v", got)
	}
}

func TestAPlacementIsNewsOnlyOnce(t *testing.T) {
	p := NewPlacements(2)
	p.Add(1)
	p.SetFirst(1, 2.5)
	if p.Sent() != slots.None {
		t.Error("it counts as sent before it is")
	}
	for _, want := range []wire.Decision{{Cost: 2.5}, {Duplicate: true}} {
		var d wire.Decision
		p.Send(1, &d)
		if d != want || p.Sent() != 1 {
			t.Errorf("got %+v, want %+v", d, want)
		}
	}
}
