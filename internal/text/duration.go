package text

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// ParseDuration is [time.ParseDuration] that also takes days of 24 hours first, as in 1d or 2d12h.
func ParseDuration(s string) (time.Duration, error) {
	days, rest, found := strings.Cut(s, "d")
	if !found {
		return time.ParseDuration(s)
	}
	const mostDays = 36500
	n, err := strconv.ParseFloat(days, 64)
	if err != nil || strings.Trim(days, "0123456789.") != "" || n > mostDays {
		return 0, errors.New("it is not a number of days")
	}
	d, err := time.ParseDuration("0s" + rest)
	if d > mostDays*24*time.Hour {
		return 0, errors.New("it is too long")
	}
	return d + time.Duration(n*24*float64(time.Hour)), err
}
