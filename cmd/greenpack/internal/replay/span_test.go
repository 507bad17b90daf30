package replay

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/testenv"
)

// sunnyDays has 600 W from 9 to 15 o'clock, and jobs that are made up unless some are given.
func sunnyDays(t *testing.T, days int, cfg configs.Config, jobs ...jobfile.Job) (*Scenario, *Saving) {
	var rows strings.Builder
	for hour := range 24 * days {
		at := time.Date(2024, 5, 1, hour, 0, 0, 0, time.UTC)
		fmt.Fprintf(&rows, "%s,%d W\n", at.Format(time.DateTime), map[bool]int{true: 600}[at.Hour() >= 9 && at.Hour() < 15])
	}
	power := readSeries(t, testenv.Write(t, "p", rows.String()), powerfile.Options{}, 1)
	s := &Scenario{Jobs: jobs, Power: []*powerfile.Series{power}, Scales: []float64{1}, Start: power.Start()}
	if jobs == nil {
		s.MakeUp(float64(len(cfg.Feeds[0].Bins)), 0.4, time.Duration(days)*24*time.Hour, 1)
	}
	_, err := s.Fit(24 * time.Hour)
	testenv.Must(t, err)
	testenv.Must(t, s.Prepare())
	saving, err := s.TryWaits(cfg, "lookahead", []time.Duration{24 * time.Hour})
	testenv.Must(t, err)
	return s, saving
}

func TestASmallRackIsToldToWait(t *testing.T) {
	t.Parallel()
	for _, bins := range []int{1, 3} {
		s, saving := sunnyDays(t, 14, pooled(bins))
		said := strings.Join(s.Advise(nil, saving).Sentences, "\n")
		if !strings.HasPrefix(said, "Letting jobs wait up to 24h saves") || !strings.Contains(said, "made-up jobs, all of which can wait, no other loads, and servers that go off") {
			t.Error(said)
		}
		if base, best := &saving.AtOnce, saving.Best(); base.Rejected+best.Rejected > 0 || bins == 1 && base.Queued == 0 || math.Abs(best.doneHours/base.doneHours-1) > 0.05 {
			t.Errorf("%d bins: the rows do %v and %v hours of work, and %d jobs queue", bins, base.doneHours, best.doneHours, base.Queued)
		}
	}
}

func TestAJobWithoutRoomQueuesInEveryRow(t *testing.T) {
	unlike := pooled(1)
	testenv.Must(t, UseServers(&unlike, []jobfile.Server{{CPUs: 4, Watts: 250, IdleWatts: 75}}))
	job := jobfile.Job{Request: jobfile.Request{Size: 1, Duration: 3600}, Life: time.Hour}
	for _, cfg := range []configs.Config{pooled(1), unlike} {
		_, saving := sunnyDays(t, 2, cfg, job, job, job)
		for _, r := range []*Result{&saving.AtOnce, &saving.PolicyAtOnce} {
			if got := fmt.Sprintf("%v %.0f Wh, %d %d %d", r.Starts, r.GridWh, r.Queued, r.Rejected, r.Late); got != "[0 3600 7200] 975 Wh, 2 0 0" {
				t.Errorf("%s: %s", r.Policy, got)
			}
		}
	}
}

func TestTheAnswerSaysHowMuchWorkNoServerCanHold(t *testing.T) {
	job := func(size float64) jobfile.Job {
		return jobfile.Job{Request: jobfile.Request{Size: size, Duration: 3600}, Life: time.Hour}
	}
	s, saving := sunnyDays(t, 3, pooled(4), job(1), job(3))
	if got := s.Advise(nil, saving).Sentences[1]; got != "It leaves out 75% of the work, in jobs that the servers cannot hold (1)." {
		t.Error(got)
	}
}

func TestEveryFigureIsOfTheTimeThatTheFileCovers(t *testing.T) {
	long := jobfile.Job{Request: jobfile.Request{Size: 1, Duration: 1e6}, Arrival: 20 * time.Hour, Life: 1e6 * time.Second}
	later := jobfile.Job{Request: long.Request, Arrival: 30 * time.Hour, Life: time.Hour}
	s, saving := sunnyDays(t, 1, pooled(2), long, later)
	all, err := s.Compare(pooled(2), false)
	testenv.Must(t, err)
	for _, r := range append(all.Policies, saving.AtOnce, saving.Best().Result) {
		if shaded := 1e3 * r.curves.gridKWh(0, math.MaxInt); math.Abs(r.GridWh-4*325) > 0.01 || math.Abs(shaded-r.GridWh) > 0.01 {
			t.Errorf("%s draws %v Wh in the last four hours, and its plot shades %v", r.Policy, r.GridWh, shaded)
		}
	}
	if notes := s.Caveats(saving); len(notes) != 1 || !strings.Contains(notes[0], "less than a week") {
		t.Error(notes)
	}
}

func TestALongReplayIsDrawnByTheMonth(t *testing.T) {
	t.Parallel()
	var jobs []jobfile.Job
	for day := range 60 {
		jobs = append(jobs, jobfile.Job{Request: jobfile.Request{Size: 1, Duration: 3600}, Arrival: time.Duration(day) * 24 * time.Hour, Life: time.Hour})
	}
	s, saving := sunnyDays(t, 61, pooled(1), jobs...)
	f := s.figure([]Titled{{"at once", &saving.AtOnce}, {"waiting", &saving.Best().Result}})
	got := fmt.Sprintf("%v %.3f; %s", f.Panels[0].Bars, f.Panels[0].Series[0].Y, f.Panels[1].Title)
	if got != "[May Jun] [10.075 9.425]; Jobs at once: 2.3 kWh from the grid in a typical week" {
		t.Error(got)
	}
	testenv.Must(t, f.Save(t.TempDir()+"/p.svg"))
}

func TestJobsOfOtherDaysThanTheOutputNameBothTimes(t *testing.T) {
	power := readSeries(t, testenv.Write(t, "p", "2024-05-01 00:00:00Z,0 W\n2024-05-01 01:00:00Z,5 W\n"), powerfile.Options{}, 1)
	s := &Scenario{Jobs: []jobfile.Job{{Arrival: 72 * time.Hour}, {Arrival: 48 * time.Hour}}, Power: []*powerfile.Series{power}, Start: power.Start()}
	want := "the first does at 2024-05-03 00:00, and " + s.Power[0].Name + " covers 2024-05-01 00:00 to 2024-05-01 02:00"
	if _, err := s.Fit(0); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestALimitIsNamedAndNoWorkIsNoSaving(t *testing.T) {
	t.Parallel()
	for watts, want := range map[float64]string{640: "up to 24h, within the limits, saves", 30: "No saving can be given"} {
		cfg := pooled(2)
		cfg.Feeds[0].Limit.DrawWatts = watts
		s, saving := sunnyDays(t, 9, cfg)
		all, err := s.Compare(cfg, false)
		testenv.Must(t, err)
		a := s.Advise(&all, saving)
		saved, _, _ := Saved(&saving.Best().Result, &saving.AtOnce)
		if !strings.Contains(a.Sentences[0], want) || all.Recommended == Blind || (saved == "-") != (watts == 30) || (a.Config == nil) != (watts == 30) {
			t.Errorf("%v W: %s, %s, %v", watts, saved, all.Recommended, a)
		}
	}
}
