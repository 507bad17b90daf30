package summary

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Column is one figure of an account.
type Column struct {
	Head, Title string // for a table, with the Unit, and for the figure by itself
	Unit        string
	value       func(*wire.Energy) float64
	unknown     func(*wire.Energy) bool // or nil
}

// Number writes the column's figure of some energy, without its Unit.
func (c Column) Number(e *wire.Energy) string {
	if c.unknown != nil && c.unknown(e) {
		return Unknown
	}
	return fmt.Sprintf("%.2f", hundredths(c.value(e)))
}

// Unknown is the Number of money or carbon for a time in which the grid's rate was never known.
const Unknown = "unknown"

// Columns returns the figures that an account has. Carbon is in kg where energy is in kWh.
func Columns(a *transport.Account) (columns []Column) {
	var unknown func(*wire.Energy) bool
	add := func(head, title, unit string, value func(*wire.Energy) float64) {
		columns = append(columns, Column{strings.TrimSpace(head), title, unit, value, unknown})
	}
	unit, scale := accountUnit(a)
	if a.NoGrid {
		add("drawn "+unit, "Drawn by the rack", unit, func(e *wire.Energy) float64 { return (e.GreenWh + e.GridWh) * scale })
		return columns
	}
	hasOutput := !a.NoOutput || a.GreenWh > 0
	if hasOutput {
		add("green "+unit, "From the site", unit, func(e *wire.Energy) float64 { return e.GreenWh * scale })
	}
	add("grid "+unit, "From the grid", unit, func(e *wire.Energy) float64 { return e.GridWh * scale })
	if hasOutput {
		add("saved "+unit, "Saved by waiting", unit, func(e *wire.Energy) float64 { return e.SavedWh * scale })
	}
	if money := text.Plain(a.Unit); a.Priced || a.Bill != 0 {
		unknown = func(e *wire.Energy) bool { return e.Bill == 0 && e.UnpricedWh > 0 }
		add("bill "+money, "Cost", money, func(e *wire.Energy) float64 { return e.Bill })
		add("saved "+cmp.Or(money, "money"), "Cost saved", money, func(e *wire.Energy) float64 { return e.SavedMoney })
	}
	if grams := strings.TrimSuffix(unit, "Wh") + "g CO2"; a.Carbon || a.CarbonG != 0 {
		unknown = func(e *wire.Energy) bool { return e.CarbonG == 0 && e.NoCarbonWh > 0 }
		add(grams, "Carbon", grams, func(e *wire.Energy) float64 { return e.CarbonG * scale })
		add("saved "+grams, "Carbon saved", grams, func(e *wire.Energy) float64 { return e.SavedCarbonG * scale })
	}
	return columns
}

// accountUnit returns that of energy, and what a Wh is in it.
func accountUnit(a *transport.Account) (unit string, scale float64) {
	if a.GreenWh+a.GridWh < 1e3 {
		return "Wh", 1
	}
	return "kWh", 1e-3
}

// AccountNotes says in sentences what an account has saved, and what it rests on. assumedOff is that of the state.
func AccountNotes(a *transport.Account, assumedOff int) []string {
	if a.NoGrid {
		return []string{sourceSentence(a)}
	}
	unit, scale := accountUnit(a)
	notes := []string{savingSentence(a), sourceSentence(a)}
	if a.Forgone != 0 {
		notes = append(notes, fmt.Sprintf("The bill includes %s that the green energy would have earned as export.", strings.TrimSpace(fmt.Sprintf("%.2f %s", hundredths(a.Forgone), text.Plain(a.Unit)))))
	}
	if a.UnpricedWh*scale >= 0.005 {
		notes = append(notes, fmt.Sprintf("The bill leaves out %.2f %s, whose price was not known or in another unit.", a.UnpricedWh*scale, unit))
	}
	if a.NoCarbonWh*scale >= 0.005 {
		notes = append(notes, fmt.Sprintf("The carbon leaves out %.2f %s, for which it was not known.", a.NoCarbonWh*scale, unit))
	}
	if assumedOff > 0 {
		notes = append(notes, fmt.Sprintf("The saving assumes that servers without a switch or a meter go off when empty, and there are %d of those. Set always_on for those that stay on.", assumedOff))
	}
	return notes
}

func sourceSentence(a *transport.Account) string {
	switch {
	case a.MeasuredWh == 0 && (a.NoGrid || a.NoOutput):
		return "These are estimates from the jobs' sizes."
	case a.MeasuredWh == 0:
		return "These are estimates from the jobs' sizes and the sensors."
	case a.NoGrid:
		return "What no meter has measured is estimated from the jobs' sizes."
	}
	return "What no meter has measured is estimated from the jobs' sizes, and the saving is always an estimate."
}

// hundredths keeps a trifle below 0 from being shown as -0.00.
func hundredths(x float64) float64 {
	if math.Abs(x) < 0.005 {
		return 0
	}
	return x
}

func savingSentence(a *transport.Account) string {
	var changes []string
	if a.SavedWh != 0 && !a.NoOutput {
		changes = append(changes, "drew "+LessOrMore(&a.Energy)+" from the grid")
	}
	if a.SavedMoney != 0 && changes == nil {
		changes = append(changes, "paid "+strings.TrimSpace(text.Significant(math.Abs(a.SavedMoney), 3)+" "+text.Plain(a.Unit))+" "+lessIf(a.SavedMoney))
	}
	if a.SavedCarbonG != 0 {
		changes = append(changes, "caused "+text.Carbon(math.Abs(a.SavedCarbonG))+" "+lessIf(a.SavedCarbonG)+" CO2")
	}
	if changes == nil {
		return "Nothing has been saved yet: that takes a job that has waited for better power, as --wait allows."
	}
	return "The rack " + strings.Join(changes, " and ") + " than if its jobs had started on arrival."
}

func lessIf(saved float64) string {
	if saved < 0 {
		return "more"
	}
	return "less"
}

// LessOrMore gives a saving as a share of the grid energy without it, such as "40% less". Where that
// energy is next to none, or the share would pass 100%, it gives Wh.
func LessOrMore(e *wire.Energy) string {
	word, change, base := lessIf(e.SavedWh), math.Abs(e.SavedWh), e.GridWh+e.SavedWh
	if base < 0.05 || change > base {
		return fmt.Sprintf("%.1f Wh %s", change, word)
	}
	return fmt.Sprintf("%.0f%% %s", 100*change/base, word)
}
