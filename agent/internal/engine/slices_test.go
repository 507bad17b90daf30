package engine

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

// halfAnswered returns an engine that has begun a message with as many jobs as one may have.
func halfAnswered(t *testing.T) (*rig, *message) {
	cfg := testConfig(64)
	cfg.MaxJobs = 2 * wire.MaxRequests
	r := newRig(t, cfg, newFakeDisk())
	r.commit()
	requests := make([]string, wire.MaxRequests)
	for i := range requests {
		requests[i] = fmt.Sprintf(`{"id":"job-%d","size":0.01}`, i)
	}
	m := &message{payload: []byte("[" + strings.Join(requests, ",") + "]")}
	r.Receive(m)
	if placed := r.Status().Jobs; placed == 0 || placed > sliceWork/requestWork || r.Accepting() || m.acked {
		t.Fatalf("one slice placed %d jobs; accepting %v, acknowledged %v", placed, r.Accepting(), m.acked)
	}
	return r, m
}

func wantWholeAnswer(t *testing.T, r *rig, m *message) {
	t.Helper()
	var answer []struct{ ID, Status string }
	testenv.Must(t, json.Unmarshal([]byte(r.json[0]), &answer))
	if len(answer) != wire.MaxRequests || !m.acked {
		t.Fatalf("the answer has %d decisions; acknowledged %v", len(answer), m.acked)
	}
	for i, d := range answer {
		if d.ID != fmt.Sprint("job-", i) || d.Status != string(wire.Placed) {
			t.Fatalf("decision %d is %+v", i, d)
		}
	}
}

func TestALongMessageIsDecidedInSlicesAndAnsweredWhole(t *testing.T) {
	r, m := halfAnswered(t)
	r.commit()
	wantWholeAnswer(t, r, m)
	if !r.Accepting() {
		t.Error("it takes no further message")
	}
}

func TestALaterMessageIsAnsweredAfterAHalfAnsweredOne(t *testing.T) {
	r, m := halfAnswered(t)
	heard := r.send(`{"op":"release","id":"job-999"}`)
	wantWholeAnswer(t, r, m)
	r.want(heard[wire.MaxRequests:], "job-999 released a-10")
}

func TestAStoppingAgentFinishesAHalfAnsweredMessage(t *testing.T) {
	r, m := halfAnswered(t)
	w, _, err := r.Finish()
	testenv.Must(t, err)
	testenv.Must(t, r.store(w.Batch))
	r.Stored(nil)
	w.Batch.Publish(r, &r.topics)
	wantWholeAnswer(t, r, m)
}
