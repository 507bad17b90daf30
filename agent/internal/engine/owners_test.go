package engine

import (
	"fmt"
	"testing"
	"time"

	"greenpack/agent/internal/views"
)

func TestADrainBelongsToItsOwner(t *testing.T) {
	r := dark(t, switchedConfig(), newFakeDisk())
	r.ask(`[{"op":"drain","bin":"a-1","owner":"slurm"},{"op":"drain","bin":"a-2"},{"op":"drain","bin":"a-3","owner":"slurm"},
		{"op":"drain","bin":"a-1","owner":"other"},{"op":"drain","bin":"a-2","owner":"slurm"},{"op":"drain","bin":"a-3"}]`,
		"drained a-1, drained a-2, drained a-3, drained a-1 again, drained a-2 again, drained a-3")
	for range 2 { // from the frames, and from a snapshot
		r = dark(t, r.core.Config, r.disk)
		r.commit()
		equal(t, "the owners", fmt.Sprint(views.State(r.core).DrainedBy), "map[a-1:slurm]")
	}
	r.ask(`[{"op":"enable","bin":"a-1","owner":"other"},{"op":"enable","bin":"a-1","owner":"slurm"},{"op":"enable","bin":"a-1","owner":"slurm"},
		{"op":"enable","bin":"a-2","owner":"slurm"},{"op":"enable","bin":"a-3","owner":"slurm"},{"op":"enable","bin":"#","owner":"slurm"}]`,
		"rejected not_owner, enabled a-1, enabled a-1 again, rejected not_owner, rejected not_owner, rejected unknown_bin")
	s := views.State(r.core)
	equal(t, "drained, and not handed over", fmt.Sprint(s.Drained, s.NotHandedOver), "[a-2 a-3] [a-1 a-2 a-3]")
	r.ask(`[{"op":"drain","bin":"a-1","owner":"seventeen-letters"},{"id":1,"size":1,"owner":{"any":"thing"}}]`, "rejected invalid, 1 placed a-1 open")
}

func TestNoBinGoesOffUnlessItsGuardsHaveJustBeenHeard(t *testing.T) {
	const heard, job = `{"op":"guard","id":"k","ttl":5}`, `[{"id":%d,"size":1,"bin":"a-1"},{"op":"release","id":%[1]d}]`
	r := dark(t, testConfig(2), newFakeDisk())
	r.ask(heard, "k renewed")
	r.send(fmt.Sprintf(job, 1))
	r.wait(time.Hour)
	equal(t, "on, and who is silent", fmt.Sprint(r.power["a-1"], views.State(r.core).SilentGuards), "true [k]")
	r.send(heard)
	r.wait(time.Second)
	equal(t, "on once it is heard", r.power["a-1"], false)

	r.send(fmt.Sprintf(job, 2))
	for range 2 {
		r = dark(t, r.core.Config, r.disk)
		r.switched = func(bin string, on bool) { equal(t, bin+" after a restart", on, true) }
		r.wait(time.Hour)
	}
	r.switched, r.power["a-1"] = nil, true
	r.ask(`{"op":"release","id":"k"}`, "k released")
	r.wait(time.Minute)
	equal(t, "on without a guard", r.power["a-1"], false)
	equal(t, "guards after a restart", dark(t, r.core.Config, r.disk).core.Power.AllHeard(r.core.Now()), true)
}
