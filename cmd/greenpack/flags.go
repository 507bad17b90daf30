package main

import (
	"fmt"
	"reflect"
	"strconv"

	"github.com/alecthomas/kong"

	"greenpack/internal/cli/timeflag"
	"greenpack/internal/text"
	"greenpack/policy"
)

// modelFlags fix the paper's model.
type modelFlags struct {
	Green float64 `required:"" unit:"%" placeholder:"G" help:"The green level of every bin, from 0 to 1."`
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

// quantities makes every flag that is a float64 take what [text.ParseQuantity] does, with the unit in its tag.
var quantities = kong.TypeMapper(reflect.TypeFor[float64](), kong.MapperFunc(decodeQuantity))

var quantityForms = map[string]string{
	"": "a number, such as 0.3", "%": "a share: write 0.25 or 25%", "W": "watts: write 1500 or 1.5kW", "Wh": "an energy: write 5000 or 5kWh",
}

func decodeQuantity(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	unit := ctx.Value.Tag.Get("unit")
	x, ok := text.ParseQuantity(token.String(), unit)
	if !ok {
		return fmt.Errorf("%q is not %s", token.String(), quantityForms[unit])
	}
	target.SetFloat(x)
	return nil
}

// threshold is a flag that takes a rule's name, or a share in the forms of any other.
type threshold struct{ policy.Tau }

func (t *threshold) UnmarshalText(typed []byte) error {
	if share, ok := text.ParseQuantity(string(typed), "%"); ok {
		typed = strconv.AppendFloat(nil, share, 'g', -1, 64)
	}
	return t.Tau.UnmarshalText(typed)
}
