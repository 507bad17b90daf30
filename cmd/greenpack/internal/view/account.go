package view

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Account writes an agent's days and its total as a table, in Wh until there is a kWh.
// assumedOff is that of its state.
func Account(out io.Writer, a *transport.Account, assumedOff int) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	accountTable(w, a, "day", a.Days)
	fmt.Fprintf(w, "\n%s\n", text.Wrap(strings.Join(accountNotes(a, assumedOff), " ")))
	return w.Flush()
}

// accountUnit returns that of energy, and what a Wh is in it.
func accountUnit(a *transport.Account) (unit string, scale float64) {
	if a.GreenWh+a.GridWh < 1e3 {
		return "Wh", 1
	}
	return "kWh", 1e-3
}

// accountTable writes the parts of an account, each under the name in its Date, and the total.
func accountTable(w io.Writer, a *transport.Account, head string, parts []wire.Day) {
	measured := func(e *wire.Energy) string { // a last column, where there are meters
		if a.MeasuredWh == 0 {
			return ""
		}
		return "\t" + transport.MeasuredInWords(e.MeasuredWh, e.GreenWh+e.GridWh)
	}
	columns := accountColumns(a)
	fmt.Fprint(w, head)
	for _, c := range columns {
		fmt.Fprint(w, "\t", c.head)
	}
	row := func(name string, e *wire.Energy) {
		fmt.Fprint(w, "\n", text.Plain(name))
		for _, c := range columns {
			fmt.Fprintf(w, "\t%.2f", hundredths(c.value(e)))
		}
		fmt.Fprint(w, measured(e))
	}
	for i := range parts {
		row(parts[i].Date, &parts[i].Energy)
	}
	row("in all", &a.Energy)
	fmt.Fprintln(w)
}

func accountNotes(a *transport.Account, assumedOff int) []string {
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

type accountColumn struct {
	head  string
	value func(*wire.Energy) float64
}

// accountColumns has carbon in kg where energy is in kWh.
func accountColumns(a *transport.Account) (columns []accountColumn) {
	unit, scale := accountUnit(a)
	if a.NoGrid {
		return []accountColumn{{"drawn " + unit, func(e *wire.Energy) float64 { return (e.GreenWh + e.GridWh) * scale }}}
	}
	add := func(head string, value func(*wire.Energy) float64) {
		columns = append(columns, accountColumn{head, value})
	}
	if !a.NoOutput || a.GreenWh > 0 {
		add("green "+unit, func(e *wire.Energy) float64 { return e.GreenWh * scale })
	}
	add("grid "+unit, func(e *wire.Energy) float64 { return e.GridWh * scale })
	if !a.NoOutput || a.GreenWh > 0 {
		add("saved "+unit, func(e *wire.Energy) float64 { return e.SavedWh * scale })
	}
	if money := text.Plain(a.Unit); a.Priced || a.Bill != 0 {
		add(strings.TrimSpace("bill "+money), func(e *wire.Energy) float64 { return e.Bill })
		add("saved "+cmp.Or(money, "money"), func(e *wire.Energy) float64 { return e.SavedMoney })
	}
	if grams := strings.TrimSuffix(unit, "Wh") + "g CO2"; a.Carbon || a.CarbonG != 0 {
		add(grams, func(e *wire.Energy) float64 { return e.CarbonG * scale })
		add("saved "+grams, func(e *wire.Energy) float64 { return e.SavedCarbonG * scale })
	}
	return columns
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
		changes = append(changes, "paid "+strings.TrimSpace(threeDigits(math.Abs(a.SavedMoney))+" "+text.Plain(a.Unit))+" "+lessIf(a.SavedMoney))
	}
	if a.SavedCarbonG != 0 {
		changes = append(changes, "caused "+Carbon(math.Abs(a.SavedCarbonG))+" "+lessIf(a.SavedCarbonG)+" CO2")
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
