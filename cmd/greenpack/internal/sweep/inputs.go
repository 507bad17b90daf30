package sweep

import (
	"math"
	"math/rand/v2"
	"slices"

	"greenpack/internal/text"
	"greenpack/policy"
)

// Input is the lists of sizes over which each point is averaged.
type Input struct {
	Name string // for people
	Slug string // for the names of files
	Runs [][]policy.Size
}

// Generate draws "uniform" sizes, or "weibull" ones with shape 3 and scale 0.5, of which
// the few above 1 are drawn again.
func Generate(kind string, items, runs int, seed uint64) Input {
	in := Input{Name: kind, Slug: kind}
	for run := range runs {
		r := rand.New(rand.NewPCG(seed, uint64(run)))
		sizes := make([]policy.Size, 0, items)
		for len(sizes) < items {
			size := 1 - r.Float64()
			if kind == "weibull" {
				size = 0.5 * math.Cbrt(-math.Log(size))
			}
			if size > 0 && size <= 1 {
				sizes = append(sizes, policy.SizeOf(size))
			}
		}
		in.Runs = append(in.Runs, sizes)
	}
	return in
}

// Split cuts a file's sizes into as many whole runs as it holds, up to runs, and at least one.
func Split(name string, sizes []policy.Size, items, runs int) Input {
	all := slices.Collect(slices.Chunk(sizes, items))
	return Input{Name: text.Plain(name), Slug: "file", Runs: all[:max(1, min(runs, len(sizes)/items))]}
}
