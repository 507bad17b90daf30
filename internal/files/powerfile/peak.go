package powerfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"greenpack/internal/files/table"
)

// outOfAll returns how many times the other values make one a fault. Less will do for the ends of a device's registers.
func outOfAll(x float64) float64 {
	if slices.Contains([]float64{math.MaxInt16, -math.MinInt16, math.MaxUint16, 9999, 99999, 999999}, x) {
		return 2
	}
	return 100
}

// measure is how a series' values are weighed and named.
type measure struct {
	size func(float64) float64
	unit string
	flag table.Flag
}

var (
	ofWatts  = measure{func(x float64) float64 { return x }, "W", table.MaxWattsFlag}
	ofPrices = measure{math.Abs, "for a kWh", "--max"}
)

// checkPeak asks about values that are out of all proportion, as those of a meter that has failed are.
func (s *Series) checkPeak(t *table.Table, opts Options) error {
	m := ofWatts
	if opts.Prices {
		m = ofPrices
	}
	if opts.MaxWatts > 0 {
		return s.leaveOutFaults(t, m, opts)
	}
	peak := slices.MaxFunc(s.Samples, func(a, b Sample) int { return cmp.Compare(m.size(a.Watts), m.size(b.Watts)) })
	highest := m.size(peak.Watts)
	rest := highest
	for {
		above, below := s.divide(m, rest/outOfAll(rest))
		if !above.areFaultsBeside(below) {
			break
		}
		rest = below.highest
	}
	if rest == highest {
		return nil
	}
	return doubt(t, opts,
		fmt.Sprintf("it jumps to %.0f %s at %s, and the rest is at most %.6g %[2]s", peak.Watts, m.unit, s.zone.time(peak.At).Format("2006-01-02 15:04"), rest),
		table.Doubtf("give %s %.0f to leave such values out, or %[1]s %.0[3]f if they are true", m.flag, math.Ceil(2*rest), math.Ceil(highest)))
}

func (s *Series) leaveOutFaults(t *table.Table, m measure, opts Options) error {
	isFault := func(r Sample) bool { return m.size(r.Watts) > opts.MaxWatts }
	faults, _ := s.divide(m, opts.MaxWatts)
	switch {
	case faults.count == 0:
	case opts.Prices && faults.count == len(s.Samples):
		return t.Doubtf("every value is beyond %s", m.flag)
	case opts.Prices:
		t.Notef("prices beyond %s count as missing: %d", m.flag, faults.count)
		s.Samples = slices.DeleteFunc(s.Samples, isFault)
	default:
		t.Notef("values above %s count as no output: %d", m.flag, faults.count)
		for i, r := range s.Samples {
			if isFault(r) {
				s.Samples[i].Watts = 0
			}
		}
	}
	return nil
}

// varied is how many different values show a meter that works.
const varied = 5

// band is the values on one side of a limit.
type band struct {
	count     int
	highest   float64
	different []float64 // no more than varied
}

func (b *band) add(x float64) {
	b.count++
	b.highest = max(b.highest, x)
	if len(b.different) < varied && !slices.Contains(b.different, x) {
		b.different = append(b.different, x)
	}
}

// areFaultsBeside reports values that are few, or that are a placeholder or two however often they come.
func (b *band) areFaultsBeside(rest band) bool {
	few := b.count <= max(2, rest.count/100) && rest.count >= varied*b.count
	placeholders := len(b.different) <= 2 && len(rest.different) == varied
	return b.count > 0 && (few || placeholders)
}

// divide returns the values above a limit, and the others that are above 0.
func (s *Series) divide(m measure, limit float64) (above, below band) {
	for _, r := range s.Samples {
		if x := m.size(r.Watts); x > max(0, limit) {
			above.add(x)
		} else if x > 0 {
			below.add(x)
		}
	}
	return above, below
}
