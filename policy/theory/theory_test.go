package theory_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/policy/internal/adversary"
	"greenpack/policy/theory"
)

func ExampleBounds() {
	r, _ := theory.Bounds(policy.FirstFit, policy.Theory, 0.5, 6)
	fmt.Printf("τ = %.3f: between %.2f and %.2f\n", r.Tau, r.Lower, r.Upper)
	// Output: τ = 0.167: between 1.50 and 1.50
}

func TestBoundsAtKnownPoints(t *testing.T) {
	for _, c := range []struct {
		name                  policy.Name
		g, beta, lower, upper float64
	}{
		{policy.NextFit, 1, 1, 2, 2}, {policy.FirstFit, 1, 1, 71.0 / 42, 1.75}, {policy.Harmonic, 1, 0, 71.0 / 42, 1.691},
		{policy.WorstFit, 0.25, 2, 1.2, 1.2}, {policy.BestFit, 0.25, 4, 1.00, 1}, {policy.Harmonic, 0.8, 1, 1.420, 1.447},
		{policy.NextFit, 0.5, 6, math.Sqrt(3), math.Sqrt(3)}, {policy.NextFit, 0.5, 8, 2, 2},
		{policy.WorstFit, 0.5, 20, 20.0 / 11, 20.0 / 11}, {policy.FirstFit, 0.5, 20, 141.0 / 84, 141.0 / 84},
	} {
		if r, _ := theory.Bounds(c.name, policy.Theory, c.g, c.beta); math.Abs(r.Lower-c.lower) > 1e-3 || math.Abs(r.Upper-c.upper) > 1e-3 {
			t.Errorf("%+v: %+v", c, r)
		}
	}
	for beta, want := range map[float64]float64{0: 248.0 / 161, 2.002: 1.0003, 4: 15.0 / 13, 7: 9.0 / 7, 96: 4.0 / 3, 98: 1.5} {
		if got := theory.GeneralLower(0.5, beta); math.Abs(got-want) > 1e-3 {
			t.Errorf("general bound at β = %v: %v, want %v", beta, got, want)
		}
	}
}

func TestBoundsAreInOrderAndTheTheoryTauMinimisesThem(t *testing.T) {
	for _, name := range policy.PaperNames() {
		for g := 0.0; g <= 1; g += 1.0 / 32 {
			for beta := 0.1; beta < 300; beta *= 1.3 {
				best, _ := theory.Bounds(name, policy.Theory, g, beta)
				for step := range 51 {
					r, _ := theory.Bounds(name, policy.FixedTau((1-g)*float64(step)/50), g, beta)
					if max(r.Lower, theory.GeneralLower(g, beta)) > r.Upper+1e-9 || r.Upper < best.Upper-1e-9 {
						t.Fatalf("%s at G = %v, β = %v: %+v, general %v, at the theory τ %+v", name, g, beta, r, theory.GeneralLower(g, beta), best)
					}
				}
			}
		}
	}
}

func cost(tb testing.TB, name policy.Name, tau policy.Tau, g, beta float64, sizes []policy.Size) float64 {
	packing, err := policy.Pack(policy.Config{Policy: name, Beta: beta, Tau: tau}, policy.SizeOf(g), sizes)
	testenv.Must(tb, err)
	return policy.Measure(packing.Levels, policy.SizeOf(g), beta).Cost
}

// witness is the cost of a real packing, so no less than the optimum: the best of First Fit
// Decreasing at a few capacities.
func witness(tb testing.TB, g, beta, tau float64, sizes []policy.Size) float64 {
	sorted := slices.Sorted(slices.Values(sizes))
	slices.Reverse(sorted)
	least := math.Inf(1)
	for _, capacity := range []float64{g, g + 1e-6, g + tau + 1e-6, 1} {
		packing, err := policy.Pack(policy.Config{Policy: policy.FirstFit, Beta: 1e9, Tau: policy.FixedTau(capacity - g)}, policy.SizeOf(g), sorted)
		testenv.Must(tb, err)
		least = min(least, policy.Measure(packing.Levels, policy.SizeOf(g), beta).Cost)
	}
	return least
}

