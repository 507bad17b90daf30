package planner

import (
	"testing"
	"time"
)

// twoSpells is a weak sun from 6:00 to 8:00, and a strong one from 15:00 to 18:00.
func twoSpells(at time.Duration) float64 {
	switch hour := at % day / time.Hour; {
	case hour >= 6 && hour < 8:
		return 1000
	case hour >= 15 && hour < 18:
		return 2000
	}
	return 0
}

// Either spell covers the job. But a battery would keep the morning's surplus for the steady load at
// noon, whereas the afternoon's is more than it holds.
func TestAJobLeavesTheBatteryTheSurplusThatItCanUse(t *testing.T) {
	const midnight = 3 * day
	for batteryWh, want := range map[float64]time.Duration{0: 6 * time.Hour, 2000: 15 * time.Hour} {
		r := newRack(2, twoSpells, midnight)
		r.mostSpareWh = batteryWh
		r.submit(Job{Size: 1, Duration: 5 * day}, 0)
		r.run(time.Minute)
		if offered := r.submit(Job{Size: 0.5, Duration: time.Hour}, 20*time.Hour) - midnight; offered != want {
			t.Errorf("with %v Wh it is offered %v, not %v", batteryWh, offered, want)
		}
		r.run(5 * time.Hour)
		if planned := r.Start(1) - midnight; planned != want {
			t.Errorf("with %v Wh it is later planned for %v, not %v", batteryWh, planned, want)
		}
	}
}

func TestAJobIsTriedOnPanelsThatAFullBatteryThrottles(t *testing.T) {
	for throttled, want := range map[bool]time.Duration{true: time.Hour, false: 3 * time.Hour} {
		r := newRack(1, func(time.Duration) float64 { return 20 }, time.Hour)
		r.throttled = throttled
		if start := r.submit(Job{Size: 0.5, Duration: time.Hour}, 2*time.Hour); start != want {
			t.Errorf("throttled %v: it is planned for %v, not %v", throttled, start, want)
		}
	}
}
