package policy

// The shape of a room's worth. These were fitted on generated lists of 300 to 5,000 sizes
// (Weibull, uniform and a few discrete ones, on grids and off), at several G and β.
const (
	rivalBands  = 24 // how far apart two bins' levels can be for them to want the same jobs
	fillerBands = 13 // how far a size can be from a room to count as filling it

	pairsFill = 0.2   // smaller sizes fill a room too, in pairs, this much as well
	anyFill   = 0.016 // and sizes not yet seen may come
	ownQueue  = 0.4   // even a bin without rivals has to wait
	patience  = 85    // a queue this long, at the average rate, is as good as hopeless
	leastLoss = 0.03  // a bin that waits loses more than its own room
	despair   = 1.2   // so that room that nobody wants keeps a little worth
	optimism  = 0.006 // large room is worth slightly more than its share, which breaks ties as Best Fit does
)

// market prices room for one placement. Its sums are integers, and the conversions keep arm64
// from fusing operations, so that every machine decides alike.
type market struct {
	green, ideal Size    // ideal is the level at which a unit of load costs least
	beta, unit   float64 // per billionth: of black load, and of load at the ideal level
	perSize      float64 // 1 over the number of sizes seen
	waiting      *[bands]int32
	rivals       smoothed
	fillers      smoothed
}

// smoothed is counts summed twice, from which a triangular average takes three reads.
type smoothed [bands + 2*rivalBands + 1]int32

func (s *smoothed) sum(counts []int32) {
	var once, twice int32 // they may wrap: their differences are still right
	for i := range s[rivalBands+1:] {
		if i < len(counts) {
			once += counts[i]
		}
		twice += once
		s[rivalBands+1+i] = twice
	}
}

// near sums the counts within width bands, each times width less its distance.
func (s *smoothed) near(band, width int) int32 {
	at := band + rivalBands
	return s[at+width] - 2*s[at] + s[at-width]
}

// upTo sums the counts of a band and all below it.
func (s *smoothed) upTo(band int) int32 { return s[band+rivalBands+1] - s[band+rivalBands] }

func (m *market) open(p *Packer, waiting, sizes *[bands]int32, seen int32) {
	m.green, m.ideal, m.beta, m.waiting, m.perSize = p.green, Full, p.cfg.Beta/float64(Full), waiting, 1/float64(max(1, seen))
	if p.cfg.Pooled {
		m.green = Full // the bin makes no difference to black load
	} else if p.expensiveBlack {
		m.ideal = max(1, p.green)
	}
	m.unit = (1 + m.blackCost(m.ideal)) / float64(m.ideal)
	m.rivals.sum(waiting[:bandOf(m.ideal)]) // a full bin is nobody's rival
	m.fillers.sum(sizes[:])
}

func (m *market) blackCost(level Size) float64 {
	return float64(m.beta * float64(level.Black(m.green)))
}

// worth is what the room of a bin at a level should save later. own is the band in which that
// bin is counted now, if any.
func (m *market) worth(level Size, own int) float64 {
	if level >= m.ideal {
		return 0
	}
	band, room := bandOf(level), bandOf(m.ideal-level)
	atBest := float64(m.unit*float64(m.ideal-level)) - m.blackCost(m.ideal) + m.blackCost(level)

	// Bins in the same band count twice: where sizes lie on a grid, they want the very same job.
	rivals := m.rivals.near(band, rivalBands)
	if top := bandOf(m.ideal); band < top {
		rivals += rivalBands * m.waiting[band]
	}
	if own >= 0 && own < bandOf(m.ideal) {
		if rivals -= int32(max(0, rivalBands-(band-own))); band == own {
			rivals -= rivalBands
		}
	}
	queue := float64(float64(rivals)*(1.0/rivalBands)) + ownQueue
	// The rate is 1 where sizes are spread evenly up to the ideal level.
	even := float64(m.fillers.near(room, fillerBands)) * float64(m.ideal) * (1.0 / (1 << bandShift) / fillerBands / fillerBands)
	rate := float64((float64(even)+float64(pairsFill*float64(m.fillers.upTo(room))))*m.perSize) + anyFill
	loss := float64(queue * (atBest + leastLoss))
	return atBest + float64(optimism*atBest*atBest) - loss*atBest/(float64(patience*rate*atBest)+float64(despair*loss))
}
