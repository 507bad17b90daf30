package views

import (
	"math"

	"greenpack/agent/internal/core"
	"greenpack/transport/wire"
)

// Account returns the account, from a day counted since 1970, and each day's number. It allocates.
func Account(c *core.Core, from int) (a wire.Account, numbers []int) {
	total, _ := c.Account.Totals()
	a.Energy = roundedEnergy(total)
	a.NoGrid, a.NoOutput, a.Carbon = c.Config.NoGrid(), c.Config.NoOutput(), c.Config.HasCarbon()
	a.Days, numbers = c.Account.DaysFrom(from)
	for i := range a.Days {
		a.Days[i].Energy = roundedEnergy(a.Days[i].Energy)
	}
	a.Unit, a.Priced = c.Config.PriceUnit()
	return a, numbers
}

func roundedEnergy(e wire.Energy) wire.Energy {
	money := func(x float64) float64 { return math.Round(x*1e8) / 1e8 }
	return wire.Energy{
		GreenWh: rounded(e.GreenWh), GridWh: rounded(e.GridWh), SavedWh: rounded(e.SavedWh),
		Bill: money(e.Bill), SavedMoney: money(e.SavedMoney), Forgone: money(e.Forgone),
		MeasuredWh: rounded(e.MeasuredWh), UnpricedWh: rounded(e.UnpricedWh),
		CarbonG: rounded(e.CarbonG), SavedCarbonG: rounded(e.SavedCarbonG), NoCarbonWh: rounded(e.NoCarbonWh),
	}
}

// AppendReport appends the answer to a report request, in about so many bytes.
func AppendReport(out []byte, c *core.Core, r *wire.Request, most int) []byte {
	const dayBytes = 330
	a, numbers := Account(c, r.From)
	page := wire.AccountPage{ID: r.ID, Account: a}
	if fit := max(1, most/dayBytes); fit < len(numbers) {
		page.Days = a.Days[:fit]
		page.Next = numbers[fit]
	}
	return page.AppendJSON(out)
}
