package main

import (
	"fmt"

	"greenpack/internal/cli"
	"greenpack/internal/jobfile"
	"greenpack/policy"
	"greenpack/policy/theory"
)

// modelFlags fix the paper's model.
type modelFlags struct {
	Green float64 `required:"" placeholder:"G" help:"The green level of every bin, from 0 to 1."`
	Beta  float64 `required:"" placeholder:"B" help:"β: what a unit of load above G costs, where an open bin costs 1."`
}

func (m modelFlags) Validate() error {
	if !(m.Green >= 0 && m.Green <= 1) {
		return fmt.Errorf("--green must be from 0 to 1, not %v", m.Green)
	}
	return checkBeta(m.Beta)
}

func checkBeta(beta float64) error {
	if !(beta >= 0 && beta <= 1e6) {
		return fmt.Errorf("--beta must be from 0 to 1e6, not %v", beta)
	}
	return nil
}

type packCmd struct {
	File   string          `arg:"" help:"Sizes: one a line, BPPLIB's format, or a table. - is standard input."`
	Policy policy.Name     `default:"first-fit" help:"One of ${policies}."`
	Model  modelFlags      `embed:""`
	Tau    policy.Tau      `default:"empirical" help:"How far above G to fill where βG > 1: empirical, theory, max or a number."`
	JSON   bool            `help:"Print one JSON object, with each item's bin."`
	Input  jobfile.Options `embed:"" group:"File"`
}

type packResult struct {
	Policy     string  `json:"policy"`
	Items      int     `json:"items"`
	Tau        float64 `json:"tau"`
	Bins       int     `json:"bins"`
	Black      float64 `json:"black"`
	Cost       float64 `json:"cost"`
	LowerBound float64 `json:"lower_bound"`
	Assignment []int   `json:"assignment"`
}

func (c *packCmd) Run() error {
	cli.Interruptible()
	sizes, notes, err := jobfile.Sizes(c.File, c.Input)
	if err != nil {
		return err
	}
	tell(notes)
	g, beta := c.Model.Green, c.Model.Beta
	packing, err := policy.Pack(policy.Config{Policy: c.Policy, Beta: beta, Tau: c.Tau}, policy.SizeOf(g), sizes)
	if err != nil {
		return err
	}
	totals := policy.Measure(packing.Levels, policy.SizeOf(g), beta)
	r := packResult{
		Policy: string(c.Policy), Items: len(sizes), Tau: c.Tau.Value(c.Policy, g, beta), Bins: totals.Bins,
		Black: totals.Black, Cost: totals.Cost, LowerBound: theory.TightBound(sizes, g, beta), Assignment: packing.Assignment,
	}
	if c.JSON {
		return printJSON(r)
	}
	w := columns()
	fmt.Fprintf(w, "policy\t%s\nitems\t%d\ntau\t%.6g\nbins\t%d\nblack\t%.4f\ncost\t%.4f\n", r.Policy, r.Items, r.Tau, r.Bins, r.Black, r.Cost)
	fmt.Fprintf(w, "lower bound\t%.4f (cost is %.4f times that)\n", r.LowerBound, r.Cost/r.LowerBound)
	return w.Flush()
}
