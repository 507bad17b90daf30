package offline_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/offline"
)

var allRows = flag.Bool("all", false, "compare with every row of the LP bounds")

func ExampleExact() {
	var sizes []policy.Size
	for _, size := range []float64{0.4, 0.4, 0.3, 0.3, 0.3, 0.3} {
		sizes = append(sizes, policy.SizeOf(size))
	}
	r, err := offline.Exact(context.Background(), sizes, 1, 1)
	fmt.Println(r.Cost, r.Optimal, err)
	// Output: 2 true <nil>
}

// valid checks a result against its own assignment.
func valid(tb rapid.TB, r offline.Result, err error, sizes []policy.Size, g, beta float64) offline.Result {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	levels := make([]policy.Size, len(r.Levels))
	for item, bin := range r.Assignment {
		if levels[bin] += sizes[item]; levels[bin] > policy.Full {
			tb.Fatalf("bin %d is overfull", bin)
		}
	}
	if len(r.Assignment) != len(sizes) || !slices.Equal(levels, r.Levels) || slices.Contains(levels, 0) ||
		r.Cost != policy.Measure(levels, policy.SizeOf(g), beta).Cost || r.LowerBound > r.Cost {
		tb.Fatalf("%+v does not fit its items", r)
	}
	return r
}

// bruteForce tries every partition.
func bruteForce(sizes, levels []policy.Size, g, beta float64) float64 {
	if len(sizes) == 0 {
		return policy.Measure(levels, policy.SizeOf(g), beta).Cost
	}
	least := bruteForce(sizes[1:], append(slices.Clone(levels), sizes[0]), g, beta)
	for bin := range levels {
		if levels[bin]+sizes[0] <= policy.Full {
			levels[bin] += sizes[0]
			least = min(least, bruteForce(sizes[1:], levels, g, beta))
			levels[bin] -= sizes[0]
		}
	}
	return least
}

func TestSmallInputsAgainstBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := rapid.SampledFrom([]float64{0, 0.2, 0.5, 0.77, 1}).Draw(t, "g")
		beta := rapid.SampledFrom([]float64{0, 0.7, 2, 3, 6, 40}).Draw(t, "beta")
		steps := rapid.SampledFrom([]int{10, 30, 1e6}).Draw(t, "steps")
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		sizes := make([]policy.Size, 9-rapid.IntRange(0, 8).Draw(t, "fewer"))
		for i := range sizes {
			sizes[i] = policy.SizeOf(float64(1+r.IntN(steps)/(1+i%3)) / float64(steps))
		}
		want := bruteForce(sizes, nil, g, beta)
		exact, err := offline.Exact(t.Context(), sizes, g, beta)
		if valid(t, exact, err, sizes, g, beta); !exact.Optimal || math.Abs(exact.Cost-want) > 1e-8 {
			t.Fatalf("exact: %+v, want %v", exact, want)
		}
		practical, err := offline.Pack(t.Context(), sizes, g, beta)
		if valid(t, practical, err, sizes, g, beta); practical.LowerBound > want+1e-8 || practical.Cost > want+1e-8 {
			t.Fatalf("offline: %+v, want %v", practical, want)
		}
		scheme, err := offline.APTAS(t.Context(), sizes, g, beta, 0.2)
		if valid(t, scheme, err, sizes, g, beta); scheme.Cost > 1.2*want+1 {
			t.Fatalf("aptas: %+v, want %v", scheme, want)
		}
	})
}

// cutBins cuts n bins at a level into pieces, so that the optimum is known.
func cutBins(n int, level policy.Size) (sizes []policy.Size) {
	r := rand.New(rand.NewPCG(uint64(n), 0))
	for range n {
		for left := level; left > 0; {
			size := min(left, 1+policy.Size(r.Float64()*r.Float64()*float64(level)))
			sizes, left = append(sizes, size), left-size
		}
	}
	r.Shuffle(len(sizes), func(i, k int) { sizes[i], sizes[k] = sizes[k], sizes[i] })
	return sizes
}

