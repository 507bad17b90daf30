package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport/wire"
)

func (c *flags) sense(ctx context.Context, cfg configs.Config) error {
	inputs, closeAll, err := agent.OpenInputs(ctx, cfg, agent.Options{})
	if err != nil {
		return err
	}
	defer closeAll()
	due := make([]time.Time, len(inputs))
	for n := uint(1); ; n++ {
		var errs []error
		for i, in := range inputs {
			if in.Source == nil && n > 1 {
				continue // a series comes too seldom to be read again
			}
			if in.Source != nil {
				if time.Now().Before(due[i]) {
					continue
				}
				if opts, s := sensorOf(&cfg, in); s.Type == configs.HTTPSensor || s.Type == configs.CommandSensor {
					due[i] = time.Now().Add(opts.Interval) // a BMC is not to be asked each second
				}
			}
			if err := printInput(ctx, &cfg, in); err != nil && ctx.Err() == nil {
				errs = append(errs, fmt.Errorf("feed %s: %w", label(&cfg, in), err))
			}
		}
		if n == c.count {
			return errors.Join(errs...)
		}
		for _, err := range errs {
			fmt.Fprintln(os.Stderr, text.Plain(err.Error()))
		}
		if !pause.For(ctx, time.Second) {
			return nil
		}
	}
}

func sensorOf(cfg *configs.Config, in agent.Input) (sensors.PollOpts, *configs.Sensor) {
	if in.Meter != nil {
		return in.Meter.PollOpts(), &in.Meter.Sensor
	}
	f := &cfg.Feeds[in.Feed]
	return cfg.PollOpts(f, in.Input), f.SensorOf(in.Input)
}

func label(cfg *configs.Config, in agent.Input) string {
	if in.Meter != nil && in.Meter.Bin != "" {
		return cfg.Feeds[in.Feed].Name + " meter of " + in.Meter.Bin
	}
	return strings.TrimSuffix(cfg.Feeds[in.Feed].Name+" "+string(in.Input), " "+string(wire.Output))
}

func printInput(ctx context.Context, cfg *configs.Config, in agent.Input) error {
	f := &cfg.Feeds[in.Feed]
	if in.Source != nil {
		return printReading(ctx, cfg, f, in)
	}
	if in.Next == nil {
		_, err := fmt.Printf("%s:  %g now\n", label(cfg, in), f.RateOf(in.Input).At(time.Now()))
		return err
	}
	if f.SeriesOf(in.Input).Topic != "" { // a request has its own timeout
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, 3*time.Second)
		defer cancel()
	}
	s, err := in.Next(ctx)
	if err != nil {
		return err
	}
	end, now := s.Start.Add(time.Duration(len(s.Values))*series.Step), "nothing for now"
	if end.Before(time.Now()) {
		return fmt.Errorf("the series ended at %s; check its publisher, and this machine's date", end.Format(time.RFC3339))
	} else if since := time.Since(s.Start); since >= 0 {
		if value := s.Values[min(len(s.Values)-1, int(since/series.Step))]; !math.IsNaN(value) {
			now = fmt.Sprintf("%.4g now", value)
		}
	}
	_, err = fmt.Printf("%s:  %s, known until %s\n", label(cfg, in), now, text.When(time.Now(), end.Local()))
	return err
}

func printReading(ctx context.Context, cfg *configs.Config, f *configs.Feed, in agent.Input) error {
	opts, sensor := sensorOf(cfg, in)
	ctx, cancel := context.WithTimeout(ctx, opts.StaleAfter)
	defer cancel()
	r, err := in.Source.Sense(ctx)
	if err != nil {
		return err
	}
	watts, err := opts.Watts(r)
	if err != nil {
		return err
	}
	line := label(cfg, in) + ":"
	if r.Electrical {
		line += fmt.Sprintf("  %.3f V  %.4f A", r.Volts, r.Amps)
	} else if sensor.Type == configs.ADS1115 {
		line += fmt.Sprintf("  %.5f V at the input", r.Volts)
	}
	if sensor.Scale != 1 {
		line += fmt.Sprintf("  %.6g × %v =", r.Watts, sensor.Scale)
	}
	switch in.Input {
	case wire.BatteryCharge:
		line += fmt.Sprintf("  %.1f%%", watts)
	case wire.Meter:
		line += fmt.Sprintf("  %.1f W drawn", watts)
		if watts < -1 {
			line += "  the agent takes no draw below 0 W: set scale = -1"
		}
	case wire.Signal:
		line += fmt.Sprintf("  %.1f W may be drawn", watts)
	case wire.Output:
		line += fmt.Sprintf("  %.1f W", watts)
		if f.Grid.Type == "" && !f.Limit.NoGrid { // with a meter, G depends on what the rack draws
			line += fmt.Sprintf("  G %.3f", f.Green(watts, cfg.FullWatts(f)/float64(len(f.Bins))).Float())
		}
		if watts < -1 {
			line += "  this counts as no output: if the source is live, set scale = -1"
		}
	default:
		meanings := map[wire.Input][2]string{wire.Grid: {"importing", "exporting"}, wire.BatteryPower: {"discharging", "charging"}}[in.Input]
		line += fmt.Sprintf("  %.1f W", watts) + map[int]string{1: "  " + meanings[0], -1: "  " + meanings[1]}[cmp.Compare(watts, 0)]
	}
	if r.Clipped {
		line += "  clipped: the true output may be higher"
	}
	if r.Warning != "" {
		line += "  warning: " + r.Warning
	}
	_, err = fmt.Println(line)
	return err
}
