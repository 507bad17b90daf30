package account_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/account"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

const (
	binWatts = 100
	price    = 0.5
	june1    = 22066 // 2030-06-01, in days since 1970
	dayMilli = 24 * 60 * 60 * 1000
)

// site has one bin without idle watts, which is either empty or holds one job that fills it.
type site struct {
	account.Account
	waited time.Duration // by the job that is running
}

func newSite(batteryWh float64) *site {
	s := &site{}
	s.start(batteryWh)
	return s
}

func (s *site) start(batteryWh float64) {
	s.Start([]account.Feed{{BinWatts: binWatts, BatteryWh: batteryWh}}, func(int) { s.Count(0, account.Work{Watts: binWatts, Thrifty: binWatts}, s.waited) })
}

func (s *site) setDay(number int32) { s.SetDate(int64(number)*dayMilli, number) }

func (s *site) idle(d time.Duration, output float64) {
	s.Pass(0, d, &account.Power{Room: binWatts, Output: output, Price: price})
}

// work runs a job for an hour.
func (s *site) work(waited time.Duration, output float64) {
	s.waited = waited
	s.Count(0, account.Work{Watts: binWatts, Thrifty: binWatts}, waited)
	grid := max(0, binWatts-output)
	s.Pass(0, time.Hour, &account.Power{Work: binWatts, Room: binWatts, Draw: binWatts, Grid: grid, Output: output, Price: price})
	s.Count(0, account.Work{Watts: -binWatts, Thrifty: -binWatts}, waited)
	s.waited = 0
}

// waitForTheSun is an hour of sun, a dark one in which a job waits, and one of sun in which it runs.
func (s *site) waitForTheSun() {
	s.idle(time.Hour, 200)
	s.idle(time.Hour, 0)
	s.work(time.Hour, 200)
	s.idle(time.Hour, 0)
}

func (s *site) total() wire.Energy {
	total, _ := s.Totals()
	return total
}

// near allows for the history's slots, whose edges are not those of the hours.
func near(gotWh, wantWh float64) bool { return math.Abs(gotWh-wantWh) < 1.5 }

func TestEnergyIsSplitBetweenTheOutputAndTheGrid(t *testing.T) {
	s := newSite(0)
	s.work(0, 60)
	s.work(0, 200)
	want := wire.Energy{GreenWh: 160, GridWh: 40, Bill: 0.02}
	got := s.total()
	if !near(got.GreenWh, want.GreenWh) || !near(got.GridWh, want.GridWh) || math.Abs(got.Bill-want.Bill) > 1e-9 {
		t.Errorf("%+v, want %+v", got, want)
	}
	if got.SavedWh != 0 || got.SavedMoney != 0 {
		t.Errorf("no job waited, yet there is a saving: %+v", got)
	}
}

func TestTheSavingIsWhatTheBatteryWouldNotHaveCovered(t *testing.T) {
	for batteryWh, want := range map[float64]float64{0: 100, 40: 60, 1000: 0} {
		s := newSite(batteryWh)
		s.waitForTheSun()
		got := s.total()
		if !near(got.SavedWh, want) || !near(got.SavedMoney/price*1000, want) {
			t.Errorf("with a battery of %v Wh: %+v, want %v Wh saved", batteryWh, got, want)
		}
	}
}

func TestABatteryGivesBackNineTenths(t *testing.T) {
	s := newSite(1000)
	s.idle(time.Hour, 50)
	s.idle(time.Hour, 0)
	s.work(time.Hour, 200)
	if got := s.total().SavedWh; !near(got, 100-45) {
		t.Errorf("%v Wh saved", got)
	}
}

func TestWaitingIntoTheDarkIsALoss(t *testing.T) {
	s := newSite(0)
	s.idle(time.Hour, 200)
	s.work(time.Hour, 0)
	if got := s.total().SavedWh; !near(got, -100) {
		t.Errorf("%v Wh saved", got)
	}
}

func TestNothingIsSavedAgainstAnUnknownOutput(t *testing.T) {
	s := newSite(0)
	s.idle(time.Hour, math.NaN())
	s.work(time.Hour, 200)
	if got := s.total().SavedWh; !near(got, 0) {
		t.Errorf("%v Wh saved", got)
	}
}

func TestASavingOutlastsTheHistory(t *testing.T) {
	s := newSite(0)
	s.waitForTheSun()
	for range 10 {
		s.idle(24*time.Hour, 0)
		if got := s.total().SavedWh; !near(got, 100) {
			t.Fatalf("%v Wh saved", got)
		}
	}
}

func TestEachDayHasItsOwnEnergy(t *testing.T) {
	s := newSite(0)
	s.setDay(june1)
	s.work(0, 0)
	s.setDay(june1 + 1)
	s.work(0, 70)
	days, numbers := s.DaysFrom(0)
	if !slices.Equal(numbers, []int{june1, june1 + 1}) {
		t.Fatalf("the days are %v", numbers)
	}
	if days[0].Date != "2030-06-01" || !near(days[0].GridWh, 100) || !near(days[1].GridWh, 30) {
		t.Errorf("%+v", days)
	}

	s.setDay(june1 + account.Days) // which takes the place of the first
	s.work(0, 90)
	total, today := s.Totals()
	if !near(total.GridWh, 140) || !near(today.GridWh, 10) {
		t.Errorf("a year later: %+v in all, and %+v today", total, today)
	}
}

func TestEnergyFromBeforeTheDateWasKnownGoesToTheFirstDay(t *testing.T) {
	s := newSite(0)
	s.work(0, 0)
	s.setDay(june1)
	if _, today := s.Totals(); !near(today.GridWh, 100) {
		t.Errorf("%+v", today)
	}
}

func TestTimeInWhichTheAgentDidNotRunIsUnknown(t *testing.T) {
	s := newSite(0)
	s.setDay(june1)
	s.idle(time.Hour, 200)
	s.SetDate(june1*dayMilli+(2*time.Hour).Milliseconds(), june1)
	points := s.Past(2 * time.Hour)
	first, last := points[0], points[len(points)-1]
	if first.Output != 200 || !math.IsNaN(last.Output) {
		t.Errorf("the past goes from %+v to %+v", first, last)
	}
}

func TestAWaitThroughARestartIsCounted(t *testing.T) {
	before := newSite(0)
	before.setDay(june1)
	before.waitForTheSun()
	before.idle(time.Hour, 0)

	after := &site{}
	testenv.Must(t, after.LoadSums(before.AppendSums(nil, true), account.Present))
	testenv.Must(t, after.LoadHistory(before.AppendHistory(nil, 0, true), "", account.Present))
	after.start(0)
	if after.total() != before.total() {
		t.Errorf("%+v was loaded as %+v", before.total(), after.total())
	}
	after.work(time.Hour, 200)
	if got := after.total().SavedWh; !near(got, 200) {
		t.Errorf("%v Wh saved", got)
	}
}

func TestWhatIsCutShortIsRefused(t *testing.T) {
	s := newSite(0)
	s.waitForTheSun()
	sums := s.AppendSums(nil, true)
	if s.LoadSums(sums[:len(sums)-1], account.Present) == nil {
		t.Error("the sums were loaded")
	}
	history := s.AppendHistory(nil, 0, true)
	if s.LoadHistory(history[:len(history)-1], "", account.Present) == nil {
		t.Error("the history was loaded")
	}
}
