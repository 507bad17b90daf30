package main

import (
	"fmt"
	"time"

	"github.com/alecthomas/kong"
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

// seconds is a flag that takes 90m as well as the protocol's plain seconds.
type seconds float64

func (s *seconds) Decode(ctx *kong.DecodeContext) error {
	token, err := ctx.Scan.PopValue("duration")
	if err != nil {
		return err
	}
	d, err := time.ParseDuration(token.String())
	if err != nil {
		d, err = time.ParseDuration(token.String() + "s")
	}
	if err != nil || d < 0 {
		return fmt.Errorf("%q is not a length of time: write 90 for seconds, or 15m, or 2h", token.String())
	}
	*s = seconds(d.Seconds())
	return nil
}
