package fetch

import (
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// maxRetryAfter keeps one wrong header from ending all requests.
const maxRetryAfter = 24 * time.Hour

// StatusError is an answer that is no success.
type StatusError struct {
	Code int
	// RetryAfter is how long the server asks to be left alone, up to a day, or 0.
	RetryAfter time.Duration
}

func (e *StatusError) Error() string {
	hint := "check url"
	switch {
	case e.Code >= http.StatusInternalServerError:
		hint = "the fault is that server's"
	case e.Code == http.StatusUnauthorized, e.Code == http.StatusForbidden:
		hint = "check the login or the token"
	case e.Code == http.StatusTooManyRequests:
		hint = "raise interval"
	}
	return fmt.Sprintf("the answer is %d %s; %s", e.Code, http.StatusText(e.Code), hint)
}

func statusError(answer *http.Response) *StatusError {
	var wait time.Duration
	after := answer.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(after, 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(after); err == nil {
		wait = time.Until(at)
	} else if at, err := time.Parse(time.RFC3339, answer.Header.Get("X-Ratelimit-Retry-At")); err == nil { // Forecast.Solar's
		wait = time.Until(at)
	}
	return &StatusError{answer.StatusCode, max(0, min(wait, maxRetryAfter))}
}
