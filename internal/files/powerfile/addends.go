package powerfile

import (
	"slices"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// addend is one column of one source. The output is the sum of its addends, and mostly has only one.
type addend struct {
	src    source
	line   *timeline
	column column
	last   bool // of its source, so that it may take the timeline's memory
}

// readAddends returns a series for each column that is to be added.
func readAddends(sources []source, times clock, opts Options) ([]*Series, error) {
	addends, err := findAddends(sources, times, opts)
	if err != nil {
		return nil, err
	}
	first := addends[0].column
	unlike := !opts.Prices && slices.ContainsFunc(addends, func(a addend) bool {
		return a.column.factor != first.factor || a.column.holdsEnergy() != first.holdsEnergy()
	})
	all := make([]*Series, len(addends))
	for i, a := range addends {
		own := opts
		if unlike {
			own.Unit = a.column.unitAmongUnlike(opts.Unit)
		}
		if all[i], err = a.read(times, own); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func findAddends(sources []source, times clock, opts Options) (addends []addend, err error) {
	for _, src := range sources {
		src.Table = withoutLongRows(src.Table, times, opts)
		line, err := readTimeline(src.Table, times, opts)
		if err != nil {
			return nil, err
		}
		columns, err := src.candidates(line, src.Where(func(table.Column) bool { return true }), opts)
		if err != nil {
			return nil, err
		}
		for i, c := range columns {
			addends = append(addends, addend{src, line, c, i == len(columns)-1})
		}
	}
	return addends, nil
}

// unitAmongUnlike returns what --unit says of a column that is added to unlike ones, where one unit cannot be
// meant for all.
func (c column) unitAmongUnlike(flag string) string {
	given, err := parseUnit(flag)
	stated := c.form != "" && c.inferred == "" && c.numbered == ""
	switch {
	case err != nil, stated && c.form == given.form && c.factor == given.factor:
		return flag
	case stated && c.form == energy && (given.form == counter || given.form == interval):
		return c.name + "-" + string(given.form)
	case stated, given.form != power && c.says(powerWords) && !c.says(energyWords):
		return ""
	}
	return flag
}

func (a addend) read(times clock, opts Options) (s *Series, err error) {
	src, line, c := a.src, a.line, a.column
	if opts.Prices {
		err = c.settlePriceUnit(src.Table, opts)
	} else {
		err = c.settleUnit(src.Table, line, opts)
	}
	if err != nil {
		return nil, err
	}
	s = &Series{
		Name: src.Name, Step: line.step, Column: src.Label(c.index), Samples: line.points,
		Dated: times.columns != nil && !times.yearless(), zone: line.zone, given: line.given, zoned: line.zoned, yearless: times.yearless(),
	}
	if !a.last {
		s.Samples = slices.Clone(line.points)
	}
	if src.picked {
		s.Column += " of " + text.Excerpt(src.label)
	}
	if err := s.fill(line, c, opts); err != nil {
		return nil, err
	}
	s.Notes = opts.Naming.Words(src.Notes)
	return s, nil
}
