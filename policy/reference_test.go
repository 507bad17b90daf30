package policy_test

import (
	"math"
	"path/filepath"
	"testing"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

func readSizes(t *testing.T, path string) []policy.Size {
	t.Helper()
	shares, _, err := jobfile.Sizes(path, jobfile.Options{})
	testenv.Must(t, err)
	var sizes []policy.Size
	for _, share := range shares {
		sizes = append(sizes, policy.SizeOf(share))
	}
	return sizes
}

func pack(t *testing.T, cfg policy.Config, g float64, sizes []policy.Size) policy.Totals {
	t.Helper()
	packing, err := policy.Pack(cfg, policy.SizeOf(g), sizes)
	testenv.Must(t, err)
	return policy.Measure(packing.Levels, policy.SizeOf(g), cfg.Beta)
}

func TestReferencePackings(t *testing.T) {
	files := map[string][]policy.Size{}
	for _, row := range testenv.Expected(t, "pack.csv") {
		if files[row["file"]] == nil {
			files[row["file"]] = readSizes(t, testenv.Shared(t, "data", row["file"]))
		}
		cfg, g := policy.Config{Policy: policy.Name(row["policy"]), Beta: row.Number("beta")}, row.Number("g")
		testenv.Must(t, cfg.Tau.UnmarshalText([]byte(row["rule"])))
		got, tau := pack(t, cfg, g, files[row["file"]][:int(row.Number("first_items"))]), cfg.Tau.Value(cfg.Policy, g, cfg.Beta)
		if float64(got.Bins) != row.Number("bins") || math.Abs(got.Cost-row.Number("cost")) > 1e-3 || math.Abs(tau-row.Number("tau")) > 1e-9 {
			t.Errorf("%v: got %+v at τ = %v", row, got, tau)
		}
	}
}

// excess returns the percentage of bins above the volume bound, over a set of files at G = 1.
func excess(t *testing.T, name policy.Name, set string) float64 {
	t.Helper()
	paths, _ := filepath.Glob(testenv.Shared(t, "data", "items", set, "*.txt"))
	var bins, bound float64
	for _, path := range paths {
		got := pack(t, policy.Config{Policy: name, Beta: 1}, 1, readSizes(t, path))
		bins, bound = bins+float64(got.Bins), bound+math.Ceil(got.Load)
	}
	return 100 * (bins/bound - 1)
}

func TestPublishedPercentages(t *testing.T) {
	for _, c := range []struct {
		name policy.Name
		set  string
		want float64
	}{{policy.FirstFit, "or3", 5.74}, {policy.BestFit, "or3", 5.37}, {policy.FirstFit, "weibull5k", 4.23}, {policy.BestFit, "weibull5k", 3.98}} {
		if got := excess(t, c.name, c.set); !(math.Abs(got-c.want) <= 0.005) {
			t.Errorf("%s on %s: %.3f%%, want %v%%", c.name, c.set, got, c.want)
		}
	}
}
