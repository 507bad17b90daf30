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
		if isSet(f.BatteryWh) || isSet(f.BatteryFloor) {
			return errors.New("--battery-wh and --battery-floor need a sensor for the battery's charge: give --charge")
		}
		if p.offGrid {
			say("Without the battery's charge, the agent cannot count on it. A job then starts only at a time of day at which the panels " +
				"have covered it on every day so far, so none starts on the first day.")
		}
		return nil
	}
	p.batteryWh, err = v.number(ctx, prompt.Question{Title: "How much does the battery hold?", Help: "Such as 5000 Wh or 5 kWh.", Flag: "--battery-wh"}, capacity, f.BatteryWh)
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
	if !measured || f.OtherWatts != "" {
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
	if p.maxDraw, err = v.number(ctx, prompt.Question{
		Title: "How many watts may the servers draw together?", Help: "This is for a breaker, an inverter or a UPS. Leave it empty for no limit.",
		Flag: "--max-draw", Optional: true, Check: func(typed string) error {
			if limit, _ := someWatts.parse(typed); limit <= idle {
				return fmt.Errorf("no job could start, since the servers that stay on draw %s W when idle", decimal(idle))
			}
			return nil
		},
	}, someWatts, f.MaxDraw); err != nil || p.offGrid || !p.source.has(grid) && f.MaxImport == "" {
		return err
	}
	p.maxImport, err = v.number(ctx, prompt.Question{
		Title: "How many watts may the site take from the grid?", Help: "Leave it empty for no limit.", Flag: "--max-import", Optional: true,
	}, someWatts, f.MaxImport)
	return err
}

func (v *interview) askPrice(ctx context.Context) (err error) {
	f, p := &v.flags, &v.plan
	if p.offGrid {
		return nil
	}
	if f.Price != "" {
		p.source.priceTopic = ""
	}
	if p.source.priceTopic != "" {
		say("The price comes from evcc's tariff.")
	} else if p.price, err = v.number(ctx, prompt.Question{
		Title: "What does a kWh from the grid cost?", Help: "Such as 0.30. Leave it empty to count only energy.", Flag: "--price", Optional: true,
	}, money, f.Price); err != nil {
		return err
	}
	if p.price == nil && p.source.priceTopic == "" {
		if isSet(f.ExportPrice) {
			return errors.New("--export-price needs --price too")
		}
		return nil
	}
	if p.exportPrice, err = v.number(ctx, prompt.Question{
		Title: "What does an exported kWh earn?", Help: "Leave it empty for nothing.", Flag: "--export-price", Optional: true,
	}, money, f.ExportPrice); err != nil {
		return err
	}
	p.currency, err = v.ask.Text(ctx, prompt.Question{Title: "In which currency?", Help: "Such as EUR. It is only shown.", Flag: "--currency", Optional: true}, f.Currency)
	return err
}
