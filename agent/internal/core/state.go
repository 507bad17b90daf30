package core

import (
	"cmp"
	"errors"
	"math"

	"greenpack/transport/wire"
)

// State sums up the core. It visits every bin, and allocates.
func (c *Core) State() wire.State {
	s := wire.State{
		Name: c.cfg.Name, Time: c.unixMilli, Seq: c.seq, Journal: c.identity.journal, Jobs: c.jobs.live.len - c.queue.len(), Waiting: c.queue.len(), Overdue: c.queue.line.len,
		Policy: string(c.cfg.Policy.Name), Beta: c.cfg.Policy.Beta, Storage: wire.StorageOK,
	}
	total, today := c.account.Totals()
	s.Total, s.Today = roundedEnergy(total), roundedEnergy(today)
	if len(c.queue.planned.slots) > 0 {
		first, last := c.planner.Span()
		s.FirstStartIn, s.LastStartIn = inSeconds(min(first, c.queue.planned.next())-c.planner.Now()), inSeconds(last-c.planner.Now())
	}
	for i := range c.feeds {
		f := &c.feeds[i]
		t := f.packer.Totals()
		s.BinsOpen, s.Load, s.Black, s.Cost = s.BinsOpen+t.Bins, s.Load+t.Load, s.Black+t.Black, s.Cost+t.Cost
		s.Feeds = append(s.Feeds, f.state(wire.MaxListedBins/len(c.feeds)))
		s.Feeds[i].Inputs, s.DrawWatts = c.inputStates(f), rounded(s.DrawWatts+f.draw(&c.cfg.Bins))

		var room, greenRoom float64
		for local, name := range f.Bins {
			b := int32(f.firstBin + local)
			if c.withheld(b) && len(s.NotHandedOver) < wire.MaxListedBins {
				s.NotHandedOver = append(s.NotHandedOver, name)
			}
			if !c.bins[b].drained {
				level := f.packer.Level(local)
				room, greenRoom = room+1-level.Float(), greenRoom+max(0, f.packer.Green()-level).Float()
			} else if len(s.Drained) < wire.MaxListedBins {
				s.Drained = append(s.Drained, name)
			}
		}
		if f.Sharing == Pooled {
			greenRoom = min(room, max(0, f.packer.Green().Float()*float64(len(f.Bins))-t.Load))
		}
		s.RoomWatts += rounded(room * c.cfg.Bins.Watts)
		s.GreenRoomWatts += rounded(greenRoom * c.cfg.Bins.Watts)
	}
	return s
}

func (f *feed) state(listed int) wire.FeedState {
	s := wire.FeedState{
		Name: f.Name, Watts: f.sample.Watts, G: f.packer.Green().Float(), Limit: f.packer.Limit().Float(),
		Quality: string(f.sample.Quality), Clipped: f.sample.Clipped, Sharing: string(f.Sharing), Bins: len(f.Bins),
		GreenWatts: rounded(f.green), GreenWh: rounded(f.greenWh), GridWh: rounded(f.gridWh), Levels: make([]float64, min(listed, len(f.Bins))),
	}
	if f.sample.Err != nil {
		s.Error = f.sample.Err.Error()
	}
	for local := range s.Levels {
		if level := f.packer.Level(local); level > 0 {
			s.Levels[local] = max(1e-4, rounded(level.Float())) // an open bin never shows as empty
		}
		if s.BinName(local) != f.Bins[local] {
			s.BinNames = f.Bins[:len(s.Levels)]
		}
	}
	return s
}

func (c *Core) inputStates(f *feed) map[wire.Input]wire.InputState {
	if f.site == nil {
		return nil
	}
	states := map[wire.Input]wire.InputState{}
	for _, input := range f.Inputs {
		s, trust := Sample{Quality: SensorOK}, 0.0
		switch t := f.timeline(input); {
		case f.site.sensor(input) != nil:
			s = *f.site.sensor(input)
		case t != nil:
			s.Watts, s.Err = t.at(c.quarter), t.err
			if !t.given && t.err == nil {
				s.Quality = SensorStarting
			}
		default:
			s.Watts = c.price(f, c.unixMilli)
		}
		if math.IsNaN(s.Watts) && s.Quality == SensorOK {
			if s.Quality = SensorStale; c.quarter == 0 {
				s.Err = errNoDate
			}
			s.Err = cmp.Or(s.Err, errors.New("no series has a value for the present; check its publisher"))
		}
		if input == wire.Forecast {
			trust = rounded(c.planner.Trust())
		}
		state := wire.InputState{Value: math.Round(plus(0, s.Watts)*1e6) / 1e6, Quality: string(s.Quality), Trust: trust}
		if s.Err != nil {
			state.Error = s.Err.Error()
		}
		states[input] = state
	}
	return states
}

func rounded(x float64) float64 { return math.Round(x*1e4) / 1e4 }
