package setup

import (
	"context"
	"errors"
	"fmt"

	"greenpack/cmd/greenpack/internal/setup/prompt"
)

func (v *interview) askBattery(ctx context.Context) (err error) {
	f, p := &v.flags, &v.plan
	if !p.source.has(charge) {
		if isSet(f.BatteryWh) || isSet(f.BatteryFloor) || isSet(f.BatteryFull) {
			return errors.New("--battery-wh, --battery-floor and --battery-full need a sensor for the battery's charge: give --charge")
		}
		if p.offGrid {
			say("Without the battery's charge, the agent cannot count on it. A job then starts only at a time of day at which the panels " +
				"have covered it on every day so far, so none starts on the first day.")
		}
		return nil
	}
	p.batteryWh, err = v.number(ctx, prompt.Question{Title: "How much does the battery hold?", Help: "Such as 5000 Wh or 5 kWh.", Flag: "--battery-wh"}, capacity, f.BatteryWh)
	if err == nil && f.BatteryFull != "" {
		p.full, err = v.number(ctx, prompt.Question{Flag: "--battery-full", Optional: true}, fullShare, f.BatteryFull)
	}
	if err != nil || !p.offGrid && f.BatteryFloor == "" { // with a grid, a floor would hold jobs that are due
		return err
	}
	p.floor, err = v.number(ctx, prompt.Question{
		Title: "How much of its charge must be left?", Help: "No job starts that would take the battery below this.", Flag: "--battery-floor", Default: "20%",
	}, floorShare, f.BatteryFloor)
	return err
}

func (v *interview) askLimits(ctx context.Context) (err error) {
	f, p := &v.flags, &v.plan
	measured := p.source.has(grid) || p.offGrid && p.source.has(batteryPower)
	if !measured && p.source.has(output) || f.OtherWatts != "" {
		if p.otherWatts, err = v.number(ctx, prompt.Question{
			Title: "How many watts do your other loads usually take?", Help: "Nothing measures them, so the agent leaves them this much of the output.",
			Flag: "--other-watts", Default: "0",
		}, watts, f.OtherWatts); err != nil {
			return err
		}
	}
	var idle float64
	for _, k := range p.servers {
		if k.staysOn {
			idle += k.idleWatts * float64(len(k.names))
		}
	}
	aboveIdle := func(typed string) error {
		if limit, _ := someWatts.parse(typed); limit <= idle {
			return fmt.Errorf("no job could start, since the servers that stay on draw %s W when idle", decimal(idle))
		}
		return nil
	}
	if p.offGrid || f.SiteWatts != "" {
		if p.maxSite, err = v.number(ctx, prompt.Question{
			Title: "How many watts can the inverter give?", Help: "No job starts that would take the servers and your other loads above this. Leave it empty for no limit.",
			Flag: "--site-watts", Optional: true, Check: aboveIdle,
		}, someWatts, f.SiteWatts); err != nil {
			return err
		}
		if p.maxSite != nil && (!p.offGrid && !p.source.has(grid) || p.source.has(charge) && !p.source.has(batteryPower)) {
			say("Nothing measures your other loads, so the agent cannot see a kettle. That takes the battery's power, and on the grid a meter.")
		}
	}
	if p.maxDraw, err = v.number(ctx, prompt.Question{
		Title: "How many watts may the servers draw together?", Help: "This is for a breaker or a UPS of their own. Leave it empty for no limit.",
		Flag: "--max-draw", Optional: true, Check: aboveIdle,
	}, someWatts, f.MaxDraw); err != nil || p.offGrid || !p.source.has(grid) && f.MaxImport == "" {
		return err
	}
	p.maxImport, err = v.number(ctx, prompt.Question{
		Title: "How many watts may the site take from the grid?", Help: "Leave it empty for no limit.", Flag: "--max-import", Optional: true,
	}, someWatts, f.MaxImport)
	return err
}
