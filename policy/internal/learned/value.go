package learned

import "greenpack/policy/internal/units"

// The shape of the value function. These were fitted on generated lists of 50 to 5,000 sizes
// (Weibull, uniform, with two humps and a few discrete ones, on grids and off), at several G and β.
const (
	longList       = 512   // jobs, from which a bin can be expected to get the job that it waits for
	levelBandwidth = 24    // how far apart two bins' levels can be for them to want the same jobs
	convexity      = 0.006 // large room has slightly more value than its share, which breaks ties as Best Fit does

	// For a short list.
	jobsToCome  = 3   // for each job that is here
	unseenJobs  = 3   // so many jobs' weight is spread over all sizes
	crowdWeight = 0.2 // of a bin that waits for the same jobs

	// For a long list.
	sizeBandwidth = 13    // how far a size can be from a room to count as filling it
	pairWeight    = 0.2   // smaller sizes fill a room too, in pairs, this much as well
	priorRate     = 0.016 // and sizes not yet seen may come
	baseQueue     = 0.4   // even a bin that none competes with has to wait
	queueScale    = 100   // a queue this long, at the average rate, takes about half of a room's value
	baseLoss      = 0.03  // a bin that waits loses more than its own room
	lossDivisor   = 1.1   // so that room that no job fills keeps a little value
)

// valueFunction values room for one placement. Its counts are integers, and the conversions keep arm64
// from fusing operations, so that every machine decides alike.
type valueFunction struct {
	prices
	waiting   *[bands]int32
	competing smoothed // the bins below the ideal level, by level
	long      bool

	outlooks outlooks
	fresh    int32 // for how many more placements the outlooks will do

	sizes   smoothed // the jobs, by size
	perSize float64  // 1 over their number
}

// fit prepares the function for the present prices, bins and jobs.
func (v *valueFunction) fit(now prices, waiting *[bands]int32, seen *histogram, jobs int32) {
	if now != v.prices {
		v.prices, v.fresh = now, 0
	}
	v.waiting, v.long = waiting, jobs >= longList
	v.competing.sum(waiting[:bandOf(v.ideal)]) // a full bin competes for no job
	v.fresh = max(0, v.fresh-1)
	switch {
	case v.long:
		v.perSize = 1 / float64(max(1, seen.total))
		v.sizes.sum(seen.counts[:])
	case v.fresh == 0:
		v.fresh = jobs/6 + 4
		v.outlooks.solve(&v.prices, seen, float64(jobsToCome*float64(jobs+1)))
	}
}

// value is how much of its waste a bin at a level should lose to later jobs. own is the band in which that
// bin is counted now, if any.
func (v *valueFunction) value(level units.Size, own int) float64 {
	if level >= v.ideal {
		return 0
	}
	waste, room, queue := v.waste(level), bandOf(v.ideal-level), v.competitors(bandOf(level), own)
	value := float64(convexity * waste * waste)
	switch {
	case v.long:
		loss := float64((queue + baseQueue) * (waste + baseLoss))
		value += waste - loss*waste/(float64(queueScale*v.fillRate(room)*waste)+float64(lossDivisor*loss))
	case room > 0:
		ahead := v.outlooks[room]
		value += (waste - ahead.waste) / (1 + float64(ahead.crowding*queue))
	}
	return value
}

// competitors counts the other bins that want the same jobs as one in a band. Those in the same band count twice: where
// sizes lie on a grid, they want the very same job.
func (v *valueFunction) competitors(band, own int) float64 {
	competing, top := v.competing.near(band, levelBandwidth), bandOf(v.ideal)
	if band < top {
		competing += levelBandwidth * v.waiting[band]
	}
	if own >= 0 && own < top {
		competing -= int32(max(0, levelBandwidth-(band-own)))
		if band == own {
			competing -= levelBandwidth
		}
	}
	return float64(float64(competing) * (1.0 / levelBandwidth))
}

// fillRate is how often a job comes that fills a room. It is 1 where sizes are spread evenly up to the ideal level.
func (v *valueFunction) fillRate(room int) float64 {
	even := float64(v.sizes.near(room, sizeBandwidth)) * float64(v.ideal) * (1.0 / (1 << bandShift) / sizeBandwidth / sizeBandwidth)
	return float64((float64(even)+float64(pairWeight*float64(v.sizes.upTo(room))))*v.perSize) + priorRate
}
