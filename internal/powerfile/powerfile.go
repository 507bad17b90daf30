// Package powerfile reads a record of a site's output as its owner exported it. It goes by
// general rules and not by vendor, says what it took, and asks where a file leaves it open.
package powerfile

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"greenpack/internal/table"
)

// Options settle what a file leaves open. They are the flags of the commands that read one.
type Options struct {
	Column    string        `placeholder:"NAME" help:"The column that holds the output: its name, or its number from 1."`
	Unit      string        `placeholder:"UNIT" help:"Its unit: W, kW, MW, Wh, kWh or MWh. Add -counter or -interval to a unit of energy to say which it is."`
	DateOrder string        `enum:",dmy,mdy,ymd" default:"" placeholder:"ORDER" help:"The order of day, month and year: dmy, mdy or ymd."`
	Step      time.Duration `placeholder:"DURATION" help:"The time between rows, for a file without times."`
	Timezone  string        `placeholder:"ZONE" help:"The zone of times that name none, such as Europe/Rome. Otherwise they are taken as they stand."`
	MaxGap    time.Duration `placeholder:"DURATION" help:"A longer gap between rows counts as no output. By default, in a regular file, an hour or four steps."`
	Decimal   string        `enum:",point,comma" default:"" placeholder:"MARK" help:"The decimal mark, where a file leaves it open: point or comma."`

	// Prices reads prices in place of watts, each for a kWh. One that is missing is the one before.
	Prices bool `kong:"-"`
}

// Sample is an output that holds until the next sample.
type Sample struct {
	At    time.Time
	Watts float64
}

// Series is a file's output over time.
type Series struct {
	Name    string
	Samples []Sample // in order; those that start a gap are added
	Rows    int      // how many the file gave
	Step    time.Duration
	Column  string
	Unit    string
	Dated   bool     // the times are the file's own
	Notes   []string // what was assumed
}

// Read reads a file, or standard input for "-".
func Read(path string, opts Options) (*Series, error) {
	if opts.Step < 0 || opts.MaxGap < 0 {
		return nil, fmt.Errorf("--step and --max-gap must not be negative")
	}
	t, err := table.Read(path, table.Options{Decimal: opts.Decimal})
	if err != nil {
		return nil, err
	}
	line, err := readTimeline(t, opts)
	if err != nil {
		return nil, err
	}
	choose := chooseColumn
	if opts.Prices {
		choose = choosePrices
	}
	c, err := choose(t, line, opts)
	if err != nil {
		return nil, err
	}
	s := &Series{Name: t.Name, Step: line.step, Column: t.Label(c.index), Dated: len(line.columns) > 0}
	if err := s.fill(t, line, c, opts); err != nil {
		return nil, err
	}
	s.Notes = t.Notes
	return s, nil
}

// Start returns the time of the first sample.
func (s *Series) Start() time.Time { return s.Samples[0].At }

// End returns the time of the last sample.
func (s *Series) End() time.Time { return s.Samples[len(s.Samples)-1].At }

// At returns the output at a time: 0 before the first sample.
func (s *Series) At(t time.Time) float64 {
	if n := sort.Search(len(s.Samples), func(i int) bool { return s.Samples[i].At.After(t) }); n > 0 {
		return s.Samples[n-1].Watts
	}
	return 0
}

// Peak returns the highest output.
func (s *Series) Peak() float64 {
	return slices.MaxFunc(s.Samples, func(a, b Sample) int { return cmp.Compare(a.Watts, b.Watts) }).Watts
}

// EnergyWh adds up the output above 0. The last sample lasts one step.
func (s *Series) EnergyWh() (wh float64) {
	for i, sample := range s.Samples {
		held := s.Step
		if i+1 < len(s.Samples) {
			held = s.Samples[i+1].At.Sub(sample.At)
		}
		wh += max(0, sample.Watts) * held.Hours()
	}
	return wh
}

// Instant reads a time. Without a zone of its own, it is on the file's clock.
func (s *Series) Instant(text string) (time.Time, error) {
	stamp, err := table.ParseStamp(text)
	return s.Place(stamp), err
}

// Place is Instant for a time that has been read.
func (s *Series) Place(stamp table.Stamp) time.Time {
	at := stamp.In(s.Start().Location())
	if n := sort.Search(len(s.Samples), func(i int) bool { return s.Samples[i].At.After(at) }); n > 0 {
		at = stamp.In(s.Samples[n-1].At.Location()) // the offset may have changed by then
	}
	return at
}

// MoveTo gives a file without times its start.
func (s *Series) MoveTo(start time.Time) {
	first := s.Start()
	for i := range s.Samples {
		s.Samples[i].At = start.Add(s.Samples[i].At.Sub(first))
	}
}