func TestKnownOptimaInBothRegimes(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for _, c := range []struct{ g, beta, level, optimum float64 }{{0.5, 1, 1, 150}, {0.5, 8, 0.5, 100}} {
		sizes := cutBins(100, policy.SizeOf(c.level))
		for _, epsilon := range []float64{0.5, 0.2} {
			r, err := offline.APTAS(t.Context(), sizes, c.g, c.beta, epsilon)
			if valid(t, r, err, sizes, c.g, c.beta); r.Cost > (1+epsilon)*c.optimum {
				t.Errorf("%+v, ε = %v: %v", c, epsilon, r.Cost)
			}
		}
		r, err := offline.Pack(t.Context(), sizes, c.g, c.beta)
		if valid(t, r, err, sizes, c.g, c.beta); r.Cost > 1.01*c.optimum || r.LowerBound > c.optimum+1e-6 {
			t.Errorf("%+v: cost %v, bound %v", c, r.Cost, r.LowerBound)
		}
	}
}

func TestAnEpsilonOutOfReachNamesOneWithin(t *testing.T) {
	sizes := cutBins(150, policy.Full)
	var reach *offline.ReachError
	if _, err := offline.APTAS(t.Context(), sizes, 0.5, 3, 1e-4); !errors.As(err, &reach) {
		t.Fatal(err)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := offline.APTAS(stopped, sizes, 0.5, 3, reach.Reachable); !errors.Is(err, context.Canceled) || reach.Reachable > 0.2 {
		t.Errorf("ε = %v: %v", reach.Reachable, err)
	}
}

func TestExactOutOfTimeClaimsNothing(t *testing.T) {
	sizes := cutBins(100, policy.Full)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	r, err := offline.Exact(stopped, sizes, 1, 1)
	if valid(t, r, err, sizes, 1, 1); r.Optimal || r.LowerBound != 100 || r.Cost <= 100 {
		t.Errorf("cost %v, bound %v, optimal %v", r.Cost, r.LowerBound, r.Optimal)
	}
}

func packFile(t *testing.T, file string, g, beta float64) offline.Result {
	shares, _, err := jobfile.Sizes(testenv.Shared(t, "data", file), jobfile.Options{})
	testenv.Must(t, err)
	var sizes []policy.Size
	for _, share := range shares {
		sizes = append(sizes, policy.SizeOf(share))
	}
	r, err := offline.Pack(t.Context(), sizes, g, beta)
	return valid(t, r, err, sizes, g, beta)
}

func TestReferenceOptima(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	for file, optimum := range map[string]float64{
		"N1C1W1_A.BPP": 25, "N2W2B1R0.BPP": 20, "N4C3W4_A.BPP": 216, "HARD0.BPP": 56, "Falkenauer_u120_00.txt": 48,
		"Schwerin2_BPP1.txt": 22, "Hard28_BPP13.txt": 67, "csAA125_1.txt": 527,
	} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			r := packFile(t, "items/optima/"+file, 1, 1)
			if t.Logf("%v bins, bound %v, optimum %v", r.Cost, r.LowerBound, optimum); r.Cost > max(optimum+1, 1.01*optimum) || r.LowerBound > optimum {
				t.Fail()
			}
		})
	}
}

// pouredIntoWholeBins is the least cost of the levels' volume as a liquid. The LP may open part of a bin.
func pouredIntoWholeBins(levels []policy.Size, g, beta float64) float64 {
	volume, least := policy.Measure(levels, policy.Full, 0).Load, math.Inf(1)
	for bins := math.Ceil(volume); bins < least; bins++ {
		least = min(least, bins+beta*max(0, volume-bins*g))
	}
	return least
}

func TestReferenceLPBounds(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
	var sum, worst, n float64
	for i, row := range testenv.Expected(t, "lp-bounds.csv") {
		if i%16 == 1 || i == 14 || *allRows { // at 14, whole bins prove more than the LP
			g, beta, bound := row.Number("g"), row.Number("beta"), row.Number("lp_bound")
			r := packFile(t, row["file"], g, beta)
			if r.Optimal {
				bound = max(bound, pouredIntoWholeBins(r.Levels, g, beta))
			}
			if r.Cost > row.Number("best_fit_empirical")+1e-3 || math.Abs(r.LowerBound/bound-1) > 1e-4 {
				t.Errorf("%v: cost %v, bound %v", row, r.Cost, r.LowerBound)
			}
			above := 100 * (r.Cost/row.Number("lp_bound") - 1)
			sum, worst, n = sum+above, max(worst, above), n+1
		}
	}
	if t.Logf("%.3f%% above the LP bound on average over %v rows, and at most %.3f%%", sum/n, n, worst); sum/n > 0.5 {
		t.Fail()
	}
}