func TestThePackersMeetTheBoundsOnThePapersSequences(t *testing.T) {
	points := [][2]float64{{1, 1}, {0, 3}, {0.25, 2}, {0.6, 1.5}, {0.8, 1}, {0.5, 2.5}, {0.2, 10}, {0.5, 7}, {0.5, 20}, {0.75, 3}, {0.95, 2}, {0.95, 12}, {0.6, 100}}
	if testing.Short() {
		points = points[4:6]
	}
	for _, at := range points {
		g, beta := at[0], at[1]
		for _, rule := range []policy.Tau{policy.Empirical, policy.Theory, policy.Max, policy.FixedTau(0.03)} {
			type input struct {
				adversary.Input
				optimum float64
			}
			inputs := map[float64][]input{}
			for _, name := range policy.PaperNames() {
				bounds, _ := theory.Bounds(name, rule, g, beta)
				if inputs[bounds.Tau] == nil {
					for _, a := range adversary.Inputs(g, beta, bounds.Tau, 252) {
						inputs[bounds.Tau] = append(inputs[bounds.Tau], input{a, witness(t, g, beta, bounds.Tau, a.Sizes)})
					}
				}
				worst := 0.0
				for _, in := range inputs[bounds.Tau] {
					got := cost(t, name, rule, g, beta, in.Sizes)
					// The bounds are asymptotic: they leave out a last, part-filled bin of each kind.
					if worst = max(worst, got/in.optimum); got > bounds.Upper*in.optimum+2 {
						t.Errorf("%s, τ %v, G = %v, β = %v, %s: ratio %.4f is above %.4f", name, rule, g, beta, in.Name, got/in.optimum, bounds.Upper)
					}
				}
				if lower := max(bounds.Lower, theory.GeneralLower(g, beta)); worst < 0.99*lower {
					t.Errorf("%s, τ %v, G = %v, β = %v: the worst ratio, %.4f, is below %.4f", name, rule, g, beta, worst, lower)
				}
			}
		}
	}
}

func TestOfflineBounds(t *testing.T) {
	sizes := []policy.Size{policy.SizeOf(0.75), policy.SizeOf(0.25)}
	for _, c := range []struct{ beta, volume, tight float64 }{{1, 1.5, 1.5}, {8, 2, 3.5}} {
		if v, tight := theory.VolumeBound(sizes, 0.5, c.beta), theory.TightBound(sizes, 0.5, c.beta); v != c.volume || tight != c.tight {
			t.Errorf("%+v: %v and %v", c, v, tight)
		}
	}
}

func TestTheAuthorsRatios(t *testing.T) {
	shares, _, err := jobfile.Sizes(testenv.Shared(t, "data", "items", "authors-weibull.txt"), jobfile.Options{})
	testenv.Must(t, err)
	var sizes []policy.Size
	for _, share := range shares {
		sizes = append(sizes, policy.SizeOf(share))
	}
	sizes = sizes[:3000]
	for at, want := range map[[2]float64]string{
		{1, 1}: "[1.345 1.050 1.044 1.158 1.403]", {0.5, 3}: "[1.089 1.090 1.089 1.046 1.061]",
		{0.5, 20}: "[1.094 1.051 1.051 1.059 1.071]", {0.95, 12}: "[1.322 1.044 1.038 1.161 1.337]",
	} {
		var ratios []float64
		for _, name := range policy.PaperNames() {
			ratios = append(ratios, cost(t, name, policy.Empirical, at[0], at[1], sizes)/theory.TightBound(sizes, at[0], at[1]))
		}
		if got := fmt.Sprintf("%.3f", ratios); got != want {
			t.Errorf("G and β %v: %s, want %s", at, got, want)
		}
	}
}
