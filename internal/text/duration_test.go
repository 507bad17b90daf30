package text

import (
	"testing"
	"time"
)

func TestParseDuration(t *testing.T) {
	for s, want := range map[string]time.Duration{"1d": 24 * time.Hour, "1.5d": 36 * time.Hour, "2d12h30m": 60*time.Hour + 30*time.Minute, "90m": 90 * time.Minute} {
		if got, err := ParseDuration(s); got != want || err != nil {
			t.Errorf("%s: %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"d", "-1d", "1d-2h", "1dd", "1h1d", "1e3d", "nand", "99999d", "1d2", "1day"} {
		if got, err := ParseDuration(s); err == nil {
			t.Errorf("%s is read as %v", s, got)
		}
	}
}
