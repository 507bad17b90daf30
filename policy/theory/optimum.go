package theory

import "greenpack/policy"

// VolumeBound is the paper's lower bound on the offline optimum (thm:OptLB): the cost of
// the items' volume poured into bins, each filled to 1 where βG ≤ 1 and to G otherwise.
func VolumeBound(sizes []policy.Size, g, beta float64) float64 {
	var units int64
	for _, size := range sizes {
		units += int64(size)
	}
	volume := float64(units) / float64(policy.Full)
	if policy.CheapBlack(g, beta) {
		return volume * (1 + beta*(1-g))
	}
	return volume / g
}

// TightBound is the lower bound that the paper's experiments divide by. Where βG > 1, an
// item above G cannot be poured: it costs a bin and its own black load. Otherwise it is
// VolumeBound.
func TightBound(sizes []policy.Size, g, beta float64) float64 {
	if policy.CheapBlack(g, beta) {
		return VolumeBound(sizes, g, beta)
	}
	green := policy.SizeOf(g)
	var large, black, small int64
	for _, size := range sizes {
		if size > green {
			large, black = large+1, black+int64(size-green)
		} else {
			small += int64(size)
		}
	}
	return float64(large) + beta*float64(black)/float64(policy.Full) + float64(small)/float64(green)
}
