package text

import (
	"strings"
	"time"
)

// TimeOfDay is what a clock shows.
type TimeOfDay struct{ Hour, Minute, Second int }

// ParseTimeOfDay reads 7:00, 07:00 or 07:00:30.
func ParseTimeOfDay(s string) (at TimeOfDay, ok bool) {
	for _, layout := range []string{"15:04", time.TimeOnly} {
		if t, err := time.Parse(layout, s); err == nil {
			return TimeOfDay{t.Hour(), t.Minute(), t.Second()}, true
		}
	}
	return TimeOfDay{}, false
}

// next goes by the calendar, since not every day has 24 hours.
func (at TimeOfDay) next(after time.Time) time.Time {
	for year, month, date := after.Date(); ; date++ {
		t := time.Date(year, month, date, at.Hour, at.Minute, at.Second, 0, after.Location())
		if t.After(after) {
			return t
		}
	}
}

// ParseDeadline reads a time of day as its first occurrence after now, or a date with its time,
// which may have passed. What names no zone is in that of now.
func ParseDeadline(s string, now time.Time) (deadline time.Time, ok bool) {
	if at, ok := ParseTimeOfDay(s); ok {
		return at.next(now), true
	}
	s = strings.Replace(s, " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", time.RFC3339} {
		if t, err := time.ParseInLocation(layout, s, now.Location()); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
