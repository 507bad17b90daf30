package planner

import (
	"math"
	"time"

	"greenpack/policy/energy"
	"greenpack/policy/internal/forecast"
)

const (
	// poorMargin is taken off a poor day's surplus, and added to its deficit.
	poorMargin = 0.05
	// sureDays is from how many days on a time of day's least surplus counts in full. One fine day says little.
	sureDays = 3
	// presentSlots is for how many quarter hours a present that is worse than the poor day is taken to last.
	presentSlots = 4
	// longestGap is the most quarter hours of a day that are filled in from its others.
	longestGap = 12
)

// poorDay is the least that a feed's output, less the other loads, has been at each time of day in the last week.
type poorDay struct {
	surplus, deficit forecast.Output // the two signs of that

	watts    [forecast.DaySlots]float64 // from the present quarter hour on; NaN where no day is known
	peak     float64
	madeFrom int // the phase for which they hold, plus 1
}

func (d *poorDay) observe(netWatts float64, passed time.Duration) {
	d.surplus.Observe(max(0, netWatts), passed) // NaN stays NaN
	d.deficit.Observe(max(0, -netWatts), passed)
	if d.surplus.Into() < passed {
		d.madeFrom = 0
	}
}

func (d *poorDay) make() {
	if d.madeFrom == d.surplus.Phase()+1 {
		return
	}
	d.madeFrom = d.surplus.Phase() + 1
	var least [forecast.DaySlots]float64
	for slot := range least {
		least[slot] = d.leastAt(slot)
	}
	// A mean hides when in its quarter hour the sun rose or set, so each counts only as much as its neighbours.
	d.peak = 0
	for slot, watts := range least {
		for _, near := range [...]float64{least[(slot+1)%len(least)], least[(slot+len(least)-1)%len(least)]} {
			if near < watts {
				watts = near
			}
		}
		d.watts[slot] = watts
		if watts > d.peak {
			d.peak = watts
		}
	}
}

func (d *poorDay) leastAt(slot int) float64 {
	least, days := math.Inf(1), 0.0
	for day := range forecast.Days {
		ago := (day+1)*forecast.DaySlots - slot
		if watts := min(d.nearest(ago, -1), d.nearest(ago, 1)); !math.IsNaN(watts) {
			least = min(least, watts)
			days++
		}
	}
	switch {
	case days == 0:
		return math.NaN()
	case least < 0:
		return float64(least * (1 + poorMargin))
	}
	return least / energy.ChargeEfficiency * (1 - poorMargin) * min(1, days/sureDays)
}

// nearest returns what a battery gained in a past slot, or NaN. For a gap, such as a restart leaves, it looks a little
// further in one direction: that may have been the worst day.
func (d *poorDay) nearest(ago, step int) float64 {
	for i := range longestGap + 1 {
		if surplus, known := d.surplus.Ago(ago + i*step); known {
			deficit, _ := d.deficit.Ago(ago + i*step)
			return float64(energy.ChargeEfficiency*surplus) - deficit
		}
	}
	return math.NaN()
}

// at returns the net watts to count on so many quarter hours from now. A time of which nothing is known is dark.
func (d *poorDay) at(slot int, site *Site) float64 {
	watts := d.watts[slot%len(d.watts)]
	switch now := d.watts[0]; {
	case math.IsNaN(watts):
		return -site.OtherWatts
	case math.IsNaN(site.NetWatts):
		return min(watts, -site.OtherWatts)
	case watts > 0 && now > d.peak/5 && site.NetWatts < now && !site.Throttled:
		watts *= max(0, site.NetWatts) / now // today is poorer still, as under snow
	}
	if slot < presentSlots && !site.Throttled {
		return min(watts, site.NetWatts)
	}
	return watts
}

// Carries reports whether a poor day's output and the charge above the floor carry a job that starts now in a bin
// to its end, and with it every job that runs on that feed. The feed has to be Floored. It allocates nothing, and takes
// time for each quarter hour to the last end.
func (p *Planner) Carries(job Job, bin int32) bool {
	f := p.feedOf(bin)
	return p.carries(f, f.placeOf(job), job, bin)
}

// Carried is Carries for a feed's running jobs alone. If it is false, those that can pause should.
func (p *Planner) Carried(feed int) bool { return p.carries(&p.feeds[feed], Place{}, Job{}, none) }

// carries takes none for a bin that is off. It refuses no job on the word of a commitment that overstates.
func (p *Planner) carries(f *feed, place Place, job Job, bin int32) bool {
	carried := p.batteryLasts(f, place, job, bin)
	if carried || !f.commitment.overstates {
		return carried
	}
	f.commitment.forget()
	return p.batteryLasts(f, place, job, bin)
}

func (p *Planner) batteryLasts(f *feed, place Place, job Job, bin int32) bool {
	f.poor.make()
	battery := energy.Battery{ChargeWh: f.site.AboveFloorWh, CapacityWh: f.site.MostAboveFloorWh}
	p.lookOut(f, place, job, bin)
	for s := range p.outlook.stretches {
		// At worst, the jobs that end within the stretch draw all their energy at its beginning.
		net := f.poor.at(s.slot, &f.site) - f.site.Draw.FixedWatts - f.site.Draw.OtherWorkWatts
		busy := s.wh / s.peakWatts
		if battery.Supply(float64((s.peakWatts-net)*busy)) > 1e-6 {
			return false
		}
		if battery.Supply(float64(-net*max(0, s.hours-busy))) > 1e-6 {
			return false
		}
	}
	return true
}

// deficitWh returns what a feed's running jobs will draw beyond its present output.
func (p *Planner) deficitWh(f *feed) (wh float64) {
	p.lookOut(f, Place{}, Job{}, none)
	for s := range p.outlook.stretches {
		wh += float64(max(0, s.peakWatts+f.site.Draw.FixedWatts-f.site.GreenWatts)*s.wh) / s.peakWatts
	}
	return wh
}
