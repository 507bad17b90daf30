package learned

import "greenpack/policy/internal/units"

// The shape of the value function. These were fitted on generated lists of 300 to 5,000 sizes
// (Weibull, uniform and a few discrete ones, on grids and off), at several G and β.
const (
	levelBandwidth = 24 // how far apart two bins' levels can be for them to want the same jobs
	sizeBandwidth  = 13 // how far a size can be from a room to count as filling it

	pairWeight  = 0.2   // smaller sizes fill a room too, in pairs, this much as well
	priorRate   = 0.016 // and sizes not yet seen may come
	baseQueue   = 0.4   // even a bin that none competes with has to wait
	queueScale  = 100   // a queue this long, at the average rate, takes about half of a room's value
	baseLoss    = 0.03  // a bin that waits loses more than its own room
	lossDivisor = 1.1   // so that room that no job fills keeps a little value
	convexity   = 0.006 // large room has slightly more value than its share, which breaks ties as Best Fit does
)

// valueFunction values room for one placement. Its sums are integers, and the conversions keep arm64
// from fusing operations, so that every machine decides alike.
type valueFunction struct {
	green, ideal units.Size // ideal is the level at which a unit of load costs least
	beta, unit   float64    // per billionth: of black load, and of load at the ideal level
	perSize      float64    // 1 over the number of sizes seen
	waiting      *[bands]int32
	competing    smoothed // the bins below the ideal level, by level
	sizes        smoothed // the jobs, by size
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

// fit prepares the function for the present regime and histograms.
func (v *valueFunction) fit(regime Regime, waiting, sizes *[bands]int32, seen int32) {
	v.green = regime.Green
	v.ideal = units.Full
	v.waiting = waiting
	v.perSize = 1 / float64(max(1, seen))
	if regime.ExpensiveBlack {
		v.ideal = max(1, regime.Green)
	}
	v.unit = (1 + v.blackCost(v.ideal)) / float64(v.ideal)
	v.competing.sum(waiting[:bandOf(v.ideal)]) // a full bin competes for no job
	v.sizes.sum(sizes[:])
}

func (v *valueFunction) blackCost(level units.Size) float64 {
	return float64(v.beta * float64(level.Black(v.green)))
}

// value is what the room of a bin at a level should save later. own is the band in which that
// bin is counted now, if any.
func (v *valueFunction) value(level units.Size, own int) float64 {
	if level >= v.ideal {
		return 0
	}
	band, room := bandOf(level), bandOf(v.ideal-level)
	atBest := float64(v.unit*float64(v.ideal-level)) - v.blackCost(v.ideal) + v.blackCost(level)

	// Bins in the same band count twice: where sizes lie on a grid, they want the very same job.
	competing := v.competing.near(band, levelBandwidth)
	if top := bandOf(v.ideal); band < top {
		competing += levelBandwidth * v.waiting[band]
	}
	if own >= 0 && own < bandOf(v.ideal) {
		competing -= int32(max(0, levelBandwidth-(band-own)))
		if band == own {
			competing -= levelBandwidth
		}
	}
	queue := float64(float64(competing)*(1.0/levelBandwidth)) + baseQueue
	// The rate is 1 where sizes are spread evenly up to the ideal level.
	even := float64(v.sizes.near(room, sizeBandwidth)) * float64(v.ideal) * (1.0 / (1 << bandShift) / sizeBandwidth / sizeBandwidth)
	rate := float64((float64(even)+float64(pairWeight*float64(v.sizes.upTo(room))))*v.perSize) + priorRate
	loss := float64(queue * (atBest + baseLoss))
	return atBest + float64(convexity*atBest*atBest) - loss*atBest/(float64(queueScale*rate*atBest)+float64(lossDivisor*loss))
}
