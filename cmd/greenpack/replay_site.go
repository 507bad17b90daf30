package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strings"

	"greenpack/cmd/greenpack/internal/replay"
	"greenpack/configs"
	"greenpack/internal/files/powerfile"
	"greenpack/internal/files/table"
	"greenpack/internal/text"
	"greenpack/transport/wire"
)

// replaySite is what else there is beside the rack and its source.
type replaySite struct {
	OtherLoad      string            `placeholder:"FILE" help:"The watts of the site's other loads, which take the output first: a file, or one number."`
	OtherLoadFile  powerfile.Options `embed:"" prefix:"other-load-" set:"beside=yes"`
	OtherLoadScale float64           `default:"1" placeholder:"X" help:"Multiplies the other load."`
	BatteryWh      *float64          `unit:"Wh" placeholder:"WH" help:"A battery that serves the rack alone, and is empty at the start."`
	BatteryFloor   *float64          `unit:"%" placeholder:"X" help:"The share of the battery, such as 0.3, below which no job may take it."`
	MaxDraw        *float64          `unit:"W" placeholder:"W" help:"The most that each feed's servers may draw: no job starts beyond it."`
	MaxImport      *float64          `unit:"W" placeholder:"W" help:"The most that each feed may import when a job starts; 0 for a site without a grid."`
	Price          string            `placeholder:"FILE" help:"The price of a kWh from the grid: a file, or one number."`
	PriceFile      powerfile.Options `embed:"" prefix:"price-" set:"beside=yes"`
	PriceMax       float64           `hidden:""`
	ExportPrice    *float64          `placeholder:"X" help:"What a kWh earns if it is exported instead. The bill then counts that for the output which the rack uses."`
	Carbon         string            `placeholder:"FILE" help:"The grams of CO2 in a kWh from the grid: a file, or one number. Without a price, plans follow it."`
	CarbonFile     powerfile.Options `embed:"" prefix:"carbon-" set:"beside=yes"`
	CarbonMax      float64           `hidden:""`
	CarbonCost     *float64          `placeholder:"X" help:"Beside a price, what a gram is worth to the planner. Without it, carbon is only counted."`
	Forecast       string            `placeholder:"FILE" help:"An outside forecast of the output, of which the planner sees two days."`
	ForecastFile   powerfile.Options `embed:"" prefix:"forecast-" set:"beside=yes"`
	ForecastScale  *float64          `placeholder:"X" help:"Multiplies the forecast; by default as --power-scale does."`
}

// add reads the site's files, whose dates are written as the output's are.
func (f *replaySite) add(s *replay.Scenario, cfg *configs.Config, like powerfile.Options) (err error) {
	if len(cfg.Feeds) > 1 && (f.OtherLoad != "" || f.Forecast != "" || f.BatteryWh != nil) {
		return errors.New("--other-load, --battery-wh and --forecast are for a site with one feed")
	}
	if f.BatteryWh != nil {
		cfg.Feeds[0].Battery.CapacityWh = *f.BatteryWh
		if !(*f.BatteryWh >= 0 && *f.BatteryWh < 1e12) {
			return fmt.Errorf("--battery-wh must be 0 or more, not %v", *f.BatteryWh)
		}
	}
	if err := f.addLimits(cfg); err != nil {
		return err
	}
	read := func(flag, path string, file powerfile.Options, scale float64) *powerfile.Series {
		if path == "" || err != nil {
			return nil
		}
		var series *powerfile.Series
		file.Carbon, file.Load, file.Scale = flag == "--carbon", flag == "--other-load", scale
		file.Prices = file.Carbon || flag == "--price"
		file.DateOrder, file.Timezone, file.Decimal = cmp.Or(file.DateOrder, like.DateOrder), cmp.Or(file.Timezone, like.Timezone), cmp.Or(file.Decimal, like.Decimal)
		file.UndatedStep, file.Naming = like.Step, flagsAfter(table.Flag(flag))
		if series, err = powerfile.Read(path, file); err != nil || !(math.Abs(scale) < 1e12) {
			if errors.Is(err, fs.ErrNotExist) && flag != "--forecast" {
				flag += " is neither a file nor a number such as 0.30, 300 or 1.2kW"
			}
			err = fmt.Errorf("%s: %w", flag, cmp.Or(err, errors.New("its scale must be a finite number")))
			return nil
		}
		tell(append(series.Notes, fmt.Sprintf("%s: %s is %s, in %s", series.Name, flag, series.Column, series.Unit)))
		for i := range series.Samples {
			series.Samples[i].Watts *= scale
		}
		return series
	}
	readRate := func(input wire.Input, flag string, file powerfile.Options, most float64) *powerfile.Series {
		if flag == "" && slices.ContainsFunc(cfg.Feeds, func(feed configs.Feed) bool { return feed.SeriesOf(input) != nil }) {
			tell([]string{fmt.Sprintf("replay reads no topic or URL, so the configuration's %s is left out: give a file as --%[1]s", input)})
		}
		value, isNumber := text.ParseQuantity(flag, "")
		if file.MaxWatts = cmp.Or(most, file.MaxWatts); !isNumber || !(math.Abs(value) < 1e12) {
			return read("--"+string(input), flag, file, 1)
		}
		if input == wire.Carbon && value < 0 {
			err = cmp.Or(err, fmt.Errorf("--carbon must be 0 grams or more, not %v", value))
		}
		for i := range cfg.Feeds {
			rate := cfg.Feeds[i].RateOf(input)
			*rate = configs.Price{Times: []configs.TimePrice{{Price: value}}, Export: rate.Export}
		}
		return nil
	}
	s.Price = readRate(wire.Price, f.Price, f.PriceFile, f.PriceMax)
	s.Carbon = readRate(wire.Carbon, f.Carbon, f.CarbonFile, f.CarbonMax)
	if watts, isNumber := steadyWatts(f.OtherLoad, f.OtherLoadFile.Unit); !isNumber {
		s.OtherLoad = read("--other-load", f.OtherLoad, f.OtherLoadFile, f.OtherLoadScale)
	} else if s.SteadyLoad = watts * f.OtherLoadScale; !(s.SteadyLoad >= 0 && s.SteadyLoad < 1e12) {
		return fmt.Errorf("--other-load must be a file, or watts from 0 up such as 300 or 0.3kW, not %q", strings.TrimSpace(f.OtherLoad+" "+f.OtherLoadFile.Unit))
	}
	s.Forecast = read("--forecast", f.Forecast, f.ForecastFile, *cmp.Or(f.ForecastScale, &s.Scales[0]))
	if err == nil && f.ExportPrice != nil {
		err = f.addExport(cfg)
	}
	for i := 0; err == nil && i < len(cfg.Feeds); i++ {
		err = f.checkRates(s, &cfg.Feeds[i])
	}
	return err
}

