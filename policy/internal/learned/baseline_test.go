package learned

import (
	"math/rand/v2"
	"slices"
	"testing"

	"greenpack/policy/internal/index"
	"greenpack/policy/internal/units"
)

func TestTheBaselineIsBestFitThroughDeparturesAndChangesOfG(t *testing.T) {
	const bins = 200
	r, b := rand.New(rand.NewPCG(1, 1)), newBaseline(bins)
	levels := make([]units.Size, bins)
	var live []job
	var homes []int
	for step := range 5000 {
		green := units.Size(r.Int32N(int32(units.Full)))
		if i := r.IntN(bins); i < len(live) {
			b.release(live[i])
			levels[homes[i]] -= live[i].size
			live, homes = slices.Delete(live, i, i+1), slices.Delete(homes, i, i+1)
		} else {
			j, home := job{int32(step), 1 + units.Size(r.Int32N(6e8))}, slices.Index(levels, 0)
			for bin, level := range levels {
				if level+j.size <= green && level > levels[home] {
					home = bin
				}
			}
			b.place(j, green)
			levels[home] += j.size
			live, homes = append(live, j), append(homes, home)
		}
		if step%7 == 0 {
			b.setGreen(green)
		}
		var want float64
		for _, level := range levels {
			want += float64(min(1, level) + level.Black(b.green))
		}
		if !slices.Equal(b.levels[:bins], levels) || b.cost(1) != want {
			t.Fatalf("step %d: cost %v, want %v; levels %v, want %v", step, b.cost(1), want, b.levels, levels)
		}
	}
}

func TestTheBaselineRecoversFromMoreJobsThanItHolds(t *testing.T) {
	for _, size := range []units.Size{1, units.Full} { // too many for its table, and for its bins
		b := newBaseline(4)
		for i := range 2000 {
			b.place(job{int32(i % 4), size}, units.Full)
		}
		if b.missed == 0 {
			t.Errorf("size %d: no job was missed", size)
		}
		for i := range 2000 {
			b.release(job{int32(i % 4), size})
		}
		if b.place(job{0, size}, units.Full); b.missed != 0 || b.open != 1 || b.levels[0] != size {
			t.Errorf("size %d: %d missed, and levels %v", size, b.missed, b.levels)
		}
	}
}

func TestRestoredJobsStartBothPackingsAlike(t *testing.T) {
	p := New(8, 5)
	for bin := range 6 {
		p.Add(bin, units.Full/4, units.Full)
	}
	if !slices.Equal(p.baseline.levels[:8], p.actual.levels) {
		t.Errorf("the baseline has %v, and the rack %v", p.baseline.levels, p.actual.levels)
	}
	if bin := p.Find(units.Full, Regime{Green: units.Full, Limit: units.Full}); bin != index.None {
		t.Errorf("a whole job went to bin %d", bin)
	}
}
