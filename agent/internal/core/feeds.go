package core

import (
	"greenpack/policy"
)

// regimeBand is how far βG must pass 1 before the limit jumps.
const regimeBand = 0.02

// Quality says whether a sample can be trusted.
type Quality string

// The qualities, as package sensors and the state spell them.
const (
	SensorStarting Quality = "starting"
	SensorOK       Quality = "ok"
	SensorStale    Quality = "stale"
)

// Sample is a feed's output, scaled and smoothed.
type Sample struct {
	Watts   float64
	Quality Quality
	Clipped bool  // the sensor is at the end of its range
	Err     error // why the latest reading failed
}

// feed is one source with its bins.
type feed struct {
	*FeedConfig
	packer        *policy.Packer
	firstBin      int
	capacityWatts float64 // what its bins draw when all are full
	sample        Sample
	green         float64   // the watts of it that are there for the bins
	site          *feedSite // nil where the output is all that is known

	powered, switchings int
	open, drained       int   // bins
	load                int64 // the sum of its levels
	// black is its black load, kept up while G stands still; a new G needs a recount.
	black      int64
	blackKnown bool

	greenWh, gridWh float64
	price           float64 // at present; 0 where it is not known
}

func newFeed(cfg *Config, f *FeedConfig, firstBin int) (feed, error) {
	packer, err := policy.New(cfg.packer(f))
	return feed{FeedConfig: f, packer: packer, firstBin: firstBin, capacityWatts: float64(len(f.Bins)) * (cfg.Bins.Watts + cfg.Bins.IdleWatts),
		sample: Sample{Quality: SensorStarting}, site: newFeedSite(f)}, err
}

// SetSample tells the core a feed's output. Unless its quality is OK, G is 0.
func (c *Core) SetSample(feed int, s Sample) {
	f := &c.feeds[feed]
	band := regimeBand
	if f.sample.Quality != SensorOK {
		band = 0 // there is no regime to hold
	}
	if f.sample = s; s.Quality != SensorOK {
		f.sample.Watts = 0
	}
	c.setGreen(f, band)
}

// setGreen works out G from the feed's inputs.
func (c *Core) setGreen(f *feed, band float64) {
	before := f.packer.Green()
	if f.green = max(0, f.sample.Watts-f.ReserveWatts); f.site != nil {
		f.green = f.site.green(f, f.draw(&c.cfg.Bins))
	}
	if f.sample.Quality == SensorOK {
		f.packer.TrackGreen(policy.SizeOf(f.green/(float64(len(f.Bins))*c.cfg.Bins.Watts)), band)
	} else {
		f.packer.SetGreen(0)
	}
	f.blackKnown = f.blackKnown && f.packer.Green() == before
}

// choose returns the bin in which a job costs least, or none. Each feed's policy names
// one of its own, so a single feed decides exactly as its policy does.
func (c *Core) choose(j policy.Job) (int32, policy.Outcome) {
	best, outcome, least := int32(none), policy.NoRoom, 0.0
	for i := range c.feeds {
		f := &c.feeds[i]
		b, how := f.packer.Choose(j)
		if how == policy.NoRoom {
			continue
		}
		var price float64
		if len(c.feeds) > 1 {
			price = f.packer.Price(b, j)
		}
		if best == none || price < least {
			best, outcome, least = int32(f.firstBin+b), how, price
		}
	}
	if best == none && c.avoided > 0 {
		return c.lastResort(j.Size)
	}
	return best, outcome
}

// lastResort returns a bin with room among those that are avoided for their switch, or none.
func (c *Core) lastResort(size policy.Size) (int32, policy.Outcome) {
	for b := range c.bins {
		if bin := &c.bins[b]; bin.avoided && !bin.drained && !c.queue.reserves(int32(b)) {
			if outcome := c.fit(int32(b), size); outcome != policy.NoRoom {
				return int32(b), outcome
			}
		}
	}
	return none, policy.NoRoom
}

// fit says how a job would come by a given bin, in service or not.
func (c *Core) fit(b int32, size policy.Size) policy.Outcome {
	switch f, local := c.locate(b); {
	case f.packer.Level(local) == 0:
		return policy.Open
	case f.packer.Level(local)+size <= policy.Full:
		return policy.Fit
	}
	return policy.NoRoom
}

// add puts a job in a bin, and returns what that adds to the cost rate.
func (f *feed) add(b int, j policy.Job, beta float64) float64 {
	black, cost := f.marginal(b, j.Size, beta)
	if f.packer.Level(b) == 0 {
		f.open++
	}
	f.packer.Add(b, j)
	f.load, f.black = f.load+int64(j.Size), f.black+black
	return cost
}

// release takes a job out of a bin, and returns what that takes off the cost rate.
func (f *feed) release(b int, j policy.Job, beta float64) float64 {
	if f.packer.Release(b, j); f.packer.Level(b) == 0 {
		f.open--
	}
	black, cost := f.marginal(b, j.Size, beta)
	f.load, f.black = f.load-int64(j.Size), f.black-black
	return cost
}

func (f *feed) marginal(b int, size policy.Size, beta float64) (black int64, cost float64) {
	added := f.packer.AddedBlack(b, size)
	if cost = float64(beta * added.Float()); f.packer.Level(b) == 0 {
		cost++
	}
	return int64(added), cost
}
