package policy_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/internal/adversary"
	"greenpack/policy/theory"
)

func draw(seed uint64, n int, size func(*rand.Rand) float64) []policy.Size {
	r, sizes := rand.New(rand.NewPCG(seed, 77)), make([]policy.Size, n)
	for i := range sizes {
		sizes[i] = policy.SizeOf(size(r))
	}
	return sizes
}

func uniform(r *rand.Rand) float64 { return 1 - r.Float64() }

func overBestFit(t *testing.T, g, beta float64, lists ...[]policy.Size) float64 {
	var learned, bestFit float64
	for _, sizes := range lists {
		learned += pack(t, policy.Config{Policy: policy.Learned, Beta: beta}, g, sizes).Cost
		bestFit += pack(t, policy.Config{Policy: policy.BestFit, Beta: beta}, g, sizes).Cost
	}
	return learned / bestFit
}

func TestLearnedGainsOnMiddlingSizesAndKeepsUpOnUniformOnes(t *testing.T) {
	middling := draw(1, 4000, func(r *rand.Rand) float64 { return 0.2 + 0.2*r.Float64() + 0.2*r.Float64() })
	if ratio := overBestFit(t, 1, 1, middling); ratio > 0.98 {
		t.Errorf("middling sizes: %.4f of Best Fit", ratio)
	}
	for _, n := range []int{50, 500, 5000} {
		for _, at := range [][2]float64{{1, 1}, {0.5, 1}, {0.5, 3}, {0.9, 20}} {
			if ratio := overBestFit(t, at[0], at[1], draw(2, n, uniform), draw(3, n, uniform)); ratio > 1.01 {
				t.Errorf("%d uniform sizes at %v: %.4f of Best Fit", n, at, ratio)
			}
		}
	}
}

func TestLearnedOnTheReferenceSets(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	weibull, or3 := excess(t, policy.Learned, "weibull5k"), excess(t, policy.Learned, "or3")
	var mean, worst float64
	rows := testenv.Expected(t, "lp-bounds.csv")
	for _, row := range rows {
		cost := pack(t, policy.Config{Policy: policy.Learned, Beta: row.Number("beta")}, row.Number("g"), readSizes(t, testenv.Shared(t, "data", row["file"]))).Cost
		above := 100 * (cost/row.Number("lp_bound") - 1)
		mean, worst = mean+above/float64(len(rows)), max(worst, above)
	}
	t.Logf("excess bins: %.2f%% on weibull5k, %.2f%% on or3; above the LP bound: %.2f%% on average, at most %.2f%%", weibull, or3, mean, worst)
	if weibull > 0.68 || or3 > 4.1 || mean > 0.9 || worst > 2 {
		t.Fail()
	}
}

// No ratio is proved for it, but it must not be far worse than Best Fit where that is at its worst.
func TestLearnedOnThePapersSequences(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, at := range [][2]float64{{1, 1}, {0.5, 3}, {0.5, 20}} {
		g, beta := at[0], at[1]
		worst := map[policy.Name]float64{}
		for _, a := range adversary.Inputs(g, beta, policy.Empirical.Value(policy.BestFit, g, beta), 420) {
			for _, name := range []policy.Name{policy.Learned, policy.BestFit} {
				worst[name] = max(worst[name], pack(t, policy.Config{Policy: name, Beta: beta}, g, a.Sizes).Cost/theory.TightBound(a.Sizes, g, beta))
			}
		}
		if t.Logf("G = %v, β = %v: worst cost over the lower bound %.3f, and Best Fit's %.3f", g, beta, worst[policy.Learned], worst[policy.BestFit]); worst[policy.Learned] > 1.1*worst[policy.BestFit] {
			t.Fail()
		}
	}
}

func TestLookaheadWithNothingToGoOnIsFirstFit(t *testing.T) {
	sizes := draw(4, 2000, uniform)
	for _, tau := range []policy.Tau{policy.Empirical, policy.Theory} {
		want, _ := policy.Pack(policy.Config{Policy: policy.FirstFit, Beta: 6, Tau: tau}, policy.SizeOf(0.6), sizes)
		got, _ := policy.Pack(policy.Config{Policy: policy.Lookahead, Beta: 6, Tau: tau}, policy.SizeOf(0.6), sizes)
		if !slices.Equal(got.Assignment, want.Assignment) {
			t.Errorf("τ %v: the packings differ", tau)
		}
	}
}

