package main

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"greenpack/internal/cli"
	"greenpack/internal/files/jobfile"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/policy/offline"
	"greenpack/policy/theory"
)

type packCmd struct {
	File      string          `arg:"" help:"Sizes: one a line, BPPLIB's or OR-Library's format, or a table. - is standard input."`
	Policy    string          `default:"first-fit" help:"Online: ${policies}. With all items known: offline, exact, aptas."`
	Model     modelFlags      `embed:""`
	Tau       threshold       `default:"empirical" help:"How far above G to fill where βG > 1: empirical, theory, max or a number."`
	Epsilon   float64         `default:"0.1" unit:"%" help:"For aptas: how far above the optimum the cost may be."`
	TimeLimit seconds         `placeholder:"TIME" help:"For exact and offline: stop with the best packing so far. exact takes a minute unless told."`
	JSON      bool            `help:"Print one JSON object, with each item's bin."`
	Input     jobfile.Options `embed:"" group:"File"`
}

type packResult struct {
	Policy     string   `json:"policy"`
	Items      int      `json:"items"`
	Tau        *float64 `json:"tau"` // null for the offline methods
	Bins       int      `json:"bins"`
	Black      float64  `json:"black"`
	Cost       float64  `json:"cost"`
	LowerBound float64  `json:"lower_bound"`
	Gap        float64  `json:"gap"`     // cost over the lower bound, less 1
	Optimal    bool     `json:"optimal"` // proved by an offline method
	Assignment []int    `json:"assignment"`
}

func (c *packCmd) Validate() error {
	if c.offline() {
		return nil
	}
	if err := new(policy.Name).UnmarshalText([]byte(c.Policy)); err != nil {
		return fmt.Errorf("--policy: %w, offline, exact, aptas", err)
	}
	return nil
}

func (c *packCmd) offline() bool {
	return c.Policy == "offline" || c.Policy == "exact" || c.Policy == "aptas"
}

func (c *packCmd) pack(ctx context.Context, sizes []policy.Size) (offline.Result, error) {
	g, beta := c.Model.Green, c.Model.Beta
	if c.Policy == "exact" {
		c.TimeLimit = cmp.Or(c.TimeLimit, 60)
	}
	if c.TimeLimit > 0 && c.Policy != "aptas" {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, text.Seconds(float64(c.TimeLimit)))
		defer cancel()
	}
	switch c.Policy {
	case "offline":
		return offline.Pack(ctx, sizes, g, beta)
	case "exact":
		return offline.Exact(ctx, sizes, g, beta)
	case "aptas":
		return offline.APTAS(ctx, sizes, g, beta, c.Epsilon)
	}
	packing, err := policy.Pack(policy.Config{Policy: policy.Name(c.Policy), Beta: beta, Tau: c.Tau.Tau}, policy.SizeOf(g), sizes)
	return offline.Result{Packing: packing, LowerBound: theory.TightBound(sizes, g, beta)}, err
}

func (c *packCmd) Run(ctx context.Context) error {
	cli.Interruptible()
	sizes, err := readSizes(c.File, c.Input)
	if err != nil {
		return err
	}
	packed, err := c.pack(ctx, sizes)
	if err != nil {
		return err
	}
	totals := policy.Measure(packed.Levels, policy.SizeOf(c.Model.Green), c.Model.Beta)
	r := packResult{
		Policy: c.Policy, Items: len(sizes), Bins: totals.Bins, Black: totals.Black, Cost: totals.Cost,
		LowerBound: packed.LowerBound, Gap: max(0, totals.Cost/packed.LowerBound-1), Optimal: packed.Optimal, Assignment: packed.Assignment,
	}
	if !c.offline() {
		r.Tau = new(c.Tau.Value(policy.Name(c.Policy), c.Model.Green, c.Model.Beta))
	}
	if c.JSON {
		return printJSON(r)
	}
	w := columns()
	fmt.Fprintf(w, "policy\t%s\nitems\t%d\n", r.Policy, r.Items)
	if r.Tau != nil {
		fmt.Fprintf(w, "tau\t%.6g\n", *r.Tau)
	}
	fmt.Fprintf(w, "bins\t%d\nblack\t%.4f\ncost\t%.4f\nlower bound\t%.4f\n", r.Bins, r.Black, r.Cost, r.LowerBound)
	if r.Optimal {
		fmt.Fprintln(w, "gap\tnone: proved optimal")
	} else {
		fmt.Fprintf(w, "gap\t%.3g%% above the bound\n", math.Round(1e6*r.Gap)/1e4) // rounding each size leaves a trace of a gap
	}
	return w.Flush()
}
