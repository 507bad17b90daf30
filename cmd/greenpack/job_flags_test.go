package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func TestByGivesTheWait(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Zurich")
	testenv.Must(t, err)
	now := time.Date(2030, 3, 30, 18, 0, 0, 0, zone) // the night after it is an hour short
	for by, want := range map[string]string{
		"20:30": "1800", "07:00": "36000", "18:00": "75600", "19:00": "0", "2030-03-30 23:00": "10800", "2030-03-30T23:00:00Z": "14400",
		"2030-03-30T17:00": "has passed", "2030-04-30T17:00": "more than 7 days", "7pm": "is not a time", "25:00": "is not a time",
	} {
		requests := []transport.Request{{ID: "a", Wait: unsetWait}, {ID: "own", Wait: 5}}
		err := (&jobFlags{By: by, Duration: 7200}).complete(requests, now)
		if err == nil && (fmt.Sprint(requests[0].Wait) != want || requests[1].Wait != 5) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("--by %s: %v, %v; want %s", by, requests, err, want)
		}
	}
}
