package powerfile

import (
	"slices"
	"sort"
	"time"

	"greenpack/internal/files/table"
)

// Instant is a time in microseconds of Unix time. It takes a third of the memory of a time.Time.
type Instant int64

// InstantOf converts a time.
func InstantOf(t time.Time) Instant { return Instant(t.UnixMicro()) }

// Time returns the instant in UTC.
func (i Instant) Time() time.Time { return time.UnixMicro(int64(i)).UTC() }

// Add returns a later instant.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d/time.Microsecond) }

func (i Instant) sub(j Instant) time.Duration { return time.Duration(i-j) * time.Microsecond }

func (i Instant) clockChange() (forward, back bool) { return table.Stamp{Wall: i.Time()}.ClockChange() }

// zone is a clock's offsets from UTC, oldest first. The first also holds before its start.
// What such a clock shows, read as if it were UTC, is called a wall time.
type zone []era

type era struct {
	from     Instant
	offset   time.Duration
	location *time.Location
}

func fixedEra(from Instant, offset time.Duration) era {
	if offset == 0 {
		return era{from, 0, time.UTC}
	}
	return era{from, offset, time.FixedZone("", int(offset.Seconds()))}
}

// zoneOf lists a location's offsets in the years that a file can name.
func zoneOf(location *time.Location) (z zone) {
	for at := time.Date(1900, 1, 1, 0, 0, 0, 0, location); !at.IsZero() && at.Year() < 2200; {
		_, seconds := at.Zone()
		z = z.with(era{InstantOf(at), time.Duration(seconds) * time.Second, location})
		_, end := at.ZoneBounds()
		if !end.IsZero() && !end.After(at) { // as on the last day of a leap year
			end = at.Add(24 * time.Hour)
		}
		at = end
	}
	return z
}

func (z zone) with(e era) zone {
	if len(z) > 0 && z[len(z)-1].offset == e.offset {
		return z
	}
	return append(z, e)
}

func (z zone) at(i Instant) era {
	if len(z) == 0 {
		return fixedEra(i, 0)
	}
	return z[max(0, sort.Search(len(z), func(n int) bool { return z[n].from > i })-1)]
}

func (z zone) time(i Instant) time.Time { return i.Time().In(z.at(i).location) }

// instants returns when the clock shows a wall time. The two differ in an hour that comes twice.
// For one that is skipped, they are when it would have come.
func (z zone) instants(wall Instant) (first, second Instant, exists bool) {
	before, after := z.at(wall.Add(-24*time.Hour)).offset, z.at(wall.Add(24*time.Hour)).offset
	first, second = wall.Add(-before), wall.Add(-after)
	switch early, late := z.at(first).offset == before, z.at(second).offset == after; {
	case early && late:
		return first, second, true
	case late:
		return second, second, true
	default:
		return first, first, early
	}
}

// change is a step of a clock, at the wall time that it would otherwise have shown.
type change struct {
	wall Instant
	by   time.Duration
}

func (z zone) changes() (all []change) {
	for i := 1; i < len(z); i++ {
		all = append(all, change{z[i].from.Add(z[i-1].offset), z[i].offset - z[i-1].offset})
	}
	return all
}

// follows reports whether a change can come after another. Clocks do not go the same way twice in half a year.
func (c change) follows(before change) bool {
	return c.by != before.by && c.wall.sub(before.wall) > 24*time.Hour || c.wall.sub(before.wall) > 183*24*time.Hour
}

// clockOf returns a clock that starts at UTC, and makes some changes that are in order.
func clockOf(changes []change) zone {
	z := zone{fixedEra(0, 0)}
	for i, c := range changes {
		if last := z[len(z)-1]; i == 0 || c.follows(changes[i-1]) {
			z = append(z, fixedEra(c.wall.Add(-last.offset), last.offset+c.by))
		}
	}
	if len(z) > 1 {
		z[0].from = z[1].from - 1
	}
	return z
}

// ShareClock gives the files that name no zone one clock, with every change that any of them shows, so that
// noon is the same instant in all. It returns what their user should know.
func ShareClock(files []*Series) (notes []string) {
	plain := slices.DeleteFunc(slices.Clone(files), func(s *Series) bool { return !s.Dated || s.zoned })
	var changes []change
	for _, s := range plain {
		changes = append(changes, s.zone.changes()...)
	}
	sort.Slice(changes, func(a, b int) bool { return changes[a].wall < changes[b].wall })
	shared := clockOf(changes)
	for _, s := range plain {
		if len(s.zone) < len(shared) {
			s.moveToClock(shared)
			notes = append(notes, s.Name+": took its clock to change with daylight saving as another file's does; --timezone settles it")
		}
	}
	if zoned := slices.IndexFunc(files, func(s *Series) bool { return s.zoned }); zoned >= 0 && len(plain) > 0 {
		notes = append(notes, files[zoned].Name+" names its time zone and "+plain[0].Name+" does not, so its times were taken as UTC; --timezone says otherwise")
	}
	return notes
}

// moveToClock keeps each sample's wall time. One in an hour that the new clock skips gives way to the next.
func (s *Series) moveToClock(to zone) {
	moved := s.Samples[:0]
	for _, sample := range s.Samples {
		wall := sample.At.Add(s.zone.at(sample.At).offset)
		earlier, _, _ := s.zone.instants(wall)
		first, second, _ := to.instants(wall)
		if sample.At != earlier {
			first = second
		}
		for len(moved) > 0 && moved[len(moved)-1].At >= first {
			moved = moved[:len(moved)-1]
		}
		moved = append(moved, Sample{first, sample.Watts})
	}
	s.Samples, s.zone = moved, to
}
