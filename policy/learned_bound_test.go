package policy_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/policy"
)

var boundSeeds = flag.Int("seeds", 0, "hold learned to its bound on this many full lists of each kind, at more points of (G, β)")

type distribution struct {
	name string
	size func(*rand.Rand) float64
}

func between(low, high float64) distribution {
	return distribution{fmt.Sprint("uniform ", low, high), func(r *rand.Rand) float64 { return low + (high-low)*r.Float64() }}
}

func weibull(shape, scale float64) distribution {
	return distribution{fmt.Sprint("Weibull ", shape, scale), func(r *rand.Rand) float64 { return scale * math.Pow(r.ExpFloat64(), 1/shape) }}
}

func twoHumps(low, high, deviation float64) distribution {
	return distribution{fmt.Sprint("two humps ", low, high, deviation), func(r *rand.Rand) float64 {
		return []float64{low, high}[r.IntN(2)] + deviation*r.NormFloat64()
	}}
}

func flavours(sizes ...float64) distribution {
	return distribution{fmt.Sprint("flavours ", sizes), func(r *rand.Rand) float64 { return sizes[r.IntN(len(sizes))] }}
}

var distributions = []distribution{
	between(0, 1), between(0.05, 0.6), between(0.2, 0.7),
	{"Falkenauer's uniform", func(r *rand.Rand) float64 { return float64(20+r.IntN(81)) / 150 }},
	weibull(3, 0.45), weibull(1.5, 0.3), weibull(6, 0.35), weibull(2.5, 0.2),
	twoHumps(0.2, 0.6, 0.05), twoHumps(0.3, 0.45, 0.03), twoHumps(0.1, 0.5, 0.08), twoHumps(0.33, 0.7, 0.02),
	flavours(0.0625, 0.125, 0.25, 0.5), flavours(0.18, 0.3, 0.44), flavours(0.22, 0.35, 0.4, 0.57, 0.64), flavours(0.27, 0.38),
}

// addCosts places the jobs, and adds the cost after each to totals. With a lifetime, a job leaves
// when so many more have come.
func addCosts(t *testing.T, totals []float64, cfg policy.Config, g float64, sizes []policy.Size, lifetime int) {
	cfg.Bins = len(sizes)
	p, err := policy.New(cfg)
	testenv.Must(t, err)
	green, bins := policy.SizeOf(g), make([]int, len(sizes))
	p.SetGreen(green)
	costOf := func(level policy.Size) float64 { return float64(min(1, level)) + cfg.Beta*level.Black(green).Float() }
	var cost float64
	for i, size := range sizes {
		if old := i - lifetime; lifetime > 0 && old >= 0 {
			level := p.Level(bins[old])
			p.Release(bins[old], policy.Job{Size: sizes[old]})
			cost += costOf(level-sizes[old]) - costOf(level)
		}
		bins[i], _ = p.Place(policy.Job{Size: size})
		cost += costOf(p.Level(bins[i])) - costOf(p.Level(bins[i])-size)
		totals[i] += cost
	}
}

// worstLoss returns the most by which learned's mean cost passes Best Fit's, in percent, after any
// number of jobs from 50 on. Short lists are the noisy ones, so each may have a length of its own.
func worstLoss(t *testing.T, d distribution, g, beta float64, lifetime int, lengths []int) (percent float64, jobs int) {
	learned, bestFit := make([]float64, 5000), make([]float64, 5000)
	for seed, n := range lengths {
		sizes := draw(uint64(900_000+seed), n, func(r *rand.Rand) float64 { return min(1, max(0.001, d.size(r))) })
		addCosts(t, learned, policy.Config{Policy: policy.Learned, Beta: beta}, g, sizes, lifetime)
		addCosts(t, bestFit, policy.Config{Policy: policy.BestFit, Beta: beta}, g, sizes, lifetime)
	}
	for i := 49; i < len(learned) && bestFit[i] > 0; i++ {
		if loss := 100 * (learned[i]/bestFit[i] - 1); loss > percent {
			percent, jobs = loss, i+1
		}
	}
	return percent, jobs
}

func TestLearnedStaysWithinAPercentOfBestFitAtEveryLength(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	points := [][2]float64{{1, 1}, {0.8, 5}}
	lengths := slices.Concat(slices.Repeat([]int{5000}, 2), slices.Repeat([]int{1000}, 6), slices.Repeat([]int{400}, 32))
	if *boundSeeds > 0 {
		points = append(points, [][2]float64{{0.5, 1}, {0.5, 3}, {0.95, 20}}...)
		lengths = slices.Repeat([]int{5000}, *boundSeeds)
	}
	for _, at := range points {
		var worst float64
		for _, d := range distributions {
			loss, jobs := worstLoss(t, d, at[0], at[1], 0, lengths)
			if worst = max(worst, loss); loss > 1 {
				t.Errorf("%s at (G, β) = %v: %.2f%% above Best Fit after %d jobs", d.name, at, loss, jobs)
			}
		}
		t.Logf("(G, β) = %v: at most %.2f%% above Best Fit", at, worst)
	}
}

// Departures move both costs in ways that no placement can undo at once, so this bound is looser.
func TestLearnedStaysNearBestFitWhileJobsLeave(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for i := 1; i < len(distributions); i += 4 {
		for _, at := range [][2]float64{{1, 1}, {0.8, 5}} {
			loss, jobs := worstLoss(t, distributions[i], at[0], at[1], 400, slices.Repeat([]int{1500}, 12))
			if t.Logf("%s at (G, β) = %v: %.2f%% above Best Fit after %d jobs", distributions[i].name, at, loss, jobs); loss > 3 {
				t.Fail()
			}
		}
	}
}
