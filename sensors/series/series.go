// Package series reads prices, carbon and forecasts, as other programs publish them in JSON: a list of objects, a list
// of tuples, a map keyed by time, or two parallel arrays. It speaks no MQTT, and reads no clock.
package series

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// The limits of a message.
const (
	MaxBytes  = 256 << 10
	MaxPoints = 10_000
	MaxSpan   = 31 * 24 * time.Hour
)

const maxOffset = 14 * 60 * 60 // of a zone, in seconds

// Step is the resolution of a Series.
const Step = 15 * time.Minute

// Marks says what a point's time marks.
type Marks string

// The meanings of a time. The empty one is Starts, unless the time's key ends in "end", or the value's in "_instant".
const (
	Starts  Marks = "start"   // the value holds from then on
	Ends    Marks = "end"     // the value held until then
	Instant Marks = "instant" // the value moves evenly to the next
)

// Format says where a message has its points.
type Format struct {
	Field             string // the path to them, such as "result.watts"; empty for the whole message
	NextField         string // the path to more of them, such as tomorrow's, which may be missing
	TimeKey, ValueKey string // keys or paths in objects and parallel arrays; empty for a usual one
	Marks             Marks
	Zone              *time.Location // of times that name none; without it they are refused
	Scale             float64        // multiplies each value; 0 means 1
	Max               float64        // refuses a larger magnitude after scaling; 0 for no limit
	// PaymentMethod chooses among points that name one, as Octopus's do. Empty is DIRECT_DEBIT.
	PaymentMethod string
	// With Now, a series of over MaxSpan is cut to the days around that time, and a point whose end is null lasts through them.
	Now time.Time
	// Private keeps the message out of errors, since a server's answer can repeat the key that it was asked with.
	Private bool
}

// Series has a mean for each Step from Start on, which is a whole quarter hour. NaN stands for a gap.
type Series struct {
	Start  time.Time
	Values []float64
}

// Point is a value at a time, or with an End, over a time.
type Point struct {
	At, End time.Time
	Value   float64 // NaN for none
}

// Parse reads a message.
func Parse(payload []byte, f Format) (Series, error) {
	if len(payload) > MaxBytes {
		return Series{}, errors.New("the message is larger than 256 KiB: publish fewer days")
	}
	body := follow(bytes.TrimSpace(payload), f.Field)
	if body == nil && f.Field != "" {
		return Series{}, fmt.Errorf("the message %sis not JSON with the field %q", f.excerpt(payload), f.Field)
	}
	// Open-Meteo writes all times of a reply with one offset, also those beyond a change of the clocks.
	if offset, err := strconv.Atoi(string(follow(payload, "utc_offset_seconds"))); err == nil {
		if offset < -maxOffset || offset > maxOffset {
			return Series{}, fmt.Errorf("utc_offset_seconds is %d, which no zone has", offset)
		}
		f.Zone = time.FixedZone("", offset)
	}
	points, err := f.points(body)
	if next := follow(bytes.TrimSpace(payload), f.NextField); err == nil && f.NextField != "" && next != nil {
		var more []Point
		more, err = f.points(next)
		points = append(points, later(more, points)...)
	}
	if err != nil {
		return Series{}, err
	}
	return resample(points, f.Marks, f.Now)
}

// later leaves out the points that repeat the times of others. Before tomorrow's prices are known, some publishers give today's again.
func later(points, than []Point) []Point {
	var last time.Time
	for _, p := range than {
		if p.At.After(last) {
			last = p.At
		}
	}
	return slices.DeleteFunc(points, func(p Point) bool { return !p.At.After(last) })
}

// excerpt quotes the start of a part of the message and adds a space, unless that is private.
func (f *Format) excerpt(part []byte) string {
	if f.Private {
		return ""
	}
	return fmt.Sprintf("%.60q ", part)
}

// Resample sorts points, and takes their means by the quarter hour. A first or last one lasts as long as its neighbour.
func Resample(points []Point, marks Marks) (Series, error) {
	return resample(points, marks, time.Time{})
}

func resample(points []Point, marks Marks, now time.Time) (Series, error) {
	if !slices.ContainsFunc(points, func(p Point) bool { return !math.IsNaN(p.Value) }) {
		return Series{}, errors.New("the series has no values")
	}
	slices.SortStableFunc(points, func(a, b Point) int { return a.At.Compare(b.At) })
	spans, err := spansOf(points, marks)
	if err == nil {
		spans, err = bounded(spans, now)
	}
	if err != nil {
		return Series{}, err
	}
	s := Series{Start: spans[0].At.Truncate(Step)}
	n := int((spans[len(spans)-1].End.Sub(s.Start) + Step - 1) / Step)
	s.Values = make([]float64, n)
	known := make([]float64, n)
	for i, p := range spans {
		for from := p.At; from.Before(p.End) && !math.IsNaN(p.Value); {
			slot, value := int(from.Sub(s.Start)/Step), p.Value
			length := min(p.End.Sub(from), time.Duration(slot+1)*Step-from.Sub(s.Start))
			if marks == Instant && i+1 < len(spans) && !math.IsNaN(spans[i+1].Value) {
				value += (spans[i+1].Value - value) * (from.Sub(p.At) + length/2).Seconds() / p.End.Sub(p.At).Seconds()
			}
			s.Values[slot] += value * length.Seconds()
			known[slot] += length.Seconds()
			from = from.Add(length)
		}
	}
	for slot := range s.Values {
		s.Values[slot] /= known[slot] // NaN where nothing is
	}
	return s, nil
}

// spansOf gives each sorted point its start and its end, without overlaps.
func spansOf(points []Point, marks Marks) ([]Point, error) {
	spans, last := slices.Clone(points), len(points)-1
	gap := func(i int) time.Duration { // to the next point
		if last == 0 {
			return time.Hour
		}
		i = max(0, min(i, last-1))
		return points[i+1].At.Sub(points[i].At)
	}
	for i, p := range points {
		switch s := &spans[i]; {
		case gap(i) == 0 || !p.End.IsZero() && !p.End.After(p.At):
			return nil, fmt.Errorf("two points have the time %s, or one ends before it starts", p.At.Format(time.RFC3339))
		case !p.End.IsZero():
			if i < last && p.End.After(points[i+1].At) {
				s.End = points[i+1].At
			}
		case marks == Ends:
			s.At, s.End = p.At.Add(-gap(i-1)), p.At
		default:
			s.End = p.At.Add(gap(i))
		}
		if i > 0 && spans[i].At.Before(spans[i-1].End) {
			spans[i].At = spans[i-1].End
		}
	}
	return spans, nil
}

// bounded cuts spans that reach further than MaxSpan to those around now, or refuses them.
func bounded(spans []Point, now time.Time) ([]Point, error) {
	first, end := spans[0].At, spans[len(spans)-1].End
	if end.Sub(first) <= MaxSpan {
		return spans, nil
	}
	from, to := now.Add(-MaxSpan/2), now.Add(MaxSpan/2)
	if spans = slices.DeleteFunc(spans, func(p Point) bool { return !p.End.After(from) || !p.At.Before(to) }); len(spans) == 0 {
		return nil, fmt.Errorf("the series runs from %s to %s, which is over 31 days and misses the present", first.Format(time.DateOnly), end.Format(time.DateOnly))
	}
	if spans[0].At.Before(from) {
		spans[0].At = from
	}
	if last := &spans[len(spans)-1]; last.End.After(to) {
		last.End = to
	}
	return spans, nil
}
