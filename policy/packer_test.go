package policy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

type placed struct {
	bin int
	job Job
}

func mustNew(tb rapid.TB, cfg Config) *Packer {
	p, err := New(cfg)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// sizers draw sizes that are spread out, full of ties, tiny, and crowded in one bucket.
var sizers = []func(*rand.Rand) Size{
	func(r *rand.Rand) Size { return 1 + Size(r.Int32N(int32(Full))) },
	func(r *rand.Rand) Size { return Full / 16 * Size(1+r.IntN(16)) },
	func(r *rand.Rand) Size { return 1 + Size(r.Int32N(int32(Full/8))) },
	func(r *rand.Rand) Size { return Full/2 - 20 + Size(r.IntN(40)) },
}

func TestFastPackersEqualLinearOnes(t *testing.T) {
	for _, name := range PaperNames() {
		t.Run(string(name), rapid.MakeCheck(func(t *rapid.T) {
			cfg := Config{
				Policy: name,
				Bins:   rapid.SampledFrom([]int{1, 2, 8, 9, 32, 33, 64, 65, 130, 600}).Draw(t, "bins"),
				Beta:   rapid.SampledFrom([]float64{0, 1, 2, 5, 20}).Draw(t, "beta"),
				Tau:    rapid.SampledFrom([]Tau{Empirical, Theory, Max, FixedTau(0.125)}).Draw(t, "tau"),
				Pooled: rapid.IntRange(0, 5).Draw(t, "pooled") == 5,
			}
			draw := sizers[rapid.IntRange(0, len(sizers)-1).Draw(t, "sizes")]
			r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			fast, slow := mustNew(t, cfg), newLinear(cfg)
			var live []placed
			for step := range 100 + 8*cfg.Bins {
				switch op, bin := r.IntN(100), r.IntN(cfg.Bins); {
				case op < 3:
					g := Full / 16 * Size(r.IntN(17))
					fast.SetGreen(g)
					slow.SetGreen(g)
				case op < 5:
					drain := r.IntN(3) == 0
					fast.SetDrained(bin, drain)
					slow.SetDrained(bin, drain)
				case op < 10:
					fast.SetPowered(bin, op == 5)
					slow.SetPowered(bin, op == 5)
				case op < 40 && len(live) > 0:
					i := r.IntN(len(live))
					fast.Release(live[i].bin, live[i].job)
					slow.Release(live[i].bin, live[i].job)
					live = slices.Delete(live, i, i+1)
				default:
					job := Job{Size: draw(r)}
					got, how := fast.Place(job)
					if want, wantHow := slow.Place(job); got != want || how != wantHow {
						t.Fatalf("step %d, size %d: bin %d (%d), want %d (%d)", step, job.Size, got, how, want, wantHow)
					}
					if how != NoRoom {
						live = append(live, placed{got, job})
					}
				}
				if !slices.Equal(fast.levels, slow.levels) || slices.Max(fast.levels) > Full {
					t.Fatalf("step %d: levels %v, want %v and none above 1", step, fast.levels, slow.levels)
				}
			}
		}))
	}
}

func TestJobsThatAddUpToTheLimitFit(t *testing.T) {
	// Each job may lose one unit, and as a float32 one part in 2²³ of its size.
	for n := 2; n <= 200; n++ {
		for _, size := range []float64{1 / float64(n), float64(1 / float32(n))} {
			if total := int64(SizeOf(size)) * int64(n); total > int64(Full) || total < int64(Full)-int64(n)-120 {
				t.Errorf("%d jobs of %v add up to %d", n, size, total)
			}
		}
	}
	for fraction, want := range map[float64]Size{
		0.1: 1e8, float64(float32(0.1)): 1e8, 0.29: 29e7, 1.0 / 128: 7812500, 1e-12: 1, 0: 0, -1: 0, 2: Full,
	} {
		if got := SizeOf(fraction); got != want {
			t.Errorf("SizeOf(%v) = %d, want %d", fraction, got, want)
		}
	}
	// G = 1/2 and τ = 1/6 make a limit of 2/3.
	packing, err := Pack(Config{Policy: NextFit, Beta: 6}, Full/2, []Size{SizeOf(1.0 / 3), SizeOf(1.0 / 3), SizeOf(0.01)})
	if err != nil || !slices.Equal(packing.Assignment, []int{0, 0, 1}) {
		t.Errorf("got %v, %v", packing.Assignment, err)
	}
}

func TestRegimeHoldsInsideTheBand(t *testing.T) {
	p := mustNew(t, Config{Policy: FirstFit, Bins: 1, Beta: 5})
	for _, step := range []struct{ g, limit float64 }{
		{0.1, 1}, {0.203, 1}, {0.21, 0.21}, {0.197, 0.197}, {0.19, 1},
	} {
		if p.TrackGreen(SizeOf(step.g), 0.02); p.Limit() != SizeOf(step.limit) {
			t.Errorf("G = %v: limit %v, want %v", step.g, p.Limit().Float(), step.limit)
		}
	}
}

func TestTotals(t *testing.T) {
	for pooled, want := range map[bool]Totals{
		false: {Bins: 2, Load: 1.75, Black: 0.75, Cost: 5},
		true:  {Bins: 2, Load: 1.75, Black: 0.25, Cost: 3},
	} {
		p := mustNew(t, Config{Policy: FirstFit, Bins: 3, Beta: 4, Pooled: pooled})
		p.SetGreen(Full / 2)
		var added Size
		for _, size := range []Size{Full, Full / 4 * 3} {
			bin, _ := p.Choose(Job{Size: size})
			added += p.AddedBlack(bin, size)
			p.Add(bin, Job{Size: size})
		}
		if got := p.Totals(); got != want || added.Float() != want.Black {
			t.Errorf("pooled %v: %+v, with %v added; want %+v", pooled, got, added.Float(), want)
		}
	}
}

func TestBadConfigsAndSizesAreRefused(t *testing.T) {
	for _, cfg := range []Config{{Policy: "last-fit", Bins: 1}, {Policy: FirstFit}, {Policy: FirstFit, Bins: 1, Beta: -1}} {
		if _, err := New(cfg); err == nil {
			t.Errorf("%+v was accepted", cfg)
		}
	}
	for _, size := range []Size{0, -1, Full + 1} {
		if _, err := Pack(Config{Policy: Harmonic}, 0, []Size{size}); err == nil {
			t.Errorf("size %d was accepted", size)
		}
	}
	for _, text := range []string{"", "nan", "-0.1", "1.5", "best"} {
		if err := new(Tau).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("τ %q was accepted", text)
		}
	}
}
