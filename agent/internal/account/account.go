// Package account adds up the energy that a rack draws, by day and in all, and estimates what waiting has saved.
// It does no I/O and takes its memory at the start.
//
// The saving is against starting the same jobs on arrival. The account keeps eight days of each feed's output, draw,
// price and carbon, in quarter hours, or in shorter slots while it is new. While a job that has waited runs, its draw and its share
// of the idle watts are moved back by the length of its wait. The saving is how much more the grid would have given for
// that earlier draw than for the real one, with the battery followed through both.
//
//   - Only work that has been done counts, on the day that it was done.
//   - Work that is moved into hours in which the rack was full queues there, so waiting for room or for a limit saves
//     nothing.
//   - Work is not moved into hours of unknown output, or to another feed. Green-only work is in neither draw.
//   - Whatever a meter shows above the estimate may be other work, and counts as no saving.
//
// The estimate errs low in two ways. It cannot see that waiting also packs servers more tightly, and it takes each job to
// have had the most efficient server that suits the job.
package account

import (
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/agent/internal/usage"
	"greenpack/transport/wire"
)

const (
	// Days is how many are kept.
	Days = 366
	// A jump of the date by more than this is time in which the agent did not run.
	leastJump = 2 * time.Second
)

// Power is the state of a feed's bins for a time, in watts.
type Power struct {
	Draw float64
	// Parts of the draw: from the grid, measured, of the jobs above idle, and that would be there without any job.
	Grid, Measured, Work, Fixed float64
	GreenOnlyWork               float64 // a part of Work
	Room                        float64 // the most that they could have drawn, had more jobs started
	Output                      float64 // that they could have from the site; NaN where that is not known

	Price, Carbon      float64 // of a kWh: the last that were known, or 0
	Unpriced, NoCarbon bool    // so the grid energy cannot be counted at them
}

// Account is ready after Start. It is not safe for concurrent use.
type Account struct {
	feeds []*history // all in step
	// What has been loaded, until Start: by feed, and in one piece from a journal of version 2.
	stored map[string]*history
	pooled *history

	total wire.Energy
	days  [Days]day // a ring

	// pending is what total lacks, and undated what the days lack because the date was not known.
	pending, undated wire.Energy
	today            int32 // since 1970, in the local zone; 0 without a date

	running time.Duration // since the account was made or loaded
	dated   clock.Moment  // when it was last given the date; without one, that is 0
}

type day struct {
	number  int32
	unsaved bool
	wire.Energy
}

// Feed is what the saving on one depends on.
type Feed struct {
	Name                           string
	Share                          float64 // of all bins
	BinWatts, IdleWatts, BatteryWh float64
	FixedWatts                     float64 // as in a Power, for a history that has none
	Export                         float64 // what a kWh would have earned
	NoGrid                         bool    // so there is nothing to save
}

// Start gives a new or loaded account its feeds. recount is called at times, and must call Count for each
// job that runs on a feed.
func (a *Account) Start(feeds []Feed, recount func(feed int)) {
	a.feeds = nil
	for i, f := range feeds {
		h := a.takeStored(&f, len(feeds))
		h.feed, h.recount = f, func() { recount(i) }
		h.credited = h.saving()
		a.feeds = append(a.feeds, h)
	}
	a.stored, a.pooled = nil, nil
}

// SetUnit gives anew the watts of a feed's bins.
func (a *Account) SetUnit(feed int, binWatts, idleWatts float64) {
	a.feeds[feed].feed.BinWatts, a.feeds[feed].feed.IdleWatts = binWatts, idleWatts
}

// Count notes that a job which has waited runs, or with watts below 0 that it has ended.
func (a *Account) Count(feed int, w Work, waited time.Duration) {
	a.feeds[feed].count(w, waited)
}

// Recount follows a change of the running jobs' watts.
func (a *Account) Recount() {
	for _, h := range a.feeds {
		for back := range h.waitedLoad {
			h.waitedWork[back].add(h.waitedLoad[back], h.seen)
		}
		clear(h.waitedLoad[:])
		h.recount()
	}
}

