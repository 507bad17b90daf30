package configs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport/wire"
)

// Grid is a [feed.grid] table: the meter, in watts with import positive.
type Grid struct {
	Sensor
	// Settle is how long a job may take to show at the meter, its server's boot included.
	Settle        time.Duration
	SetpointWatts float64 // the import at which an inverter holds the meter
}

// Battery is a [feed.battery] table.
type Battery struct {
	CapacityWh  float64
	SpareAbove  float64 // charge above this share may be spent on jobs that could wait
	Floor       float64 // no job starts that would take the charge below this share
	ChargeFirst float64 // below this share, what the battery takes is not surplus
	Full        float64 // the share at which it stops taking power; 0 for all of it
	Charge      Sensor  // in percent
	Power       Sensor  // optional: watts, discharge positive
}

// Limit is a [feed.limit] table. Watts of 0 are no limit.
type Limit struct {
	DrawWatts   float64 // for the feed's bins together
	ImportWatts float64 // at the grid meter
	SiteWatts   float64 // for the bins and the building together
	NoGrid      bool    // import_watts is 0
	Stagger     time.Duration
	Signal      Sensor // optional: a lower DrawWatts for now
}

const (
	// DefaultSettle is a Grid's Settle, which a site without a grid has too.
	DefaultSettle = 3 * time.Minute
	// DefaultFloor is that of a battery without a grid.
	DefaultFloor = 0.2
	// DefaultSeriesInterval is the Interval of a Series from a URL.
	DefaultSeriesInterval = time.Hour
	// DateInURL stands for a day, written like 2030-06-01, in the URL of a price.
	DateInURL = "{date}"
	// NowInURL stands for the time of the request, written like 2030-06-01T12:00Z, in the URL of any series.
	NowInURL = "{now}"

	minSeriesInterval = 15 * time.Minute
)

// Series is a [feed.forecast] table, or the part of a [feed.price] that names a topic or a URL.
type Series struct {
	Topic   string
	OrTopic string // optional: where other versions of the publisher have it
	series.Format

	HTTP     HTTP          // in place of the topics
	Interval time.Duration // between requests
}

// Price is a [feed.price] table: what a kWh from the grid costs, in money or carbon. It has a Series or Times.
type Price struct {
	Series
	// Times are in order, and in the Zone. Each price holds until the next, and the last until the first.
	// One number is a table of one time.
	Times  []TimePrice
	Unit   string  // such as "EUR", only to be shown
	Export float64 // what a kWh earns if it is exported instead
}

// Carbon is a [feed.carbon] table: the grams of CO2 in a kWh from the grid. Its Price has no Unit and no Export.
type Carbon struct {
	Price
	Cost float64 // beside a price, what a gram is worth to the planner
}

// TimePrice is the price from a time of day on.
type TimePrice struct {
	From  time.Duration // after midnight, by the clock
	Price float64
}

// At returns the price of Times at an instant.
func (p *Price) At(t time.Time) float64 {
	hour, minute, _ := t.In(cmp.Or(p.Zone, time.UTC)).Clock()
	now, price := time.Duration(60*hour+minute)*time.Minute, p.Times[len(p.Times)-1].Price
	for _, from := range p.Times {
		if from.From <= now {
			price = from.Price
		}
	}
	return price
}

// SensorOf returns the table of an input that is a sensor, and otherwise nil.
func (f *Feed) SensorOf(input wire.Input) *Sensor {
	return map[wire.Input]*Sensor{
		wire.Output: &f.Sensor, wire.Grid: &f.Grid.Sensor, wire.Signal: &f.Limit.Signal,
		wire.BatteryCharge: &f.Battery.Charge, wire.BatteryPower: &f.Battery.Power,
	}[input]
}

// RateOf returns the table of the price or of carbon, and for any other input nil.
func (f *Feed) RateOf(input wire.Input) *Price {
	return map[wire.Input]*Price{wire.Price: &f.Price, wire.Carbon: &f.Carbon.Price}[input]
}

