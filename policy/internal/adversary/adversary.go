// Package adversary builds the worst-case inputs of "Green Bin Packing", for tests.
package adversary

import (
	"slices"

	"greenpack/policy"
)

// Input is one of the paper's worst-case inputs.
type Input struct {
	Name  string
	Sizes []policy.Size
}

// grains is how many of the "infinitesimal" items fill a green share.
const grains = 400

// Inputs returns the inputs behind the paper's lower bounds, for policies with the
// threshold tau, each repeated n times. A multiple of 42 leaves no bin part-filled.
func Inputs(g, beta, tau float64, n int) []Input {
	type sizes = []policy.Size
	repeat := func(s ...policy.Size) sizes { return slices.Repeat(s, n) }
	above := func(fraction float64) policy.Size { return policy.SizeOf(fraction) + 2 }
	all := []Input{
		{"full bins and specks", repeat(policy.Full, 1)}, // thm:nextfit
		{"halves and specks", repeat(policy.Full/2, 1)},  // thm:worstfit
		{"1/43, 1/7, 1/3, 1/2", slices.Concat(repeat(above(1.0/43)), repeat(above(1.0/7)), repeat(above(1.0/3)), repeat(above(0.5)))}, // thm:anyfitLB
	}
	if policy.CheapBlack(g, beta) {
		return all
	}
	green, limit := policy.SizeOf(g), min(policy.Full, above(g+tau)-1)
	// Grains divide the limit, and τ, evenly: at a large β, one grain less of black load shows.
	grain := max(1, limit/(1+limit/max(1, green/grains)))
	dust := func(volume policy.Size) sizes { return slices.Repeat(sizes{grain}, int(max(0, volume)/grain)) }
	inTau := (limit - green) / grain
	dustOfTau := slices.Repeat(sizes{(limit - green) / (inTau + 1)}, int(max(0, min(inTau+1, limit-green-1))))
	half := limit/2 + 2
	all = append(all,
		// thm:tnf
		Input{"dust", repeat(dust(limit)...)},
		Input{"specks and limits", repeat(2, limit-1, 2, limit)},
		Input{"τ, a speck, G and dust", repeat(append(sizes{limit - green + 2, green}, dustOfTau...)...)},
		// thm:taf-lb
		Input{"halves of the limit", repeat(half)},
		Input{"dust, then halves of the limit", slices.Concat(repeat(dust(green-half)...), repeat(half))},
	)
	// Thm:GenLB_BGgt1: the adversary stops after whichever phase is worst.
	x, phases := beta*g, []float64{1.0 / 3, 2.0 / 3}
	if x > 48 {
		e := (1/(2*x) + 1.0/84 - 1/(14*x)) / 2
		phases = []float64{1.0/6 - 2*e, 1.0/3 + e, 0.5 + e}
	} else if x > 4 {
		phases = []float64{(2*x + 1) / (6 * x), (4*x - 1) / (6 * x)}
	}
	var sofar sizes
	for i, share := range phases {
		sofar = slices.Concat(sofar, repeat(policy.SizeOf(share*g)))
		all = append(all, Input{"general, " + [...]string{"one phase", "two phases", "three phases"}[i], sofar})
	}
	return all
}
