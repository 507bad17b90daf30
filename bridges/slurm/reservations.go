package slurm

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"
)

// reservation closes some nodes, for a time, to the jobs that do not name it.
type reservation struct {
	name       string
	start, end time.Time
	nodes      []string
}

func readReservations(ctx context.Context, run runner) (all []reservation, _ error) {
	out, err := run(ctx, "scontrol", "--oneliner", "show", "reservation")
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(out) {
		r := reservation{name: field(line, "ReservationName"), start: unixTime(field(line, "StartTime")), end: unixTime(field(line, "EndTime"))}
		if r.nodes, err = expand(field(line, "Nodes")); err != nil {
			return nil, err
		}
		if r.name != "" {
			all = append(all, r)
		}
	}
	return all, nil
}

// field returns the first value of a key in a line of scontrol's.
func field(line, key string) string {
	for word := range strings.FieldsSeq(line) {
		if value, found := strings.CutPrefix(word, key+"="); found {
			return value
		}
	}
	return ""
}

// unixTime gives the zero time for anything else.
func unixTime(s string) time.Time {
	seconds, err := strconv.ParseInt(s, 10, 64)
	if err != nil {
		return time.Time{}
	}
	return time.Unix(seconds, 0)
}

// barred reports whether reservations may keep a job from starting on a node now. The job is then not tied to that node.
// Only Slurm can tell whether a reservation of some cores, of licences or with MAGNETIC really does. A limit of 0 is none.
func barred(all []reservation, node string, named []string, now time.Time, limit time.Duration) bool {
	inside := false
	for _, r := range all {
		switch {
		case !slices.Contains(r.nodes, node) || !r.end.After(now):
		case slices.Contains(named, r.name):
			inside = inside || !r.start.After(now)
		case limit == 0 || r.start.Before(now.Add(limit)):
			return true
		}
	}
	return len(named) > 0 && !inside
}
