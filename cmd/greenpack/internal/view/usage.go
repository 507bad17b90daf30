package view

import (
	"fmt"
	"math"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
)

// Used says in a line what a job has used. The agent's state, which may be nil, has the unit of the bill.
func Used(u transport.Usage, state *transport.State) string {
	line := "used " + Energy(u.Wh())
	switch {
	case u.GreenWh == nil || *u.GreenWh == 0:
		line += " from the grid"
	case u.GridWh == nil || *u.GridWh == 0:
		line += ", all of it green"
	default:
		line += fmt.Sprintf(": %s green and %s from the grid", Energy(*u.GreenWh), Energy(*u.GridWh))
	}
	if u.Bill != nil {
		line += strings.TrimRight("; bill "+threeDigits(*u.Bill)+" "+priceUnit(state), " ") + without(u.UnpricedWh)
	}
	if u.CarbonG != nil {
		line += "; " + Carbon(*u.CarbonG) + " of CO2" + without(u.NoCarbonWh)
	}
	return line
}

func without(wh *float64) string {
	if wh == nil {
		return ""
	}
	return ", without " + Energy(*wh) + " for which that was not known"
}

func priceUnit(state *transport.State) string {
	if state == nil {
		return ""
	}
	return text.Plain(state.PriceUnit())
}

// Energy writes Wh with a unit that suits them.
func Energy(wh float64) string { return inThousands(wh, "Wh") }

// Carbon does the same for grams.
func Carbon(grams float64) string { return inThousands(grams, "g") }

func inThousands(x float64, unit string) string {
	if math.Abs(x) >= 1e3 {
		return threeDigits(x/1e3) + " k" + unit
	}
	return threeDigits(x) + " " + unit
}

func threeDigits(x float64) string { return text.Significant(x, 3) }
