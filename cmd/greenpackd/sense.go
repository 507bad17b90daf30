package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/text"
	"greenpack/sensors"
)

func (c *flags) sense(ctx context.Context) error {
	if c.scan {
		return firmware.ScanI2C(os.Stdout)
	}
	cfg, err := configs.Load(c.config)
	if err != nil {
		return err
	}
	sources, closeAll, err := agent.OpenSensors(ctx, cfg, agent.Options{})
	if err != nil {
		return err
	}
	defer closeAll()
	for n := uint(1); ; n++ {
		var errs []error
		for i, src := range sources {
			if err := printReading(ctx, &cfg, &cfg.Feeds[i], src); err != nil && ctx.Err() == nil {
				errs = append(errs, fmt.Errorf("feed %s: %w", cfg.Feeds[i].Name, err))
			}
		}
		if n == c.count {
			return errors.Join(errs...)
		}
		for _, err := range errs {
			fmt.Fprintln(os.Stderr, text.Plain(err.Error()))
		}
		select {
		case <-time.After(time.Second):
		case <-ctx.Done():
			return nil
		}
	}
}

func printReading(ctx context.Context, cfg *configs.Config, f *configs.Feed, src sensors.Source) error {
	ctx, cancel := context.WithTimeout(ctx, f.StaleAfter)
	defer cancel()
	r, err := src.Sense(ctx)
	if err != nil {
		return err
	}
	watts, err := cfg.PollOpts(f).Watts(r)
	if err != nil {
		return err
	}
	line := f.Name + ":"
	if r.Electrical {
		line += fmt.Sprintf("  %.3f V  %.4f A", r.Volts, r.Amps)
	} else if f.Sensor.Type == configs.ADS1115 {
		line += fmt.Sprintf("  %.5f V at the input", r.Volts)
	}
	if f.Sensor.Scale != 1 {
		line += fmt.Sprintf("  %.6g × %v =", r.Watts, f.Sensor.Scale)
	}
	line += fmt.Sprintf("  %.1f W  G %.3f", watts, f.Green(watts, cfg.Bins.Watts).Float())
	if r.Clipped {
		line += "  clipped: the true output may be higher"
	}
	if r.Warning != "" {
		line += "  warning: " + r.Warning
	}
	_, err = fmt.Println(line)
	return err
}
