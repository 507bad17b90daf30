package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"greenpack/configs"
	"greenpack/internal/powerfile"
	"greenpack/internal/replay"
)

// replaySite is what else there is beside the rack and its source.
type replaySite struct {
	OtherLoad       string   `placeholder:"FILE" help:"The watts of the site's other loads, which take the output first."`
	OtherLoadColumn string   `placeholder:"NAME" help:"Its column."`
	OtherLoadScale  float64  `default:"1" placeholder:"X" help:"Multiplies the other load."`
	BatteryWh       *float64 `placeholder:"WH" help:"A battery that serves the rack alone, and is empty at the start."`
	Price           string   `placeholder:"FILE" help:"The price of a kWh from the grid, in money or carbon: a file, or one number."`
	PriceColumn     string   `placeholder:"NAME" help:"Its column."`
	Forecast        string   `placeholder:"FILE" help:"An outside forecast of the output, of which the planner sees two days."`
	ForecastColumn  string   `placeholder:"NAME" help:"Its column."`
	ForecastScale   *float64 `placeholder:"X" help:"Multiplies the forecast; by default as --power-scale does."`
}

// add reads the site's files, whose dates are written as the output's are.
func (f *replaySite) add(s *replay.Scenario, cfg *configs.Config, like powerfile.Options) (err error) {
	if len(cfg.Feeds) > 1 && (f.OtherLoad != "" || f.Forecast != "" || f.BatteryWh != nil) {
		return errors.New("--other-load, --battery-wh and --forecast are for a site with one feed")
	}
	if f.BatteryWh != nil {
		if cfg.Feeds[0].Battery.CapacityWh = *f.BatteryWh; !(*f.BatteryWh >= 0 && *f.BatteryWh < 1e12) {
			return fmt.Errorf("--battery-wh must be 0 or more, not %v", *f.BatteryWh)
		}
	}
	read := func(flag, path, column string, scale float64) *powerfile.Series {
		if path == "" || err != nil {
			return nil
		}
		var series *powerfile.Series
		opts := powerfile.Options{Column: column, DateOrder: like.DateOrder, Step: like.Step, Timezone: like.Timezone, Decimal: like.Decimal, Prices: flag == "--price"}
		if series, err = powerfile.Read(path, opts); err != nil || !(math.Abs(scale) < 1e12) {
			err = fmt.Errorf("%s: %s", flag, strings.ReplaceAll(cmp.Or(err, errors.New("its scale must be a finite number")).Error(), "--column", flag+"-column"))
			return nil
		}
		tell(append(series.Notes, fmt.Sprintf("%s: %s is %s, in %s", series.Name, flag, series.Column, series.Unit)))
		for i := range series.Samples {
			series.Samples[i].Watts *= scale
		}
		return series
	}
	if price, notNumber := strconv.ParseFloat(f.Price, 64); notNumber == nil && math.Abs(price) < 1e12 {
		for i := range cfg.Feeds {
			cfg.Feeds[i].Price = configs.Price{Times: []configs.TimePrice{{Price: price}}}
		}
	} else {
		s.Price = read("--price", f.Price, f.PriceColumn, 1)
	}
	s.OtherLoad = read("--other-load", f.OtherLoad, f.OtherLoadColumn, f.OtherLoadScale)
	s.Forecast = read("--forecast", f.Forecast, f.ForecastColumn, *cmp.Or(f.ForecastScale, &s.Scales[0]))
	return err
}
