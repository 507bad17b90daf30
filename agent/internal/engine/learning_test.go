package engine

import (
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/internal/testenv"
	"greenpack/policy"
)

// dayOfSun runs a lookahead agent for some hours from midnight, with sun from 6:00 to 18:00.
func (r *rig) dayOfSun(date time.Time, hours int) {
	for quarter := range 4 * hours {
		date = date.Add(15 * time.Minute)
		r.shine(0, 0)
		if hour := quarter / 4 % 24; hour >= 6 && hour < 18 {
			r.shine(0, 200)
		}
		r.core.SetTime(r.core.Now()+15*time.Minute, date)
		r.commit()
	}
}

func lookaheadConfig() core.Config {
	cfg := testConfig(4)
	cfg.Policy.Name = policy.Lookahead
	return cfg
}

var midnight = time.Date(2030, 6, 1, 0, 0, 0, 0, time.UTC)

func TestTheForecastSurvivesARestartAndAWrongClock(t *testing.T) {
	r := newRig(t, lookaheadConfig(), newFakeDisk())
	r.dayOfSun(midnight, 72)
	if perHour := r.disk.written / 72; perHour > 2*4096 {
		t.Errorf("%d bytes an hour while idle, which is more than a page each half hour", perHour)
	}
	stop := midnight.Add(72 * time.Hour)
	for _, file := range []string{string(r.file()), testenv.ReadFile(t, "../../testdata/journal-v1-forecast")} {
		for _, c := range []struct {
			clocks []time.Time // what the date reads after the start, and a little later
			bin    string
		}{
			{[]time.Time{stop.Add(7 * time.Hour)}, "a-2 open"}, // the day lies ahead
			{[]time.Time{stop.Add(17 * time.Hour)}, "a-1 fit"}, // the night does
			{[]time.Time{stop.Add(41 * time.Hour)}, "a-1 fit"},
			{[]time.Time{stop, stop.Add(7 * time.Hour)}, "a-2 open"},
			{[]time.Time{time.Unix(3600, 0), stop.Add(17 * time.Hour)}, "a-1 fit"},
		} {
			again := newRig(t, lookaheadConfig(), diskWith([]byte(file)))
			for _, date := range c.clocks {
				again.core.SetTime(again.core.Now()+time.Second, date)
			}
			again.shine(0, 200)
			again.ask(`[{"id":1,"size":0.5,"duration":36000},{"id":2,"size":0.5,"duration":36000}]`, "1 placed a-1 open, 2 placed "+c.bin)
		}
	}
}