// checkRates completes a feed with the cost of carbon, and refuses one that has nothing to plan by.
func (f *replaySite) checkRates(s *replay.Scenario, feed *configs.Feed) error {
	priced, hasCarbon := s.Price != nil || len(feed.Price.Times) > 0, s.Carbon != nil || len(feed.Carbon.Times) > 0
	switch {
	case feed.NoOutput && (f.Forecast != "" || feed.Limit.NoGrid || f.BatteryWh != nil):
		return errors.New("--forecast, --battery-wh and --max-import 0 need the site's output: give --power")
	case feed.NoOutput && !priced && !hasCarbon:
		return errors.New("give the site's output with --power, or for a site without panels --price or --carbon")
	case f.CarbonCost != nil && (!priced || !hasCarbon):
		return errors.New("--carbon-cost needs both --price and --carbon")
	case f.CarbonCost != nil && !(*f.CarbonCost >= 0 && *f.CarbonCost < 1e12):
		return fmt.Errorf("--carbon-cost must be 0 or more, not %v", *f.CarbonCost)
	}
	if feed.Carbon.Cost = *cmp.Or(f.CarbonCost, &feed.Carbon.Cost); !priced || !hasCarbon {
		feed.Carbon.Cost = 0
	}
	return nil
}

// steadyWatts reads a number of W or kW, which may name its unit itself. In another unit it is NaN.
func steadyWatts(flag, unit string) (watts float64, isNumber bool) {
	if _, bare := text.ParseQuantity(flag, ""); !bare {
		return text.ParseQuantity(flag, "W")
	}
	if watts, ok := text.ParseQuantity(flag+" "+unit, "W"); ok {
		return watts, true
	}
	return math.NaN(), true
}

func (f *replaySite) addExport(cfg *configs.Config) error {
	if !(math.Abs(*f.ExportPrice) < 1e12) {
		return fmt.Errorf("--export-price must be a finite number, not %v", *f.ExportPrice)
	}
	for i := range cfg.Feeds {
		if f.Price == "" && len(cfg.Feeds[i].Price.Times) == 0 {
			return errors.New("--export-price needs the price of the grid's energy too: give --price")
		}
		cfg.Feeds[i].Price.Export = *f.ExportPrice
	}
	return nil
}

func (f *replaySite) addLimits(cfg *configs.Config) error {
	switch {
	case f.MaxDraw != nil && !(*f.MaxDraw > 0 && *f.MaxDraw < 1e12):
		return fmt.Errorf("--max-draw must be watts above 0, not %v", *f.MaxDraw)
	case f.MaxImport != nil && !(*f.MaxImport >= 0 && *f.MaxImport < 1e12):
		return fmt.Errorf("--max-import must be watts, or 0 for no grid, not %v", *f.MaxImport)
	case f.BatteryFloor != nil && !(*f.BatteryFloor >= 0 && *f.BatteryFloor <= 0.99):
		return fmt.Errorf("--battery-floor must be a share from 0 to 0.99, such as 0.3 or 30%%, not %v", *f.BatteryFloor)
	}
	for i := range cfg.Feeds {
		limit, battery := &cfg.Feeds[i].Limit, &cfg.Feeds[i].Battery
		if f.MaxDraw != nil {
			limit.DrawWatts = *f.MaxDraw
		}
		if f.MaxImport != nil {
			limit.ImportWatts = *f.MaxImport
			limit.NoGrid = *f.MaxImport == 0
			if limit.NoGrid {
				battery.Floor = cmp.Or(battery.Floor, configs.DefaultFloor)
			}
		}
		if f.BatteryFloor != nil {
			if battery.CapacityWh == 0 {
				return errors.New("--battery-floor needs a battery: give --battery-wh")
			}
			battery.Floor = *f.BatteryFloor
		}
	}
	return nil
}
