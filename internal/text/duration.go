package text

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// The errors of ParseDuration.
var (
	// ErrNotDuration is for a text in none of its forms.
	ErrNotDuration = errors.New("it is not a length of time")
	// ErrTooLong is for more than a time.Duration holds, which is about 292 years.
	ErrTooLong = errors.New("it is too long")
)

const (
	day  = 24 * time.Hour
	week = 7 * day
)

var (
	clockDuration = NewPattern(`^(?:(\d+)(?:-| ?days?,? ?))?(\d+):(\d\d):(\d\d(?:\.\d+)?)$`) // [days-]h:mm:ss
	durationPart  = NewPattern(`^(\d+\.?\d*|\.\d+) ?([a-zµμ]+) ?`)
)

// Seconds turns a number of seconds, as flags and the protocol count them, into a Duration.
func Seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// TimeUnit returns the length of a unit such as "h" or "Minutes", or 0 if the word is none.
func TimeUnit(word string) time.Duration {
	switch strings.ToLower(word) {
	case "ns":
		return time.Nanosecond
	case "us", "µs", "μs": // the micro sign, and the Greek letter
		return time.Microsecond
	case "ms":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return day
	case "w", "week", "weeks":
		return week
	}
	return 0
}

// ParseDuration reads a length of time: numbers with their units, as in 90m, 1d12h or "2 hours",
// or a clock's 1:30:00 or 2-01:30:00. A day has 24 hours. Only Go's own forms can be negative.
//
// A number other than 0 needs a unit here, since only the caller knows what a bare one counts.
func ParseDuration(s string) (time.Duration, error) {
	if d, err := time.ParseDuration(s); err == nil {
		return d, nil
	}
	parts := clockParts(s)
	if parts == nil {
		parts = unitParts(s)
	}
	if parts == nil {
		return 0, ErrNotDuration
	}
	var sum time.Duration
	for _, p := range parts {
		count, _ := strconv.ParseFloat(p.number, 64) // a clock without days has 0 of them
		nanoseconds := math.Round(count * float64(p.unit))
		if nanoseconds >= float64(math.MaxInt64-sum) {
			return 0, ErrTooLong
		}
		sum += time.Duration(nanoseconds)
	}
	return sum, nil
}

// IsClockDuration reports whether s is a length of time like 1:30:00, which can be mistaken for a time of day.
func IsClockDuration(s string) bool { return clockParts(s) != nil }

// part is so many of a unit.
type part struct {
	number string
	unit   time.Duration
}

// clockParts returns nil unless s is [days-]h:mm:ss.
func clockParts(s string) []part {
	m := clockDuration().FindStringSubmatch(s)
	if m == nil {
		return nil
	}
	return []part{{m[1], day}, {m[2], time.Hour}, {m[3], time.Minute}, {m[4], time.Second}}
}

// unitParts returns nil unless all of s is numbers with their units.
func unitParts(s string) (parts []part) {
	rest := strings.ToLower(strings.TrimPrefix(s, "+"))
	for rest != "" {
		m := durationPart().FindStringSubmatch(rest)
		if m == nil || TimeUnit(m[2]) == 0 {
			return nil
		}
		parts = append(parts, part{m[1], TimeUnit(m[2])})
		rest = rest[len(m[0]):]
	}
	return parts
}
