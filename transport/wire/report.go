package wire

import "strconv"

// Energy is what an agent's bins have drawn in some time. Money is in the unit of the configured
// price, and is left out where there is none.
type Energy struct {
	GreenWh float64 `json:"green_wh"` // from the site's output or its battery
	GridWh  float64 `json:"grid_wh"`
	// SavedWh is how much more the grid would have given, had the same work begun on arrival. It can be below 0.
	SavedWh    float64 `json:"saved_wh"`
	Bill       float64 `json:"bill,omitempty"`
	SavedMoney float64 `json:"saved_money,omitempty"`
	// Forgone is what the green energy would have earned as export. The Bill includes it.
	Forgone float64 `json:"forgone,omitempty"`
	// MeasuredWh is the part of the green and the grid energy that meters have measured. The rest is estimated.
	MeasuredWh float64 `json:"measured_wh,omitempty"`
	// UnpricedWh is the grid energy that the Bill leaves out, where there is one: its price was not known, or in another unit.
	UnpricedWh float64 `json:"unpriced_wh,omitempty"`

	// CarbonG is the grams of CO2 of the grid energy, where the agent knows its carbon. It leaves out NoCarbonWh.
	CarbonG      float64 `json:"carbon_g,omitempty"`
	SavedCarbonG float64 `json:"saved_carbon_g,omitempty"`
	NoCarbonWh   float64 `json:"no_carbon_wh,omitempty"`
}

// Plus returns the sum, in which the money of both has to be in one unit.
func (e Energy) Plus(more Energy) Energy {
	return Energy{
		GreenWh: e.GreenWh + more.GreenWh, GridWh: e.GridWh + more.GridWh, SavedWh: e.SavedWh + more.SavedWh, MeasuredWh: e.MeasuredWh + more.MeasuredWh,
		Bill: e.Bill + more.Bill, SavedMoney: e.SavedMoney + more.SavedMoney, Forgone: e.Forgone + more.Forgone, UnpricedWh: e.UnpricedWh + more.UnpricedWh,
		CarbonG: e.CarbonG + more.CarbonG, SavedCarbonG: e.SavedCarbonG + more.SavedCarbonG, NoCarbonWh: e.NoCarbonWh + more.NoCarbonWh,
	}
}

// Day is the energy of one day in the agent's time zone.
type Day struct {
	Date string `json:"date"` // such as 2030-06-01
	Energy
}

// An Account is an agent's energy since its journal began, and on each of its last 366 days.
type Account struct {
	Energy
	Priced   bool   `json:"priced"`              // the agent has a price
	Unit     string `json:"unit,omitempty"`      // of money
	NoGrid   bool   `json:"no_grid,omitempty"`   // so all energy is green, and none is saved
	Carbon   bool   `json:"carbon,omitempty"`    // the agent knows the grid's
	NoOutput bool   `json:"no_output,omitempty"` // so no energy is green
	Days     []Day  `json:"days"`                // oldest first
}

// An AccountPage is the answer to a report request, in JSON on the list topic.
type AccountPage struct {
	ID string `json:"id"` // the request's
	Account
	// Next is the From of the next page, or 0 after the last.
	Next int `json:"next"`
}

// AppendJSON appends p as a JSON object, escaped as a decision is.
func (p *AccountPage) AppendJSON(b []byte) []byte {
	b = strconv.AppendBool(append(p.appendFields(appendString(b, `{"id":`, p.ID)), `,"priced":`...), p.Priced)
	b = appendIf(appendIf(appendIf(b, `,"no_grid":true`, p.NoGrid), `,"carbon":true`, p.Carbon), `,"no_output":true`, p.NoOutput)
	b = append(appendString(b, `,"unit":`, p.Unit), `,"days":[`...)
	for i := range p.Days {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(p.Days[i].appendFields(appendString(b, `{"date":`, p.Days[i].Date)), '}')
	}
	return append(strconv.AppendInt(append(b, `],"next":`...), int64(p.Next), 10), '}')
}

func (e *Energy) appendFields(b []byte) []byte {
	b = appendNumber(appendNumber(appendNumber(b, `,"green_wh":`, e.GreenWh), `,"grid_wh":`, e.GridWh), `,"saved_wh":`, e.SavedWh)
	b = appendUnlessZero(appendUnlessZero(b, `,"bill":`, e.Bill), `,"saved_money":`, e.SavedMoney)
	b = appendUnlessZero(appendUnlessZero(b, `,"forgone":`, e.Forgone), `,"measured_wh":`, e.MeasuredWh)
	b = appendUnlessZero(appendUnlessZero(b, `,"unpriced_wh":`, e.UnpricedWh), `,"carbon_g":`, e.CarbonG)
	return appendUnlessZero(appendUnlessZero(b, `,"saved_carbon_g":`, e.SavedCarbonG), `,"no_carbon_wh":`, e.NoCarbonWh)
}
