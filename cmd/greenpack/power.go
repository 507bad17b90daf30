package main

import (
	"fmt"
	"math"
	"time"
	_ "time/tzdata" // so that --timezone works on a system without zone files

	"greenpack/internal/cli"
	"greenpack/internal/files/powerfile"
)

type powerCmd struct {
	File  string            `arg:"" help:"An export of an inverter or a meter; - is standard input."`
	JSON  bool              `help:"Print one JSON object."`
	Input powerfile.Options `embed:"" group:"File"`
}

type powerResult struct {
	Column      string    `json:"column"`
	Unit        string    `json:"unit"`
	Samples     int       `json:"samples"`
	Start       time.Time `json:"start"`
	End         time.Time `json:"end"`
	StepSeconds float64   `json:"step_seconds"`
	PeakWatts   float64   `json:"peak_watts"`
	EnergyWh    float64   `json:"energy_wh"`
}

func (c *powerCmd) Run() error {
	cli.Interruptible()
	defer frugally()()
	s, err := powerfile.Read(c.File, c.Input)
	if err != nil {
		return err
	}
	tell(s.Notes)
	tidy := func(x float64) float64 { return math.Round(x*1e6) / 1e6 } // a counter's differences carry float noise
	r := powerResult{s.Column, s.Unit, s.Rows, s.Start(), s.End(), s.Step.Seconds(), tidy(s.Peak()), tidy(s.EnergyWh())}
	if c.JSON {
		return printJSON(r)
	}
	w := columns()
	fmt.Fprintf(w, "output\t%s\nunit\t%s\nsamples\t%d, usually %v apart\nstart\t%s\nend\t%s\npeak\t%.6g W\nenergy\t%.2f kWh\n",
		r.Column, r.Unit, r.Samples, s.Step, r.Start.Format(time.RFC3339), r.End.Format(time.RFC3339), r.PeakWatts, r.EnergyWh/1e3)
	return w.Flush()
}
