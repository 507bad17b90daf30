package powerfile

import (
	"fmt"
	"math"
	"time"

	"greenpack/internal/files/table"
)

// checkPower holds a guess of power against the values: power falls again, every evening at the latest.
func (s *Series) checkPower(t *table.Table, c column) error {
	moves := s.course()
	span, unnamed := moves.last.At.sub(moves.first.At), c.name == ""
	climbs := (moves.falls == 0 || unnamed && !c.says(powerWords) && moves.falls <= moves.rises/10) && moves.rises >= 4*(1+moves.restarts)
	counts := climbs && span >= daily && (unnamed || moves.restarts == 0 && moves.rests > moves.n/10) ||
		climbs && unnamed && (span >= 12*time.Hour || moves.first.Watts > 0.9*moves.last.Watts)
	if s.mostlyNegative() {
		t.Notef("%s is hardly or never above 0; if the file counts power as negative, replay it with a scale of -1", t.Label(c.index))
	}
	switch {
	case counts && !c.certain:
		return table.Doubtf("%s: %s never falls, unless to start a new day, so it looks like a counter of energy: give %s kWh-counter or %[3]s Wh-counter, or %[3]s W if it is power", t.Name, t.Label(c.index), table.UnitFlag)
	case counts || climbs && span >= daily && moves.restarts == 0:
		t.Notef("%s never falls; if it is a counter of energy, give %s kWh-counter or %[2]s Wh-counter", t.Label(c.index), table.UnitFlag)
	}
	return nil
}

// mostlyNegative allows for what an inverter draws at night.
func (s *Series) mostlyNegative() bool {
	var least, most float64
	for _, r := range s.Samples {
		if hasValue(r) {
			least, most = min(least, r.Watts), max(most, r.Watts)
		}
	}
	return -least > 20*most
}

// checkUnnamed asks for the unit of a column that has none, unless W makes sense for its values.
func (s *Series) checkUnnamed(line *timeline, c column, opts Options) error {
	t, least := line.Table, 50.0
	if opts.RackWatts > 0 {
		least = max(min(least, opts.RackWatts/10), opts.RackWatts/100)
	}
	if line.ofHomeAssistant() { // its history never has a unit, and kW are as usual there as W
		least = max(least, 200)
	}
	if peak := s.Peak(); peak > 0 && !s.mostlyNegative() && peak*max(1, math.Abs(opts.Scale)) < least {
		return doubt(t, opts, fmt.Sprintf("%s has no unit, and a peak of %.3g is very little for W", t.Label(c.index), peak),
			table.Doubtf("give %s kW, %[1]s kWh-interval or %[1]s Wh-interval, or %[1]s W if it is that or a share", table.UnitFlag))
	}
	t.Notef("%s has no unit, and was taken as W; %s says otherwise", t.Label(c.index), table.UnitFlag)
	return nil
}

func doubt(t *table.Table, opts Options, seen string, advice error) error {
	if opts.Unattended {
		t.Notef("%s", seen)
		return nil
	}
	return t.Doubtf("%s: %v", seen, advice)
}
