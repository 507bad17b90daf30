package powerfile

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"greenpack/internal/files/table"
)

// Sample is an output that holds until the next sample.
type Sample struct {
	At    Instant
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

	zone     zone
	given    zone // by --timezone, which holds for times without a zone even if the file's have one
	zoned    bool // the file or a flag names the zone of its times
	yearless bool // its times have a month and a day, as in a typical year
}

// Clock returns a series without dates or output, which places times as a file's would.
func Clock(opts Options) (*Series, error) {
	named, err := opts.location()
	if err != nil {
		return nil, err
	}
	return &Series{Samples: []Sample{{At: InstantOf(time.Date(someYear, 1, 1, 0, 0, 0, 0, named))}}, Step: longestSpan, zone: zoneOf(named)}, nil
}

// Read reads a file, or standard input for "-".
func Read(path string, opts Options) (_ *Series, err error) {
	defer func() { err = opts.Naming.Rename(err) }()
	if opts.Step < 0 || opts.MaxGap < 0 || !(opts.MaxWatts >= 0) {
		return nil, table.Doubtf("%s, %s and %s must not be negative", table.StepFlag, table.MaxGapFlag, table.MaxWattsFlag)
	}
	format := table.Options{Decimal: opts.Decimal, Table: opts.Table}
	file, err := table.Load(path, format)
	if err != nil {
		return nil, err
	}
	t, err := file.Parse(format)
	if err == nil {
		t, err = withTimesDown(t, &opts)
	}
	if err != nil {
		return nil, err
	}
	s, err := readTable(t, opts)
	if err != nil && t.Chosen != nil {
		err = table.Doubtf("%v\n%v", err, t.Chosen)
	}
	return s, err
}

func readTable(t *table.Table, opts Options) (*Series, error) {
	t, opts, err := chooseSide(t, opts)
	if err != nil {
		return nil, err
	}
	times, err := findTimes(t, opts)
	if err != nil {
		return nil, err
	}
	if times.columns == nil {
		opts.Step = cmp.Or(opts.Step, opts.UndatedStep)
	}
	sources, err := splitSources(t, times, opts)
	if err != nil {
		return nil, err
	}
	all, err := readAddends(sources, times, opts)
	if err != nil {
		return nil, err
	}
	s := sum(all)
	if !opts.Prices {
		s.noteSpan()
	}
	return s, nil
}

// noteSpan warns where a file cannot show what waiting for the sun would save.
func (s *Series) noteSpan() {
	const coarse, day = 6 * time.Hour, 24 * time.Hour
	switch span := s.End().Sub(s.Start()) + s.Step; {
	case s.Step >= coarse:
		s.Notes = append(s.Notes, fmt.Sprintf("%s: its rows are %.4g hours apart, too coarse to show day and night; export hourly or finer ones", s.Name, s.Step.Hours()))
	case span < day-time.Hour:
		s.Notes = append(s.Notes, fmt.Sprintf("%s: it covers %.3g hours, too short to show day and night; export some days", s.Name, span.Hours()))
	}
}

// Start returns the time of the first sample.
func (s *Series) Start() time.Time { return s.zone.time(s.Samples[0].At) }

// End returns the time of the last sample.
func (s *Series) End() time.Time { return s.zone.time(s.Samples[len(s.Samples)-1].At) }

// Until returns the end of the time that the series covers: its last sample lasts one step.
func (s *Series) Until() time.Time { return s.End().Add(s.Step) }

// At returns the output at a time: 0 before the first sample.
func (s *Series) At(t time.Time) float64 {
	at := InstantOf(t)
	if n := sort.Search(len(s.Samples), func(i int) bool { return s.Samples[i].At > at }); n > 0 {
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
			held = s.Samples[i+1].At.sub(sample.At)
		}
		wh += max(0, sample.Watts) * held.Hours()
	}
	return wh
}

// Instant reads a time. Without a zone of its own, it is in that of --timezone, or else on the file's clock.
func (s *Series) Instant(written string) (time.Time, error) {
	stamp, err := table.ParseStamp(written)
	return s.Place(stamp), err
}

// Place is Instant for a time that has been read.
func (s *Series) Place(stamp table.Stamp) time.Time {
	if stamp.Zone != nil {
		return stamp.In(nil)
	}
	clock := s.zone
	if s.given != nil {
		clock = s.given
	}
	at, _, _ := clock.instants(InstantOf(stamp.Wall))
	return clock.time(at)
}

// InUTC reports whether the file says that its times are in UTC, and no flag names the zone of its site.
func (s *Series) InUTC() bool {
	return s.zoned && s.given == nil && !slices.ContainsFunc(s.zone, func(e era) bool { return e.offset != 0 })
}

// MoveTo gives a file without times its start, and one without years its year.
func (s *Series) MoveTo(start time.Time) {
	first := s.Start()
	if s.yearless {
		first = time.Date(first.Year(), start.Month(), start.Day(), start.Hour(), start.Minute(), start.Second(), start.Nanosecond(), first.Location())
	}
	for i := range s.Samples {
		s.Samples[i].At += InstantOf(start) - InstantOf(first)
	}
	s.zone = zoneOf(start.Location())
}
