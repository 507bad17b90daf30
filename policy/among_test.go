package policy

import (
	"math/rand/v2"
	"testing"
)

type allowed []bool

func (a allowed) Allows(bin int) bool { return a[bin] }

func TestChooseAmongFindsAnAllowedBinWheneverOneHasRoom(t *testing.T) {
	const bins = 12
	for _, name := range Names() {
		p, r := mustNew(t, Config{Policy: name, Bins: bins, Beta: 5}), rand.New(rand.NewPCG(1, 2))
		var live []placed
		for step := range 5000 {
			p.SetGreen(Size(r.IntN(3)) * Full / 2)
			job, some, room := Job{Size: SizeOf(0.01 + 0.6*r.Float64())}, make(allowed, bins), false
			for bin := range some {
				some[bin] = step%4 == 0 || r.IntN(3) == 0
				room = room || some[bin] && p.Level(bin)+job.Size <= Full
			}
			plain, _ := p.Choose(job)
			bin, outcome := p.ChooseAmong(job, some)
			if room != (outcome != NoRoom) || room && (!some[bin] || p.Level(bin)+job.Size > Full || step%4 == 0 && bin != plain) {
				t.Fatalf("%s, step %d: bin %d (%v) among %v; without a filter, %d", name, step, bin, outcome, some, plain)
			}
			if room {
				p.Add(bin, job)
				live = append(live, placed{bin: bin, job: job})
			}
			if i := r.IntN(30); i < len(live) {
				p.Release(live[i].bin, live[i].job)
				live = append(live[:i], live[i+1:]...)
			}
		}
	}
}
