package page

import (
	"slices"
	"strings"

	"greenpack/agent/internal/views"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

const shownDays = 31

// account has the figures and sentences of the command report.
type account struct {
	Tiles []tile     `json:"tiles"`
	Days  [][]string `json:"days"` // the heads, and then the latest day first
	Note  string     `json:"note"`
}

type tile struct {
	Title  string `json:"title"`
	Value  string `json:"value"`
	Period string `json:"period"`
	Today  string `json:"today"`
}

func newAccount(o *views.Overview) account {
	a := &o.Account
	e := account{Note: strings.Join(summary.AccountNotes(a, o.State.AssumedOff), " ")}
	columns, heads, since := summary.Columns(a), []string{"day"}, period(a)
	for _, c := range columns {
		amount := func(of *wire.Energy) string {
			if number := c.Number(of); number != summary.Unknown {
				return strings.TrimSpace(number + " " + c.Unit)
			}
			return summary.Unknown
		}
		e.Tiles = append(e.Tiles, tile{c.Title, amount(&a.Energy), since, amount(&o.State.Today) + " today"})
		heads = append(heads, c.Head)
	}
	if a.MeasuredWh > 0 {
		heads = append(heads, "draw")
	}
	e.Days = [][]string{heads}
	for _, day := range slices.Backward(latestDays(a)) {
		cells := []string{day.Date}
		for _, c := range columns {
			cells = append(cells, c.Number(&day.Energy))
		}
		if a.MeasuredWh > 0 {
			cells = append(cells, transport.MeasuredInWords(day.MeasuredWh, day.GreenWh+day.GridWh))
		}
		e.Days = append(e.Days, cells)
	}
	return e
}

func latestDays(a *wire.Account) []wire.Day { return a.Days[max(0, len(a.Days)-shownDays):] }

// period names the time of an account's total. Its first day is known only while the days that are kept add up to the total.
func period(a *wire.Account) string {
	const roundingWh = 1
	missingWh := a.GreenWh + a.GridWh
	for _, day := range a.Days {
		missingWh -= day.GreenWh + day.GridWh
	}
	if len(a.Days) == 0 || missingWh > roundingWh {
		return "since the agent was set up"
	}
	return "since " + a.Days[0].Date
}
