package main

import (
	"fmt"
	"os"
	"path/filepath"

	"greenpack/cmd/greenpack/internal/sweep"
	"greenpack/cmd/greenpack/internal/view"
	"greenpack/internal/cli"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/text"
)

type sweepCmd struct {
	File   string          `arg:"" optional:"" help:"A file of sizes to use in place of generated ones. Each run takes its next --items."`
	Out    string          `default:"sweep" placeholder:"DIR" help:"The folder to write to (${default})."`
	Figure []string        `enum:"green,beta,rules,tau,bounds,general,heat" default:"green,beta,rules,tau,bounds,general,heat" placeholder:"NAME" help:"Which to make; all by default. green, beta and tau are the cost ratio against each; rules compares thresholds; bounds, general and heat draw the theorems."`
	Sizes  []string        `enum:"weibull,uniform" default:"weibull,uniform" placeholder:"KIND" help:"The sizes to generate: weibull, uniform, or by default both."`
	Items  int             `default:"3000" help:"Items in each run."`
	Runs   int             `default:"5" help:"Runs to average at each point."`
	Seed   uint64          `default:"1" help:"The seed of the generated sizes."`
	Green  []float64       `unit:"%" placeholder:"G" help:"The fixed G of the panels, in place of the paper's."`
	Beta   []float64       `placeholder:"B" help:"The fixed β of the panels, in place of the paper's."`
	Format string          `default:"svg" enum:"svg,png" help:"The plots' format: svg or png."`
	Input  jobfile.Options `embed:"" group:"File"`
}

func (c *sweepCmd) Validate() error {
	const mostItems, mostPanels = 20_000_000, 6
	if c.Items < 1 || c.Runs < 1 || c.Items > mostItems/c.Runs {
		return fmt.Errorf("--items and --runs must be at least 1, and their product at most %d", mostItems)
	}
	if len(c.Green) > mostPanels || len(c.Beta) > mostPanels {
		return fmt.Errorf("--green and --beta take at most %d values each", mostPanels)
	}
	for _, g := range c.Green {
		if !(g >= 1e-3 && g <= 1) {
			return fmt.Errorf("--green must be from 0.001 to 1, not %v; a comma separates values here", g)
		}
	}
	for _, beta := range c.Beta {
		if err := checkBeta(beta); err != nil {
			return err
		}
	}
	return nil
}

func (c *sweepCmd) Run() error {
	cli.Interruptible()
	plan := sweep.Plan{Figures: c.Figure, Greens: c.Green, Betas: c.Beta}
	if c.File == "" {
		for _, kind := range c.Sizes {
			plan.Inputs = append(plan.Inputs, sweep.Generate(kind, c.Items, c.Runs, c.Seed))
		}
	} else {
		sizes, err := readSizes(c.File, c.Input)
		if err != nil {
			return err
		}
		plan.Inputs = []sweep.Input{sweep.Split(filepath.Base(c.File), sizes, c.Items, c.Runs)}
	}
	bar := view.NewProgress(os.Stderr)
	written, err := plan.Run(c.Out, c.Format, bar.Set)
	bar.Done()
	for _, path := range written {
		fmt.Println(text.Plain(path))
	}
	return err
}
