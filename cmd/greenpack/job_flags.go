package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
)

// jobFlags describe a job. The variables let run say what a flag means there.
type jobFlags struct {
	ID       string    `help:"${id_help=The job's name; random if left out. With a file that has no ids, the jobs are ID-1, ID-2 and so on.}" placeholder:"ID"`
	Size     *float64  `xor:"size" unit:"%" placeholder:"S" help:"The share of a server that the job takes, such as 0.25 or 25%."`
	Watts    *float64  `xor:"size" unit:"W" placeholder:"W" help:"The job's size in watts. With --cpus, what it draws."`
	Terms    termFlags `embed:""`
	Duration seconds   `placeholder:"TIME" help:"How long the job should last: a hint, which never ends it."`
	TTL      seconds   `name:"ttl" placeholder:"TIME" help:"${ttl_help=A lease: the job expires unless it is renewed or released first.}"`
	Wait     seconds   `xor:"when" placeholder:"TIME" help:"How long the job may wait for greener power, up to 7 days."`
	By       string    `xor:"when" placeholder:"TIME" help:"When it should be finished, such as 07:00, Fri, 'Fri 07:00' or 2030-06-01T07:00. It may wait until its duration before that."`
	Bin      string    `xor:"when" placeholder:"BIN" help:"${bin_help=The server on which the work is already running: record it there, or nowhere.}"`
}

// unsetWait marks a request that takes its wait from the flags.
const unsetWait = -1

func (f *jobFlags) sized() bool { return f.Size != nil || f.Watts != nil || f.Terms.CPUs != nil }

// complete gives requests what they lack from the flags, and returns what the user should know of them.
func (f *jobFlags) complete(requests []transport.Request, now time.Time) ([]string, error) {
	size := f.Size
	if sized := cmp.Or(size, f.Watts); sized != nil && !(*sized > 0) {
		return nil, fmt.Errorf("a job's size must be above 0, not %v", *sized)
	}
	if size != nil && f.Terms.CPUs != nil {
		return nil, errors.New("--cpus takes the place of --size: give one of them")
	}
	if f.Terms.GreenOnly && (f.Wait > 0 || f.By != "") {
		return nil, errors.New("a --green-only job has no latest start: leave out --wait and --by")
	}
	if err := f.Terms.complete(requests); err != nil {
		return nil, err
	}
	if last := requests[len(requests)-1].ID; len(last) > transport.MaxIDBytes {
		return nil, fmt.Errorf("the id %q is longer than %d bytes: shorten --id", last, transport.MaxIDBytes)
	}
	by, err := finishTime(f.By, now)
	if err = cmp.Or(err, checkWait(f.Wait)); err != nil {
		return nil, err
	}
	notes := map[string]bool{}
	if size != nil && *size > 1 && *size <= 100 { // the agent refuses it, as it would any client
		notes[fmt.Sprintf("--size is a share of one server, at most 1: did you mean %g (%g%%), or --watts %[2]g?", math.Round(*size*1e7)/1e9, *size)] = true
	} else if size != nil && *size > 100 {
		notes[fmt.Sprintf("--size is a share of one server, at most 1: did you mean --watts %g?", *size)] = true
	}
	for i := range requests {
		r := &requests[i]
		r.Size, r.Watts = *cmp.Or(size, &r.Size), *cmp.Or(f.Watts, &r.Watts)
		r.Duration = cmp.Or(r.Duration, float64(f.Duration))
		r.TTL = cmp.Or(r.TTL, float64(f.TTL))
		r.Bin = cmp.Or(r.Bin, f.Bin)
		switch {
		case r.Wait != unsetWait:
		case r.GreenOnly:
			r.Wait = 0
		case f.By == "":
			r.Wait = float64(f.Wait)
		default:
			r.Wait = max(0, by.Sub(now).Seconds()-r.Duration)
			if by.Add(-text.Seconds(r.Duration)).After(now.AddDate(0, 0, 7)) {
				return nil, fmt.Errorf("--by %s would let the job wait for more than 7 days", f.By)
			}
			if r.Wait = min(r.Wait, transport.MaxWaitSeconds); r.Duration == 0 { // a week can have an hour more
				notes["without a duration, --by is taken as the latest start"] = true
			} else if r.Wait == 0 {
				notes["a job that cannot finish by "+by.Format(time.DateTime)+" starts at once"] = true
			}
		}
		if r.GreenOnly && r.Pause == "" {
			return nil, errors.New("a green-only job has to stop when the surplus goes: give --pause stop or --pause freeze too")
		}
		if fault := r.CheckPause(); fault != "" {
			return nil, fmt.Errorf("the job %q: %s", r.ID, fault)
		}
		if r.Pause != "" && !r.GreenOnly && r.Wait == 0 {
			notes["a job with no wait pauses only for a limit of the site: give --wait, --by or --green-only to follow better power"] = true
		}
	}
	return slices.Sorted(maps.Keys(notes)), nil
}

func checkWait(wait seconds) error {
	if wait > transport.MaxWaitSeconds {
		return fmt.Errorf("--wait must be at most 7 days (168h), not %s", text.Span(float64(wait)))
	}
	return nil
}

// finishTime reads --by in the zone of now. A time of day or a weekday is its next occurrence.
func finishTime(by string, now time.Time) (time.Time, error) {
	if by == "" {
		return now, nil
	}
	deadline, ok := text.ParseDeadline(by, now)
	if !ok {
		return now, fmt.Errorf("--by %q is not a time: write 07:00, Fri, 'Fri 07:00' or 2030-06-01T07:00", by)
	}
	if !deadline.After(now) {
		return deadline, fmt.Errorf("--by %s has passed: it is %s", by, now.Format("2006-01-02T15:04"))
	}
	return deadline, nil
}