// SeriesOf returns the table of an input that is a series from a topic or a URL, and otherwise nil.
func (f *Feed) SeriesOf(input wire.Input) *Series {
	if s := map[wire.Input]*Series{wire.Price: &f.Price.Series, wire.Carbon: &f.Carbon.Series, wire.Forecast: &f.Forecast}[input]; s != nil && (s.Topic != "" || s.HTTP.URL != "") {
		return s
	}
	return nil
}

// GridMeterOf returns the first feed whose [feed.grid] reads the same place as a feed's. Such feeds are behind one meter.
func (c *Config) GridMeterOf(feed int) int {
	place := func(s *Sensor) string {
		var run []string
		if s.Program != nil {
			run = s.Program.Run
		}
		return fmt.Sprintf("%q %d", append([]string{string(s.Type), s.Bus, s.Input, s.Device, s.Host, s.Topic, s.Field, s.File, s.Column, s.HTTP.URL},
			slices.Concat(slices.Sorted(slices.Values(s.Topics[:])), run)...), [...]int{s.Address, s.Channel, s.Port, s.Unit})
	}
	own := place(&c.Feeds[feed].Grid.Sensor)
	return slices.IndexFunc(c.Feeds, func(f Feed) bool { return place(&f.Grid.Sensor) == own })
}

// ImportWattsOf returns the lowest import_watts of a feed and the others behind its grid meter, or 0.
func (c *Config) ImportWattsOf(feed int) float64 {
	watts := c.Feeds[feed].Limit.ImportWatts
	for i, other := range c.Feeds {
		if limit := other.Limit.ImportWatts; limit > 0 && other.Grid.Type != "" && c.GridMeterOf(i) == c.GridMeterOf(feed) {
			watts = min(limit, cmp.Or(watts, limit))
		}
	}
	return watts
}

// Floored reports whether the feed has a floor to keep. Without a grid, that is at least an empty battery.
func (f *Feed) Floored() bool { return f.Battery.Floor > 0 || f.Limit.NoGrid }

// MeasuresSite reports whether the feed has site_watts, and the sensors that show what the building takes.
func (f *Feed) MeasuresSite() bool {
	return f.Limit.SiteWatts > 0 && (f.Grid.Type != "" || f.Limit.NoGrid) && (f.Battery.Charge.Type == "") == (f.Battery.Power.Type == "")
}

// Priced reports whether the feed has a price.
func (f *Feed) Priced() bool { return slices.Contains(f.Inputs(), wire.Price) }

// HasCarbon reports whether the feed knows the carbon of its grid's energy.
func (f *Feed) HasCarbon() bool { return slices.Contains(f.Inputs(), wire.Carbon) }

// Inputs lists what the feed is configured to know, its output first unless it has NoOutput.
func (f *Feed) Inputs() []wire.Input {
	if f.NoOutput {
		return f.OtherInputs()
	}
	return append([]wire.Input{wire.Output}, f.OtherInputs()...)
}

// OtherInputs is Inputs without the output.
func (f *Feed) OtherInputs() (inputs []wire.Input) {
	for _, input := range []wire.Input{wire.Grid, wire.BatteryCharge, wire.BatteryPower, wire.Price, wire.Carbon, wire.Forecast, wire.Signal} {
		s, rate := f.SensorOf(input), f.RateOf(input)
		if s != nil && s.Type != "" || f.SeriesOf(input) != nil || rate != nil && len(rate.Times) > 0 {
			inputs = append(inputs, input)
		}
	}
	return inputs
}

