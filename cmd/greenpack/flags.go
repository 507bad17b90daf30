package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"greenpack/internal/cli/timeflag"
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

// seconds is a flag that takes 90m or 1d as well as the protocol's plain seconds.
type seconds float64

func (s *seconds) Decode(ctx *kong.DecodeContext) error {
	d, err := timeflag.Pop(ctx)
	if err == nil && d < 0 {
		err = fmt.Errorf("%v is not a length of time: it is below 0", d)
	}
	*s = seconds(d.Seconds())
	return err
}

// share is a flag that takes 25% as well as 0.25.
type share float64

func (s *share) Decode(ctx *kong.DecodeContext) error {
	token, err := ctx.Scan.PopValue("share")
	if err != nil {
		return err
	}
	number, percent := strings.CutSuffix(token.String(), "%")
	x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil {
		return fmt.Errorf("%q is not a share: write 0.25 or 25%%", token.String())
	}
	*s = share(x)
	if percent {
		*s /= 100
	}
	return nil
}
