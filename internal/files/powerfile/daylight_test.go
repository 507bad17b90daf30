package powerfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

// around returns a row for each step of three days, of which the second changes its clock.
func around(t *testing.T, zone, date string, step time.Duration, row func(at time.Time, n int) string) (rows []string, start time.Time) {
	location, err := time.LoadLocation(zone)
	testenv.Must(t, err)
	day, err := time.ParseInLocation(time.DateOnly, date, location)
	testenv.Must(t, err)
	start = day.AddDate(0, 0, -1)
	for at := start; at.Before(day.AddDate(0, 0, 2)); at = at.Add(step) {
		rows = append(rows, row(at, len(rows)))
	}
	return rows, start
}

// wattsOf gives each row a value of its own.
func wattsOf(n int) int { return 1000 + n%2*500 + n }

func TestEveryWayToWriteAChangeOfTheClock(t *testing.T) {
	plain := func(at time.Time, n int) string { return fmt.Sprint(at.Format(time.DateTime), ",", wattsOf(n)) }
	keep := func([]string) {}
	for _, form := range []struct {
		name, header string
		row          func(time.Time, int) string
		order        func([]string)
		hourly       bool
	}{
		{"in order", "t,W", plain, keep, false},
		{"newest first", "t,W", plain, slices.Reverse[[]string], false},
		{"sorted by the clock", "t,W", plain, func(rows []string) {
			slices.SortStableFunc(rows, func(a, b string) int { return strings.Compare(a[:19], b[:19]) })
		}, false},
		{"with the zone beside it", "t,W,zone", func(at time.Time, n int) string { return plain(at, n) + at.Format(",MST") }, keep, false},
		{"as a range", "t,W", func(at time.Time, n int) string {
			return fmt.Sprint(at.Format("2006-01-02 kl. 15-"), at.Add(time.Hour).Format("15,"), wattsOf(n))
		}, keep, true},
		{"counted from 1", "date,hour,W", func(at time.Time, n int) string {
			midnight := time.Date(at.Year(), at.Month(), at.Day(), 0, 0, 0, 0, at.Location())
			return fmt.Sprint(at.Format("2006-01-02,"), 1+int(at.Sub(midnight).Hours()), ",", wattsOf(n))
		}, keep, true},
	} {
		for _, night := range [][2]string{
			{"Europe/Rome", "2024-03-31"}, {"Europe/Rome", "2024-10-27"}, {"Europe/London", "2023-10-29"},
			{"America/New_York", "2024-03-10"}, {"America/New_York", "2024-11-03"}, {"Australia/Sydney", "2024-04-07"},
		} {
			for _, step := range []time.Duration{time.Hour, 15 * time.Minute} {
				for _, zone := range []string{"", night[0]} {
					if form.hourly && step != time.Hour {
						continue
					}
					rows, start := around(t, night[0], night[1], step, form.row)
					form.order(rows)
					s, err := readText(t, form.header+"\n"+strings.Join(rows, "\n"), Options{Timezone: zone})
					if err != nil || len(s.Samples) != len(rows) || zone != "" && !s.Start().Equal(start) {
						t.Errorf("%s, %v, %v, %q: %s", form.name, night, step, zone, summary(s, err))
						continue
					}
					for n := range rows {
						if got := s.At(s.Start().Add(time.Duration(n) * step)); got != float64(wattsOf(n)) {
							t.Errorf("%s, %v, %v, %q: row %d has %v W", form.name, night, step, zone, n, got)
							break
						}
					}
				}
			}
		}
	}
}

func TestPeriodsThatAreNamedByTheirEnd(t *testing.T) {
	for date, clocks := range map[string]string{"2024-03-31": "01:30 02:00 03:30 04:00", "2024-10-27": "02:30 03:00 02:30 03:00 03:30"} {
		var source string
		for n, clock := range strings.Fields(clocks) {
			source += fmt.Sprintf("%s %s,%d W\n", date, clock, wattsOf(n))
		}
		s, err := readText(t, source, Options{Timezone: "Europe/Zurich"})
		if err != nil || s.End().Sub(s.Start()) != time.Duration(s.Rows-1)*30*time.Minute || s.Rows != len(strings.Fields(clocks)) {
			t.Errorf("%s: %s", date, summary(s, err))
		}
	}
}

func TestFilesWithoutAZoneShareAClock(t *testing.T) {
	for _, date := range []string{"2024-03-31", "2024-10-27"} {
		rows, _ := around(t, "Europe/Rome", date, time.Hour, func(at time.Time, _ int) string { return at.Format("2006-01-02 15:04,1015\n") })
		daytime := slices.DeleteFunc(slices.Clone(rows), func(row string) bool { return row[11:13] < "06" })
		var files []*Series
		for _, part := range [][]string{rows[len(rows)-20:], daytime, rows} {
			s, err := readText(t, "t,W\n"+strings.Join(part, ""), Options{})
			testenv.Must(t, err)
			files = append(files, s)
		}
		notes := ShareClock(files)
		for _, s := range files {
			end, err := s.Instant(rows[len(rows)-1][:16])
			if err != nil || !end.Equal(s.End()) || !end.Equal(files[2].End()) || len(notes) != 2 {
				t.Errorf("%s: ends at %v, not %v; %q", date, s.End(), files[2].End(), notes)
			}
		}
	}
}

func TestARowThatIsMissingOnAnyOtherSundayIsNoChange(t *testing.T) {
	rows, _ := around(t, "UTC", "2024-03-17", time.Hour, func(at time.Time, _ int) string { return at.Format("2006-01-02 15:04,100\n") })
	if got := summary(readText(t, "t,W\n"+strings.Join(slices.Delete(rows, 26, 27), ""), Options{})); !strings.Contains(got, "+71h") {
		t.Error(got)
	}
}

func TestQuarterHoursThatAreNumberedTo100(t *testing.T) {
	rows, _ := around(t, "Europe/Madrid", "2024-10-27", 15*time.Minute, func(at time.Time, n int) string {
		midnight := time.Date(at.Year(), at.Month(), at.Day(), 0, 0, 0, 0, at.Location())
		return fmt.Sprint(at.Format("02/01/2006;"), 1+int(at.Sub(midnight).Minutes())/15, ";", wattsOf(n), "\n")
	})
	if got := summary(readText(t, "Fecha;Periodo;W\n"+strings.Join(rows, ""), Options{})); !strings.HasPrefix(got, "2024-10-26 00:00 +72h45m0s") {
		t.Error(got)
	}
}

func TestDSTTellsTheTwoHoursOfAutumnApart(t *testing.T) {
	for name, rows := range map[string]string{
		"in order of time": "01:00 DST,1|01:30 DST,2|02:00 DST,3|02:30 DST,4|02:00,5|02:30,6|03:00,7|03:30,8",
		"sorted as text":   "01:00 DST,1|01:30 DST,2|02:00,5|02:00 DST,3|02:30,6|02:30 DST,4|03:00,7|03:30,8",
	} {
		for _, zone := range []string{"", "Europe/Rome"} {
			s, err := readText(t, "Start Time,W\n2026-10-25 "+strings.ReplaceAll(rows, "|", "\n2026-10-25 "), Options{Timezone: zone})
			testenv.Must(t, err)
			for i, sample := range s.Samples {
				if sample.Watts != float64(i+1) || sample.At.sub(s.Samples[0].At) != time.Duration(i)*30*time.Minute || len(s.Samples) != 8 {
					t.Fatalf("%s, in the zone %q: %v", name, zone, s.Samples)
				}
			}
		}
	}
}
