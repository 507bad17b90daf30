package text

import (
	"testing"
	"time"
)

func TestParseDeadline(t *testing.T) {
	now := time.Date(2030, 6, 1, 18, 0, 0, 0, time.FixedZone("", 2*3600))
	for s, want := range map[string]time.Duration{
		"20:30":                     150 * time.Minute,
		"7:00":                      13 * time.Hour,
		"18:00":                     day,
		"18:00:30":                  30 * time.Second,
		"2030-06-01 19:00":          time.Hour,
		"2030-06-01T17:00:00":       -time.Hour,
		"2030-06-01T19:00Z":         3 * time.Hour,
		"2030-06-01T19:00:00+01:00": 2 * time.Hour,
	} {
		if got, ok := ParseDeadline(s, now); !ok || got.Sub(now) != want {
			t.Errorf("%s is read as %v, %v; want %v from now", s, got, ok, want)
		}
	}
	for _, s := range []string{"", "7", "7pm", "24:00", "07:60", "2030-06-01"} {
		if got, ok := ParseDeadline(s, now); ok {
			t.Errorf("%q is read as %v", s, got)
		}
	}
}

func TestAWeekdayIsItsNextOccurrence(t *testing.T) {
	friday := time.Date(2030, 6, 7, 12, 0, 0, 0, time.UTC)
	for typed, want := range map[string]string{
		"Fri": "Sat 08 00:00", "friday 13:00": "Fri 07 13:00", "FRI 7:00": "Fri 14 07:00", "thurs": "Fri 14 00:00", "Mon  07:00": "Mon 10 07:00",
		"fr": "", "Fri noon": "", "fridays": "",
	} {
		got := ""
		if at, ok := ParseDeadline(typed, friday); ok {
			got = at.Format("Mon 02 15:04")
		}
		if got != want {
			t.Errorf("%q is %q, want %q", typed, got, want)
		}
	}
}