// sunny returns a packer at an hour of its fourth day, with G = 0.5 from 6:00 to 18:00.
func sunny(t *testing.T, hour int) (*policy.Packer, time.Duration) {
	p, err := policy.New(policy.Config{Policy: policy.Lookahead, Bins: 8, Beta: 5})
	testenv.Must(t, err)
	for h := range 72 + hour + 1 {
		p.SetTime(time.Duration(h) * time.Hour)
		if p.SetGreen(0); h%24 >= 6 && h%24 < 18 {
			p.SetGreen(policy.Full / 2)
		}
	}
	return p, time.Duration(72+hour) * time.Hour
}

func TestLookaheadSpreadsOnlyJobsThatWillSeeTheSun(t *testing.T) {
	for _, c := range []struct {
		hour int
		life time.Duration
		want policy.Outcome
	}{{8, 8 * time.Hour, policy.Open}, {17, 30 * time.Minute, policy.Open}, {17, 12 * time.Hour, policy.Fit}, {5, 10 * time.Hour, policy.Open}, {22, time.Hour, policy.Fit}} {
		p, now := sunny(t, c.hour)
		job := policy.Job{Size: policy.Full / 2, Start: now, Duration: c.life}
		p.Place(job)
		if _, got := p.Place(job); got != c.want {
			t.Errorf("%+v: outcome %d", c, got)
		}
	}
}

func TestLookaheadPutsALongJobWithOthersThatStay(t *testing.T) {
	p, now := sunny(t, 20)
	p.Add(0, policy.Job{Size: policy.SizeOf(0.7), Start: now, Duration: time.Minute})
	p.Add(1, policy.Job{Size: policy.SizeOf(0.6), Start: now, Duration: 8 * time.Hour})
	for life, want := range map[time.Duration]int{30 * time.Second: 0, 5 * time.Hour: 1} {
		if bin, _ := p.Choose(policy.Job{Size: policy.SizeOf(0.2), Start: now, Duration: life}); bin != want {
			t.Errorf("a job of %v went to bin %d", life, bin)
		}
	}
}

func TestAdaptivePoliciesRejectOnlyWhatFitsNowhere(t *testing.T) {
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 0))
		cfg := policy.Config{Policy: []policy.Name{policy.Learned, policy.Lookahead}[seed%2], Bins: 1 + r.IntN(70), Beta: math.Pow(10, r.Float64()*4-1), Pooled: seed%5 == 0}
		p, err := policy.New(cfg)
		testenv.Must(t, err)
		var jobs []policy.Job
		var bins []int
		var now time.Duration
		for range 3000 {
			now += time.Duration(r.IntN(600)) * time.Second
			p.SetTime(now)
			p.SetGreen(policy.SizeOf(1.4*r.Float64() - 0.2))
			p.SetDrained(r.IntN(cfg.Bins), r.IntN(8) == 0)
			if i := r.IntN(12*cfg.Bins + 1); i < len(jobs) {
				p.Release(bins[i], jobs[i])
				jobs, bins = slices.Delete(jobs, i, i+1), slices.Delete(bins, i, i+1)
			}
			job := policy.Job{Size: policy.SizeOf(r.Float64() * uniform(r)), Start: now, Duration: time.Duration(r.IntN(3)*r.IntN(1e5)) * time.Second}
			fits := func(bin int) bool { return !p.Drained(bin) && p.Level(bin)+job.Size <= policy.Full }
			bin, outcome := p.Choose(job)
			for other := range cfg.Bins {
				if outcome == policy.NoRoom && fits(other) || other == bin && (!fits(bin) || (outcome == policy.Open) != (p.Level(bin) == 0)) {
					t.Fatalf("seed %d: bin %d with outcome %d, and bin %d at %d", seed, bin, outcome, other, p.Level(other))
				}
			}
			if outcome != policy.NoRoom {
				p.Add(bin, job)
				jobs, bins = append(jobs, job), append(bins, bin)
			}
		}
	}
}
