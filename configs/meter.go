package configs

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"greenpack/sensors"
	"greenpack/sensors/fetch"
)

// MeterStaleAfter is how long a meter's reading stands unless its table says. Plugs report every five minutes, and one report may be lost.
const MeterStaleAfter = 11 * time.Minute

const binMark = "{bin}"

// Meter is the meter of one bin or, if Bin is empty, of all the bins of a feed.
type Meter struct {
	Bin string
	Sensor
	// RatedWatts is what its servers should draw at most.
	RatedWatts float64
}

// MetersOf returns a feed's own meter and then those of its bins, with {bin} replaced.
func (c *Config) MetersOf(f *Feed) (meters []Meter) {
	if f.Meter.Type != "" {
		all := Meter{Sensor: f.Meter}
		for _, s := range c.ServersOf(f) {
			all.RatedWatts += float64(len(s.Bins)) * s.RatedWatts()
		}
		meters = append(meters, all)
	}
	described := c.described()
	for _, bin := range f.Bins {
		if s := described[bin]; s != nil && s.Meter.Type != "" {
			meters = append(meters, Meter{bin, s.Meter.forBin(bin), s.RatedWatts()})
		}
	}
	return meters
}

// PollOpts returns how the meter is read: scaled, not smoothed, and refusing what its servers could never draw.
func (m *Meter) PollOpts() sensors.PollOpts {
	const timesRated, socketWatts = 10, 4000
	maxWatts := cmp.Or(m.MaxWatts, max(timesRated*m.RatedWatts, socketWatts))
	return sensors.PollOpts{Interval: m.Interval, StaleAfter: cmp.Or(m.StaleAfter, MeterStaleAfter), Scale: m.Scale, MaxWatts: maxWatts}
}

// places returns the texts that say where a sensor's number is, and those that only say how to get at it.
func (s *Sensor) places() (where, how []*string) {
	where = []*string{&s.Bus, &s.Device, &s.Host, &s.Topic, &s.Field, &s.File, &s.Column, &s.Source, &s.Table, &s.HTTP.URL}
	for i := range s.Topics {
		where = append(where, &s.Topics[i])
	}
	if p := s.Program; p != nil {
		where = append(where, &p.Pattern)
		for i := range p.Run {
			where = append(where, &p.Run[i])
		}
	}
	h := &s.HTTP
	return where, []*string{&s.KeepAliveTopic, &s.TimeColumn, &h.Username, &h.PasswordFile, &h.TokenFile, &h.CAFile}
}

func (s *Sensor) forBin(bin string) Sensor {
	own := *s
	own.HTTP.URL = strings.ReplaceAll(s.HTTP.URL, binMark, url.QueryEscape(bin))
	if s.Program != nil {
		p := *s.Program
		p.Run, p.Pattern = slices.Clone(p.Run), strings.ReplaceAll(p.Pattern, binMark, regexp.QuoteMeta(bin))
		own.Program = &p
	}
	for _, text := range slices.Concat(own.places()) {
		*text = strings.ReplaceAll(*text, binMark, bin)
	}
	return own
}

// readMeter reads the table "meter", if there is one. bins is nil for a feed's.
func (s *Sensor) readMeter(t *table, bins []string) {
	t.optional("meter", func(t *table) {
		before := t.Len()
		s.Scale, s.Interval = 1, 30*time.Second
		s.read(t, MeterStaleAfter)
		s.StaleAfter = cmp.Or(s.StaleAfter, MeterStaleAfter)
		where, _ := s.places()
		switch each := slices.ContainsFunc(where, func(text *string) bool { return strings.Contains(*text, binMark) }); {
		case t.Len() > before:
			return
		case each && bins == nil:
			t.fail("type", "{bin} has no meaning in the meter of a whole feed: use [server.meter] for one on each server")
		case !each && len(bins) > 1:
			t.fail("type", "is the same sensor for several bins: put {bin} in its address, or use [feed.meter] for one that measures them all")
		}
		for _, bin := range bins {
			if s.Type == HTTPSensor && fetch.CheckURL(s.forBin(bin).HTTP.URL) != nil {
				t.fail("url", fmt.Sprintf("is no URL with %q in place of {bin}: rename the bin", bin))
				return
			}
		}
	})
}
