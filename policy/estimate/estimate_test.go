package estimate

import (
	"testing"
	"time"
)

func TestTheEstimates(t *testing.T) {
	const h = time.Hour
	for name, c := range map[string]struct{ got, want time.Duration }{
		"within its life":          {Expected(h, 8*h), h},
		"an overrun":               {Expected(-3*h, 4*h), 3 * h},
		"an old job that overruns": {Expected(-h, 8*h), 2 * h},
		"at its end, at most":      {AtMost(0), h / 4},
		"work without a duration":  {WorkLeft(0, h), 4 * h},
		"jobs that end early":      {WithOverruns(2*h, h, 0), 2 * h},
		"jobs that take twice":     {WithOverruns(h, 2*h, 24*h), 2 * h},
		"one wild overrun":         {WithOverruns(h, 180*h, 0), 4 * h},
		"two days later":           {WithOverruns(h, 3*h, 48*h), 2 * h},
		"three days later":         {WithOverruns(h, 3*h, 72*h), h},
	} {
		if c.got != c.want {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
}
