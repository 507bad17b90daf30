package view

import (
	"fmt"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
)

// Used says in a line what a job has used. The agent's state, which may be nil, has the unit of the bill.
func Used(u transport.Usage, state *transport.State) string {
	line := "used " + text.Energy(u.Wh())
	switch {
	case u.GreenWh == nil || *u.GreenWh == 0:
		line += " from the grid"
	case u.GridWh == nil || *u.GridWh == 0:
		line += ", all of it green"
	default:
		line += fmt.Sprintf(": %s green and %s from the grid", text.Energy(*u.GreenWh), text.Energy(*u.GridWh))
	}
	if u.Bill != nil {
		line += strings.TrimRight("; bill "+text.Significant(*u.Bill, 3)+" "+priceUnit(state), " ") + without(u.UnpricedWh)
	}
	if u.CarbonG != nil {
		line += "; " + text.Carbon(*u.CarbonG) + " of CO2" + without(u.NoCarbonWh)
	}
	return line
}

func without(wh *float64) string {
	if wh == nil {
		return ""
	}
	return ", without " + text.Energy(*wh) + " for which that was not known"
}

func priceUnit(state *transport.State) string {
	if state == nil {
		return ""
	}
	return text.Plain(state.PriceUnit())
}
