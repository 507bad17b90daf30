package main

import (
	"fmt"

	"greenpack/internal/cli"
	"greenpack/internal/files/jobfile"
	"greenpack/policy"
	"greenpack/policy/theory"
)

type boundsCmd struct {
	File  string          `arg:"" optional:"" help:"Sizes, for which to print the lower bounds on the offline optimum too."`
	Model modelFlags      `embed:""`
	Tau   threshold       `default:"theory" help:"The threshold: theory, empirical, max or a number."`
	JSON  bool            `help:"Print one JSON object."`
	Input jobfile.Options `embed:"" group:"File"`
}

type boundsResult struct {
	GeneralLower float64                      `json:"general_lower"`
	Policies     map[policy.Name]theory.Ratio `json:"policies"`
	VolumeBound  float64                      `json:"volume_bound,omitempty"`
	TightBound   float64                      `json:"tight_bound,omitempty"`
}

func (c *boundsCmd) Run() error {
	cli.Interruptible()
	g, beta := c.Model.Green, c.Model.Beta
	r := boundsResult{GeneralLower: theory.GeneralLower(g, beta), Policies: map[policy.Name]theory.Ratio{}}
	for _, name := range policy.PaperNames() {
		r.Policies[name], _ = theory.Bounds(name, c.Tau.Tau, g, beta)
	}
	if c.File != "" {
		sizes, err := readSizes(c.File, c.Input)
		if err != nil {
			return err
		}
		r.VolumeBound, r.TightBound = theory.VolumeBound(sizes, g, beta), theory.TightBound(sizes, g, beta)
	}
	if c.JSON {
		return printJSON(r)
	}
	w, regime := columns(), "bins are filled to G + τ"
	if policy.CheapBlack(g, beta) {
		regime = "every policy fills bins to 1"
	}
	fmt.Fprintf(w, "βG = %.4g, so %s. Worst-case cost over the offline optimum:\n\npolicy\tτ\tat least\tat most\n", beta*g, regime)
	for _, name := range policy.PaperNames() {
		fmt.Fprintf(w, "%s\t%.4f\t%.4f\t%.4f\n", name, r.Policies[name].Tau, r.Policies[name].Lower, r.Policies[name].Upper)
	}
	fmt.Fprintf(w, "any online\t\t%.4f\t\n\nThese assume a fixed G, unlimited bins, many jobs, and that none leaves.\n", r.GeneralLower)
	if c.File != "" {
		fmt.Fprintf(w, "The file's optimum is at least %.4f by volume, and %.4f by the authors' tighter bound.\n", r.VolumeBound, r.TightBound)
	}
	return w.Flush()
}
