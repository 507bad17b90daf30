package learned

import "greenpack/policy/internal/units"

// histogram counts recent jobs by size.
type histogram struct {
	counts [bands]int32
	total  int32
}

// sizeWindow is about how many jobs a histogram remembers.
const sizeWindow = 1 << 14

func (h *histogram) add(size units.Size) {
	h.counts[bandOf(size)]++
	h.total++
	if h.total == 2*sizeWindow {
		h.total = 0
		for band := range h.counts {
			h.counts[band] /= 2
			h.total += h.counts[band]
		}
	}
}

// smoothed is counts summed twice, from which a triangular average takes three reads.
type smoothed [bands + 2*levelBandwidth + 1]int32

func (s *smoothed) sum(counts []int32) {
	var once, twice int32 // they may wrap: their differences are still right
	for i := range s[levelBandwidth+1:] {
		if i < len(counts) {
			once += counts[i]
		}
		twice += once
		s[levelBandwidth+1+i] = twice
	}
}

// near sums the counts within width bands, each times width less its distance.
func (s *smoothed) near(band, width int) int32 {
	at := band + levelBandwidth
	return s[at+width] - 2*s[at] + s[at-width]
}

// upTo sums the counts of a band and all below it.
func (s *smoothed) upTo(band int) int32 { return s[band+levelBandwidth+1] - s[band+levelBandwidth] }
