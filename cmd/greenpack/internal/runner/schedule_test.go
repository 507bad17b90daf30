package runner

import (
	"log/slog"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"greenpack/internal/testenv"
)

func TestSchedulesAreRightAcrossAChangeOfTheClocks(t *testing.T) {
	for _, c := range []struct{ zone, line, from, want string }{
		{"Europe/Berlin", "30 2 * * *", "2030-03-30 12:00", "31 03:00 CEST, 01 02:30 CEST, 02 02:30 CEST"},
		{"America/New_York", "30 2 * * *", "2030-03-09 12:00", "10 03:00 EDT, 11 02:30 EDT, 12 02:30 EDT"},
		{"Europe/Berlin", "30 2 * * *", "2030-10-26 12:00", "27 02:30 CET, 28 02:30 CET, 29 02:30 CET"},
		{"America/New_York", "30 1 * * *", "2030-11-02 12:00", "03 01:30 EDT, 04 01:30 EST, 05 01:30 EST"},
		{"America/Santiago", "@daily", "2030-09-07 12:00", "08 01:00 -03, 09 00:00 -03, 10 00:00 -03"},
		{"Europe/Berlin", "30 * * * *", "2030-10-27 01:45", "27 02:30 CEST, 27 02:30 CET, 27 03:30 CET"},
		{"Europe/Berlin", "0 6 * * 6-7", "2030-03-29 12:00", "30 06:00 CET, 31 06:00 CEST, 06 06:00 CEST"},
		{"UTC", "CRON_TZ=Europe/Berlin 0 6 * * 7", "2030-03-20 12:00", "24 05:00 UTC, 31 04:00 UTC, 07 04:00 UTC"},
	} {
		zone, err := time.LoadLocation(c.zone)
		testenv.Must(t, err)
		at, err := time.ParseInLocation("2006-01-02 15:04", c.from, zone)
		testenv.Must(t, err)
		s, err := parseSchedule(c.line)
		testenv.Must(t, err)
		var got []string
		for range 3 {
			at = s.next(at).In(zone)
			got = append(got, at.Format("02 15:04 MST"))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%q in %s comes at %s, want %s", c.line, c.zone, strings.Join(got, ", "), c.want)
		}
	}
}

// newService has no goroutines of its own.
func newService(t *testing.T) *service {
	s := &service{Config: Config{Dir: t.TempDir(), Log: slog.New(slog.DiscardHandler)}, unsaved: map[*record]bool{}, followed: map[string]time.Time{}}
	testenv.Must(t, makeFolder(s.Dir))
	var err error
	s.store, err = openStore(s.Dir, false, 0)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = s.store.close() })
	return s
}

func TestATaskThatWasMissedIsAskedForOnceAndANewOneNotAtAll(t *testing.T) {
	s, asked := newService(t), 0
	hourly, err := parseSchedule("0 * * * *")
	testenv.Must(t, err)
	s.records = []*record{{Entry: Entry{ID: "backup", Status: Running}}} // so that each time is only counted
	s.file.Tasks = []*task{{name: "backup", schedule: hourly, describe: func(time.Time) (*Job, error) {
		job := new(Job)
		job.Request.ID, asked = "backup", asked+1
		return job, nil
	}}}
	now := time.Now().Truncate(time.Hour).Add(time.Minute)
	for i, c := range []struct {
		after time.Duration
		want  int
	}{{0, 0}, {72 * time.Hour, 1}, {time.Minute, 1}, {time.Hour, 2}, {-2 * time.Hour, 2}, {-400 * 24 * time.Hour, 2}, {time.Hour, 3}} {
		now = now.Add(c.after)
		s.followed, err = s.store.followed() // as after a restart
		testenv.Must(t, err)
		if s.askForDueTasks(now); asked != c.want {
			t.Errorf("step %d: asked %d times, want %d", i, asked, c.want)
		}
	}
}
