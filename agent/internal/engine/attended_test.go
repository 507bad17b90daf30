package engine

import (
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

func (r *rig) wantAbsent(ids ...string) {
	r.tb.Helper()
	r.send(`{"op":"list","id":"l"}`)
	var got []string
	for _, j := range r.pages[len(r.pages)-1].Jobs {
		if j.WaitsFor == wire.ForClient {
			got = append(got, j.ID)
		}
	}
	if count := views.State(r.core).Absent; !slices.Equal(got, ids) || count != len(ids) {
		r.tb.Errorf("the list has %q absent and the state %d; want %q", got, count, ids)
	}
}

func TestAJobWhoseClientHasGoneIsMarkedAndNotStarted(t *testing.T) {
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask(`[{"id":"run","size":1,"wait":60,"ttl":10,"attended":true},{"id":"submit","size":1,"wait":60,"ttl":1000}]`, "run waiting, submit waiting")
	r.want(r.wait(9*time.Second), "")
	r.ask(`{"op":"renew","id":"run","attended":true}`, "run waiting again")
	r.want(r.wait(9*time.Second), "")
	r.wantAbsent()
	r.want(r.wait(2*time.Minute), "submit placed a-1 open")
	r.ask(`[{"op":"renew","id":"run"},{"op":"start","id":"run"},{"id":"run","size":1}]`, "run waiting again, run waiting, run waiting again")
	r.wantAbsent("run")
	r.ask(`{"op":"renew","id":"run","attended":true}`, "run waiting again, run placed a-2 open")
	r.wantAbsent()
}

func TestAfterARestartAnAttendedJobWaitsForItsClientAndThenExpires(t *testing.T) {
	disk := newFakeDisk()
	dark(t, testConfig(2), disk).ask(`[{"id":"back","size":1,"wait":5,"ttl":60,"attended":true},{"id":"gone","size":1,"wait":5,"ttl":60,"attended":true}]`, "back waiting, gone waiting")
	r := dark(t, testConfig(2), disk)
	r.want(r.wait(10*time.Second), "")
	r.wantAbsent("back", "gone")
	r.ask(`{"id":"back","size":1,"wait":3600,"ttl":60,"attended":true}`, "back waiting again, back placed a-1 open")
	r.ask(`{"op":"release","id":"back"}`, "back released a-1")
	r.want(r.wait(25*time.Hour), "gone expired")
}

func TestForgetFreesOnlyAnIDThatHasEnded(t *testing.T) {
	disk := newFakeDisk()
	r := dark(t, testConfig(2), disk)
	r.ask(`[{"id":"x","size":1},{"op":"forget","id":"x"},{"id":"x","size":0.5}]`, "x placed a-1 open, x placed a-1 open again, x rejected id_conflict")
	r.ask(`[{"op":"release","id":"x"},{"op":"forget","id":"x"},{"id":"x","size":0.5}]`, "x released a-1, x released a-1 again, x placed a-1 open")
	dark(t, testConfig(2), disk).ask(`{"id":"x","size":0.5}`, "x placed a-1 open again")
}
