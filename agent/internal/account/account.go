// Package account adds up the energy that a rack draws, by day and in all, and estimates what waiting has saved.
// It does no I/O and takes no memory beyond its own value. docs/saving.md explains the method.
package account

import (
	"math"
	"slices"
	"time"

	"greenpack/agent/internal/clock"
	"greenpack/transport/wire"
)

const (
	// Days is how many are kept.
	Days = 366
	// A jump of the date by more than this is time in which the agent did not run.
	leastJump = 2 * time.Second
)

// Power is the state of a rack for a time.
type Power struct {
	Load       float64 // in bins
	Draw, Grid float64 // watts: all that the bins draw, and the part of it from the grid
	Bill       float64 // what that part costs in an hour
	Output     float64 // the watts that the bins could have from the site; NaN where that is not known
	Price      float64 // of a kWh; 0 where that is not known
}

// Account is ready after Start. It is not safe for concurrent use.
type Account struct {
	history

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

// Rack is what the saving depends on.
type Rack struct {
	BinWatts, IdleWatts, BatteryWh float64
	FixedWatts                     float64 // that it draws whatever its jobs do
	NoGrid                         bool    // so there is nothing to save
}

// Start gives a new or loaded account its rack. recount is called at times, and must call Started for each
// running job that has waited.
func (a *Account) Start(rack Rack, recount func()) {
	a.rack, a.recount = rack, recount
	a.credited = a.saving()
}

// Pass counts a time in which nothing changed.
func (a *Account) Pass(d time.Duration, p *Power) {
	hours := float64(d) * (1 / float64(time.Hour))
	a.pending.GreenWh += (p.Draw - p.Grid) * hours
	a.pending.GridWh += p.Grid * hours
	a.pending.Bill += p.Bill * hours
	a.running += d
	a.pass(d, p)
}

// SetDate gives the date, and the day that it is in the local zone. It is not called with dates that cannot be right.
func (a *Account) SetDate(unixMilli int64, today int32) {
	now := clock.Moment{Running: a.running, UnixMilli: unixMilli}
	if missed := now.JumpMilli(a.dated); a.dated.UnixMilli != 0 && missed > leastJump.Milliseconds() {
		a.pass(time.Duration(min(missed, reach.Milliseconds()))*time.Millisecond, &Power{Output: math.NaN()})
	}
	a.dated = now
	if today != a.today {
		a.settle()
		a.today = today
	}
}

// settle moves what is pending into the total and today.
func (a *Account) settle() {
	if a.changed {
		now := a.saving()
		a.pending.SavedWh = now.wh - a.credited.wh
		a.pending.SavedMoney = now.money - a.credited.money
		a.credited = now
		a.changed = false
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

func fields(e *wire.Energy) [5]*float64 {
	return [...]*float64{&e.GreenWh, &e.GridWh, &e.SavedWh, &e.Bill, &e.SavedMoney}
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
