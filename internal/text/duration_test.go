package text

import (
	"errors"
	"testing"
	"time"
)

func TestParseDuration(t *testing.T) {
	for want, forms := range map[time.Duration][]string{
		0:                       {"0", "0s", "0d", "0:00:00"},
		-time.Hour:              {"-1h"},
		1500 * time.Microsecond: {"1.5ms", "1500us", "1500µs", "1500μs", "1500 μs", "1500000 ns", "0:00:00.0015"},
		90 * time.Minute:        {"90m", "+90m", "1h30m", "1.5 Hours", "1 hr 30 mins", "5400 sec", "1:30:00"},
		36 * time.Hour:          {"1.5d", "1d12h", "12h1d", "+1.d12h", ".5d1day", "1-12:00:00", "1 day, 12:00:00", "36:00:00"},
		14 * day:                {"2w", "2 weeks", "14 days 0:00:00"},
		36500*day + 1:           {"36500d1ns"},
	} {
		for _, s := range forms {
			if got, err := ParseDuration(s); got != want || err != nil {
				t.Errorf("%s is read as %v, %v; want %v", s, got, err, want)
			}
		}
	}
	for want, forms := range map[error][]string{
		ErrNotDuration: {"", "+", "90", "d", "-1d", "1d-2h", "1dd", "1e3d", "nand", "1d2", "1 month", "1 30m", "1:30"},
		ErrTooLong:     {"999999d", "9999999h", "100000d100000d"},
	} {
		for _, s := range forms {
			if got, err := ParseDuration(s); !errors.Is(err, want) {
				t.Errorf("%q is read as %v, %v; want %v", s, got, err, want)
			}
		}
	}
}