func (f *Feed) readSite(t *table) {
	sensor := func(s *Sensor) func(*table) {
		return func(t *table) {
			s.Scale, s.Interval = 1, time.Second
			s.read(t, f.StaleAfter)
		}
	}
	canExport := true
	t.flag("can_export", &canExport)
	f.NoExport = !canExport
	t.optional("grid", func(t *table) {
		f.Grid.Settle = DefaultSettle
		t.duration("settle", &f.Grid.Settle, 0)
		t.number("setpoint_watts", &f.Grid.SetpointWatts, anyNumber)
		sensor(&f.Grid.Sensor)(t)
	})
	t.optional("limit", func(t *table) {
		f.Limit.read(t)
		t.optional("signal", sensor(&f.Limit.Signal))
	})
	if f.Limit.NoGrid && f.Grid.Type == "" {
		f.Grid.Settle = DefaultSettle
	}
	t.optional("battery", func(t *table) {
		b := &f.Battery
		b.SpareAbove = 0.8
		t.require("capacity_wh", "5000")
		t.number("capacity_wh", &b.CapacityWh, positive)
		t.number("spare_above", &b.SpareAbove, span{0, 1, "a share from 0 to 1, such as 0.8"})
		if f.Limit.NoGrid {
			b.Floor = DefaultFloor
		}
		t.number("floor", &b.Floor, span{0, 0.99, "a share from 0 to 0.99, such as 0.3"})
		t.number("charge_first", &b.ChargeFirst, span{0, 1, "a share from 0 to 1, such as 0.6"})
		t.number("full", &b.Full, span{0.1, 1, "a share from 0.1 to 1, such as 0.9"})
		if b.Full > 0 && b.Floor >= b.Full {
			t.fail("full", fmt.Sprintf("must be above the floor, %v, or no job could use the battery", b.Floor))
		}
		t.sub("charge", sensor(&b.Charge))
		t.optional("power", sensor(&b.Power))
	})
	f.Price.readRate(t, "price", `value = 0.30, times = {"07:00" = 0.35, "22:00" = 0.20}`, func(t *table) {
		t.text("unit", &f.Price.Unit)
		t.number("export", &f.Price.Export, anyNumber)
	})
	f.Carbon.readRate(t, "carbon", `value = 300, times = {"07:00" = 350, "22:00" = 200}`, func(t *table) {
		if t.number("cost", &f.Carbon.Cost, notNegative); f.Carbon.Cost > 0 && !f.Priced() {
			t.fail("cost", "is for a feed that has a price too: without one, the planner follows carbon anyway")
		}
	})
	if slices.ContainsFunc(f.Carbon.Times, func(p TimePrice) bool { return p.Price < 0 }) {
		t.fail("carbon", "cannot be below 0 grams")
	}
	t.optional("forecast", func(t *table) {
		f.Forecast.Max = sensors.DefaultMaxWatts
		f.Forecast.read(t, "max_watts")
		if strings.Contains(f.Forecast.HTTP.URL, DateInURL) {
			t.fail("url", DateInURL+" is only for prices, since each day is read once: ask for the next days without a date")
		}
	})
	if f.NoOutput {
		f.checkWithoutOutput(t)
	}
}

func (f *Feed) checkWithoutOutput(t *table) {
	const missing = "missing: add [feed.sensor] with the type of what measures the panels"
	switch {
	case t.get("price") == nil && t.get("carbon") == nil:
		t.fail("sensor", missing+", or for a site without panels [feed.price] or [feed.carbon]")
	case f.Limit.NoGrid || f.NoExport || t.get("forecast") != nil || t.get("battery") != nil:
		t.fail("sensor", missing+", since import_watts = 0, can_export, [feed.battery] and [feed.forecast] need them")
	}
}

func (l *Limit) read(t *table) {
	t.number("draw_watts", &l.DrawWatts, positive)
	t.number("import_watts", &l.ImportWatts, notNegative)
	t.number("site_watts", &l.SiteWatts, positive)
	l.NoGrid = t.get("import_watts") != nil && l.ImportWatts == 0
	t.duration("stagger", &l.Stagger, 0)
	if l.Stagger > 10*time.Minute {
		t.fail("stagger", fmt.Sprintf("must be at most 10m, not %v: a job waits for its server this long after each other one", l.Stagger))
	}
}

func (p *Price) readNumber(t *table, key string) {
	p.Times = make([]TimePrice, 1)
	t.number(key, &p.Times[0].Price, anyNumber)
}

