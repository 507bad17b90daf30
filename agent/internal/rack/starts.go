package rack

import "time"

// gettingBusy is the least that a server is given to boot, and a job to draw what it will.
const gettingBusy = 5 * time.Minute

// starts is the watts that have been added to an estimate of late, and that a meter may not show yet. Each counts
// for gettingBusy to twice that.
type starts struct {
	watts, wattsBefore float64
	since              time.Duration
}

func (s *starts) add(watts float64, now time.Duration) {
	s.age(now)
	s.watts += watts
}

func (s *starts) age(now time.Duration) {
	switch passed := now - s.since; {
	case passed >= 2*gettingBusy:
		*s = starts{since: now}
	case passed >= gettingBusy:
		*s = starts{wattsBefore: s.watts, since: s.since + gettingBusy}
	}
}

// hidden returns how much other work a reading may hide. The work showed as an excess over the estimate before, and
// as less now, but that may be because the new jobs are not busy yet.
func (s *starts) hidden(before, excess float64, now time.Duration) float64 {
	s.age(now)
	return max(0, min(before-excess, s.watts+s.wattsBefore))
}
