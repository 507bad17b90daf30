package main

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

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
		_, err := (&jobFlags{By: by, Duration: 7200}).complete(requests, now)
		if err == nil && (fmt.Sprint(requests[0].Wait) != want || requests[1].Wait != 5) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("--by %s: %v, %v; want %s", by, requests, err, want)
		}
	}
}

func TestFlagsGiveAJobItsTerms(t *testing.T) {
	for args, want := range map[string]string{
		"--cpus 4 --watts 90 --memory 8GiB --gpus 1 --on a,b --on c": "4 CPUs, 90 W, 8589934592 bytes, 1 GPUs, on a b c",
		"--size 1 --memory 512Mi":                                    "0 CPUs, 0 W, 536870912 bytes",
		"--cpus 1 --size 1":                                          "takes the place of --size",
		"--cpus 0":                                                   "--cpus must be above 0",
		"--cpus 1 --memory 8":                                        "with its unit",
		"--cpus 1 --gpus=-1":                                         "--gpus must be",
		"--cpus 1 --on a/b":                                          "cannot be a name",
		"--cpus 1 --on=":                                             "--on is empty",
	} {
		var flags jobFlags
		requests := []transport.Request{{ID: "a"}}
		_, err := kong.Must(&flags).Parse(strings.Fields(args))
		if err == nil {
			_, err = flags.complete(requests, time.Now())
		}
		r := requests[0]
		got := fmt.Sprintf("%v CPUs, %v W, %d bytes, %d GPUs, on %s", r.CPUs, r.Watts, r.Memory, r.GPUs, r.On)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: %s; want %s", args, got, want)
		}
	}
}
