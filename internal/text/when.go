package text

import (
	"fmt"
	"math"
	"time"
)

// Span writes seconds in their two largest units, such as 2h05m.
func Span(seconds float64) string {
	switch s := int64(math.Round(seconds)); {
	case s < 60:
		return fmt.Sprintf("%ds", s)
	case s < 3600:
		return fmt.Sprintf("%dm%02ds", s/60, s%60)
	case s < 86400:
		return fmt.Sprintf("%dh%02dm", s/3600, s/60%60)
	default:
		return fmt.Sprintf("%dd%02dh", s/86400, s/3600%24)
	}
}

// When writes a time as it is seen from now: with its weekday unless it is today, and with its date once the weekday
// could be taken for this week's.
func When(now, then time.Time) string {
	switch {
	case then.Sub(now).Abs() >= 6*day:
		return then.Format("Mon 2 Jan 15:04")
	case then.YearDay() != now.YearDay():
		return then.Format("Mon 15:04")
	}
	return then.Format("15:04")
}

// TimeIn is [When] for so many seconds from now.
func TimeIn(now time.Time, seconds float64) string { return When(now, now.Add(Seconds(seconds))) }
