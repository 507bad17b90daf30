package wire

// Usage is what a job has used. A figure that is not known is nil.
type Usage struct {
	GreenWh *float64 `json:"green_wh,omitempty"` // from the site's output or its battery
	GridWh  *float64 `json:"grid_wh,omitempty"`
	Bill    *float64 `json:"bill,omitempty"` // in the unit of the agent's price
	CarbonG *float64 `json:"carbon_g,omitempty"`
	// The grid energy that Bill and CarbonG leave out, since its rate was not known.
	UnpricedWh *float64 `json:"unpriced_wh,omitempty"`
	NoCarbonWh *float64 `json:"no_carbon_wh,omitempty"`
}

// Usage returns the zero Usage unless the decision ends a job that asked for it.
func (d *Decision) Usage() Usage {
	return Usage{d.GreenWh, d.GridWh, d.Bill, d.CarbonG, d.UnpricedWh, d.NoCarbonWh}
}

// SetUsage replaces all that Usage returns.
func (d *Decision) SetUsage(u Usage) {
	d.GreenWh, d.GridWh, d.Bill, d.CarbonG, d.UnpricedWh, d.NoCarbonWh = u.GreenWh, u.GridWh, u.Bill, u.CarbonG, u.UnpricedWh, u.NoCarbonWh
}

// Wh returns the green and the grid energy together.
func (u Usage) Wh() (wh float64) {
	for _, part := range [...]*float64{u.GreenWh, u.GridWh} {
		if part != nil {
			wh += *part
		}
	}
	return wh
}

// Plus returns the sum of two, for work that the agent has known as several jobs.
func (u Usage) Plus(more Usage) Usage {
	sum := func(a, b *float64) *float64 {
		switch {
		case b == nil:
			return a
		case a == nil:
			return new(*b)
		}
		return new(*a + *b)
	}
	return Usage{
		sum(u.GreenWh, more.GreenWh), sum(u.GridWh, more.GridWh), sum(u.Bill, more.Bill), sum(u.CarbonG, more.CarbonG),
		sum(u.UnpricedWh, more.UnpricedWh), sum(u.NoCarbonWh, more.NoCarbonWh),
	}
}
