package clock

import (
	"testing"
	"time"
)

var stored = Moment{Running: 5 * time.Hour, UnixMilli: time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC).UnixMilli()}

// after returns a moment of the next run, in which the date is ahead by a jump.
func after(ran, jump time.Duration) Moment {
	return Moment{stored.Running + ran, stored.UnixMilli + (ran + jump).Milliseconds()}
}

func TestAStopIsCountedOnceAndOnlySoonAfterTheStart(t *testing.T) {
	d := DowntimeSince(stored, true)
	for _, step := range []struct{ ran, jump, want time.Duration }{
		{0, time.Minute, time.Minute},
		{time.Second, time.Minute, 0},
		{time.Minute, 4 * time.Hour, 4*time.Hour - time.Minute},
		{time.Hour, 4 * time.Hour, 0},
		{2 * time.Hour, 9 * time.Hour, 0},
	} {
		if missed, endWaits := d.Count(after(step.ran, step.jump), true); missed != step.want || endWaits {
			t.Errorf("%+v: %v missed, waits end: %v", step, missed, endWaits)
		}
	}
}

func TestADateThatStaysBehindEndsTheWaitsOnce(t *testing.T) {
	d := DowntimeSince(stored, true)
	if _, endWaits := d.Count(after(0, -time.Hour), true); endWaits || d.DoubtEnds() != stored.Running+dateWait {
		t.Errorf("at the start, the doubt ends at %v", d.DoubtEnds())
	}
	if got := d.Believed(after(time.Second, -time.Hour)); got != stored.UnixMilli+1000 {
		t.Errorf("the believed date is %d ms after the stored one", got-stored.UnixMilli)
	}
	for _, want := range []bool{true, false} {
		if _, endWaits := d.Count(after(dateWait, -time.Hour), true); endWaits != want {
			t.Errorf("waits end: %v", endWaits)
		}
	}
}

func TestTheTimeOfDayFollowsLargeJumpsSoonAfterTheStart(t *testing.T) {
	day := TimeOfDaySince(stored)
	for _, step := range []struct{ ran, jump, want time.Duration }{
		{0, time.Minute, 0},
		{time.Second, 50 * time.Hour, 2 * time.Hour},
		{time.Minute, 49 * time.Hour, -time.Hour},
		{time.Hour, 49 * time.Hour, 0},
		{2 * time.Hour, 60 * time.Hour, 0},
	} {
		if got := day.Skip(after(step.ran, step.jump)); got != step.want {
			t.Errorf("%+v: %v", step, got)
		}
	}
}