// Pass counts a time in which nothing changed on a feed, and returns what its bins have used in that. It is called for
// each feed, in their order.
func (a *Account) Pass(feed int, d time.Duration, p *Power) (used usage.Sum) {
	h, hours := a.feeds[feed], float64(d)*(1/float64(time.Hour))
	used.GreenWh, used.GridWh = (p.Draw-p.Grid)*hours, p.Grid*hours
	used.Bill = used.GreenWh * h.feed.Export * 1e-3
	a.pending.Forgone += used.Bill
	if p.Unpriced {
		used.UnpricedWh = used.GridWh
	} else {
		used.Bill += used.GridWh * p.Price * 1e-3
	}
	if p.NoCarbon {
		used.NoCarbonWh = used.GridWh
	} else {
		used.CarbonG = used.GridWh * p.Carbon * 1e-3
	}
	a.pending.GreenWh += used.GreenWh
	a.pending.GridWh += used.GridWh
	a.pending.Bill += used.Bill
	a.pending.CarbonG += used.CarbonG
	a.pending.UnpricedWh += used.UnpricedWh
	a.pending.NoCarbonWh += used.NoCarbonWh
	a.pending.MeasuredWh += p.Measured * hours
	if feed == 0 {
		a.running += d
	}
	h.pass(d, p)
	return used
}

// SetCharge gives what a feed's battery holds. The first in a history without a saving is what both draws begin with.
func (a *Account) SetCharge(feed int, wh float64) {
	h := a.feeds[feed]
	if !h.charged && h.oldest == [2]meter{} && h.saving() == (saving{}) {
		h.oldest[0].chargeWh, h.oldest[1].chargeWh = wh, wh
	}
	h.charged = true
}

// SetDate gives the date, and the day that it is in the local zone. It is not called with dates that cannot be right.
func (a *Account) SetDate(unixMilli int64, today int32) {
	now := clock.Moment{Running: a.running, UnixMilli: unixMilli}
	if missed := now.JumpMilli(a.dated); a.dated.UnixMilli != 0 && missed > leastJump.Milliseconds() {
		for _, h := range a.feeds {
			h.pass(time.Duration(min(missed, reach.Milliseconds()))*time.Millisecond, &Power{Output: math.NaN(), Draw: math.NaN()})
		}
	}
	a.dated = now
	if today != a.today {
		a.settle()
		a.today = today
	}
}

// settle moves what is pending into the total and today.
func (a *Account) settle() {
	for _, h := range a.feeds {
		if h.changed {
			now := h.saving()
			a.pending.SavedWh += now.wh - h.credited.wh
			a.pending.SavedMoney += now.money - h.credited.money
			a.pending.SavedCarbonG += now.grams - h.credited.grams
			h.credited, h.changed = now, false
		}
	}
	add(&a.total, &a.pending)
	add(&a.undated, &a.pending)
	a.pending = wire.Energy{}
	if a.today > 0 && a.undated != (wire.Energy{}) {
		d := a.day(a.today)
		add(&d.Energy, &a.undated)
		d.unsaved = true
		a.undated = wire.Energy{}
	}
}

func (a *Account) day(number int32) *day {
	d := &a.days[number%Days]
	if d.number != number {
		*d = day{number: number}
	}
	return d
}

func fields(e *wire.Energy) [11]*float64 {
	return [...]*float64{
		&e.GreenWh, &e.GridWh, &e.SavedWh, &e.Bill, &e.SavedMoney, &e.Forgone, &e.MeasuredWh, &e.UnpricedWh, &e.CarbonG, &e.SavedCarbonG, &e.NoCarbonWh,
	}
}

// add leaves out what would make a sum infinite, since that would last for good.
func add(to, e *wire.Energy) {
	more := fields(e)
	for i, x := range fields(to) {
		if sum := *x + *more[i]; sum-sum == 0 {
			*x = sum
		}
	}
}

// Totals returns the sums since the journal began, and of today.
func (a *Account) Totals() (total, today wire.Energy) {
	a.settle()
	if d := &a.days[a.today%Days]; a.today > 0 && d.number == a.today {
		today = d.Energy
	}
	return a.total, today
}

// DaysFrom returns the days that have a figure, oldest first, from one counted since 1970. It allocates.
func (a *Account) DaysFrom(first int) (days []wire.Day, numbers []int) {
	a.settle()
	for i := range a.days {
		if n := int(a.days[i].number); n >= max(1, first) {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	for _, n := range numbers {
		days = append(days, wire.Day{Date: time.Unix(int64(n)*86400, 0).UTC().Format(time.DateOnly), Energy: a.days[n%Days].Energy})
	}
	return days, numbers
}