// readRate reads a table or a bare number under a key. own reads the keys that only this rate has.
func (p *Price) readRate(t *table, key, examples string, own func(*table)) {
	if n := t.get(key); n != nil && !n.Is(unstable.Table) {
		p.readNumber(t, key)
		return
	}
	t.optional(key, func(t *table) {
		own(t)
		p.read(t, examples, "max_"+key)
	})
}

func (p *Price) read(t *table, examples, maxKey string) {
	given := slices.DeleteFunc([]string{"value", "times", "topic", "url"}, func(key string) bool { return t.get(key) == nil })
	switch {
	case len(given) != 1:
		t.fail("value", "give exactly one of "+examples+", topic and url")
		t.asked = slices.Collect(maps.Keys(t.node.Keys))
	case given[0] == "value":
		p.readNumber(t, "value")
	case given[0] == "times":
		t.require("zone", `"Europe/Zurich"`)
		p.readZone(t)
		t.sub("times", p.readTimes)
	default:
		p.Max = 10_000
		p.Series.read(t, maxKey)
		t.text("payment_method", &p.PaymentMethod)
	}
}

func (p *Price) readTimes(t *table) {
	for key := range t.node.Keys {
		at, ok := text.ParseTimeOfDay(key)
		from := TimePrice{From: time.Duration(60*at.Hour+at.Minute) * time.Minute}
		t.number(key, &from.Price, anyNumber)
		if !ok || at.Second != 0 { // prices change on the minute
			t.Add(t.node.Keys[key].Line, text.Excerpt(t.full(key))+`: each key must be a time of day, such as "07:00"`)
		}
		p.Times = append(p.Times, from)
	}
	slices.SortStableFunc(p.Times, func(a, b TimePrice) int { return cmp.Compare(a.From, b.From) })
	if len(p.Times) == 0 {
		t.Add(t.node.Line, t.name+`: is empty: add times such as "07:00" = 0.35`)
	}
}

func (s *Series) read(t *table, maxKey string) {
	s.readSource(t)
	if n := t.get("field"); n != nil && n.Is(unstable.Array) {
		var fields []string
		if t.list("field", &fields); len(fields) > 2 {
			t.fail("field", "must be one path, or a list of two")
		}
		fields = append(fields, "", "")
		s.Field, s.NextField = fields[0], fields[1]
	} else {
		t.text("field", &s.Field)
	}
	t.text("time_key", &s.TimeKey)
	t.text("value_key", &s.ValueKey)
	oneOf(t, "time_marks", &s.Marks, series.Starts, series.Ends, series.Instant)
	t.number("scale", &s.Scale, positive)
	t.number(maxKey, &s.Max, positive)
	s.readZone(t)
}

func (s *Series) readSource(t *table) {
	kind := "mqtt"
	if t.get("url") != nil {
		kind = "http"
	}
	oneOf(t, "type", &kind, "mqtt", "http")
	switch {
	case t.get("url") != nil && (t.get("topic") != nil || kind == "mqtt"):
		t.fail("url", `does not go with topic or type = "mqtt": give one source`)
		t.asked = slices.Collect(maps.Keys(t.node.Keys))
	case kind == "http":
		s.HTTP.read(t)
		s.Interval = DefaultSeriesInterval
		t.duration("interval", &s.Interval, minSeriesInterval)
	default:
		t.require("topic", `"evcc/site/forecast/solar", or a url,`)
		t.text("topic", &s.Topic, checkTopic)
		t.text("or_topic", &s.OrTopic, checkTopic)
	}
}

func (s *Series) readZone(t *table) {
	t.parse("zone", func(name []byte) (err error) {
		if s.Zone, err = time.LoadLocation(string(name)); err != nil || len(name) == 0 {
			return fmt.Errorf(`%s is not a zone that this machine knows: write it like "Europe/Zurich", and check that tzdata is installed`, text.Excerpt(string(name)))
		}
		return nil
	})
}
