package sunspec

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/sensors/sunspec/internal/loopback"
)

func TestAStorageModelGivesAWarning(t *testing.T) {
	for want, registers := range map[string][]uint16{
		"":          list(producing(500), block(120, 26, nil), block(160, 48, nil)),
		"model 124": list(producing(500), block(160, 48, nil), block(124, 24, nil)),
		"model 713": list(producing(500), block(713, 7, nil)),
		"model 802": list(block(802, 62, nil), producing(500)),
	} {
		r, err := connect(t, Opts{Address: serve(t, at(40000, registers)).Address}).Sense(t.Context())
		if err != nil || r.Watts != 500 || (r.Warning == "") != (want == "") || !strings.Contains(r.Warning, want) {
			t.Errorf("got %+v, %v; want 500 W and the warning %q", r, err, want)
		}
	}
}

func TestADeviceThatIsSilentPastItsInverterIsAskedOnce(t *testing.T) {
	var asked atomic.Int32
	answer, ended := at(40000, list(producing(500))), make(chan struct{})
	server, err := loopback.Serve(func(unit uint8, address, count uint16) ([]uint16, error) {
		if address == 40054 {
			asked.Add(1)
			<-ended
		}
		return answer(unit, address, count)
	}, 10)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { close(ended); _ = server.Stop() })
	src := connect(t, Opts{Address: server.Address})
	src.link.timeout = time.Second
	for range 2 {
		want(t, src, 500, "")
		_ = src.Close()
	}
	if asked.Load() != 1 {
		t.Errorf("asked %d times", asked.Load())
	}
}
