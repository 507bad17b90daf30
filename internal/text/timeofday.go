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

// parseWeekday reads one such as Fri or friday, with a time of day or else as its end, as its first occurrence after now.
func parseWeekday(s string, now time.Time) (time.Time, bool) {
	name, clock, timed := strings.Cut(strings.ToLower(s), " ")
	at, ok := TimeOfDay{Hour: 24}, true
	if timed {
		at, ok = ParseTimeOfDay(strings.TrimSpace(clock))
	}
	year, month, date := now.Date()
	for days := 0; ok && days <= 7; days++ {
		weekday := strings.ToLower(((now.Weekday() + time.Weekday(days)) % 7).String())
		t := time.Date(year, month, date+days, at.Hour, at.Minute, at.Second, 0, now.Location())
		if len(name) >= 3 && strings.HasPrefix(weekday, name) && t.After(now) {
			return t, true
		}
	}
	return time.Time{}, false
}

// ParseDeadline reads a time of day or a weekday as its first occurrence after now, or a date with its time,
// which may have passed. What names no zone is in that of now.
func ParseDeadline(s string, now time.Time) (deadline time.Time, ok bool) {
	if at, ok := ParseTimeOfDay(s); ok {
		return at.next(now), true
	}
	if t, ok := parseWeekday(s, now); ok {
		return t, true
	}
	s = strings.Replace(s, " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", time.RFC3339} {
		if t, err := time.ParseInLocation(layout, s, now.Location()); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
