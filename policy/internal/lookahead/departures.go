package lookahead

import (
	"slices"

	"greenpack/policy/internal/units"
)

// departureGroups bounds the work that one bin can cause.
const departureGroups = 6

// departures says when a bin's load is due to leave. Jobs that end close together are merged
// into a group, so it needs no list of jobs. Load that is in no group has no known end.
type departures struct {
	groups [departureGroups + 1]departure // the earliest first; the last is room to merge from
	n      int32
}

type departure struct {
	end  uint32 // in seconds, on the packer's clock
	size units.Size
}

func endOf(job Job) uint32 { return uint32(min((job.Start + job.Duration).Seconds(), 1<<32-1)) }

func (d *departures) add(job Job, now uint32) {
	end, at := endOf(job), 0
	for at < int(d.n) && d.groups[at].end < end {
		at++
	}
	groups := slices.Insert(d.groups[:d.n], at, departure{end, job.Size})
	if len(groups) > departureGroups {
		// The two that differ least, for how far off they are, leave with the later.
		closest, least := 0, float32(2)
		for i, g := range groups[1:] {
			if gap := float32(g.end-groups[i].end) / float32(1+g.end-min(now, groups[i].end)); gap < least {
				closest, least = i, gap
			}
		}
		groups[closest+1].size += groups[closest].size
		groups = slices.Delete(groups, closest, closest+1)
	}
	d.n = int32(len(groups))
}

// remove takes a job from its group, which is the first that does not end before it.
func (d *departures) remove(job Job) {
	groups := d.groups[:d.n]
	end := endOf(job)
	left := job.Size
	at := slices.IndexFunc(groups, func(g departure) bool { return g.end >= end })
	// A group that was added since can stand in between, and then gives what it has.
	for left > 0 && len(groups) > 0 {
		if at < 0 || at >= len(groups) {
			at = len(groups) - 1
		}
		taken := min(left, groups[at].size)
		left, groups[at].size = left-taken, groups[at].size-taken
		if groups[at].size == 0 {
			groups = slices.Delete(groups, at, at+1)
		}
	}
	d.n = int32(len(groups))
}

// expected returns the groups in the order in which they should now leave, using buf. One that
// is overdue is expected to stay as long again.
func (d *departures) expected(now uint32, buf *[departureGroups]departure) []departure {
	groups := d.groups[:d.n]
	if len(groups) == 0 || groups[0].end >= now {
		return groups
	}
	// Mirrored in now, the overdue ones run backwards from the first that is not, so this is a merge.
	ahead := 1
	for ahead < len(groups) && groups[ahead].end < now {
		ahead++
	}
	behind := ahead - 1
	for i := range groups {
		if behind >= 0 && (ahead == len(groups) || now-groups[behind].end <= groups[ahead].end-now) {
			buf[i] = departure{now + (now - groups[behind].end), groups[behind].size}
			behind--
		} else {
			buf[i] = groups[ahead]
			ahead++
		}
	}
	return buf[:len(groups)]
}
