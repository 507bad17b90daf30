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
	unit, scale := "kWh", 1e-3
	if a.GreenWh+a.GridWh < 1e3 {
		unit, scale = "Wh", 1
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	measured := func(e *wire.Energy) string { // a last column, where there are meters
		if a.MeasuredWh == 0 {
			return ""
		}
		return "\t" + transport.MeasuredInWords(e.MeasuredWh, e.GreenWh+e.GridWh)
	}
	if a.NoGrid {
		fmt.Fprintf(w, "day\tdrawn %s\n", unit)
		for _, day := range a.Days {
			fmt.Fprintf(w, "%s\t%.2f%s\n", text.Plain(day.Date), (day.GreenWh+day.GridWh)*scale, measured(&day.Energy))
		}
		fmt.Fprintf(w, "in all\t%.2f%s\n\n%s\n", (a.GreenWh+a.GridWh)*scale, measured(&a.Energy), text.Wrap(sourceSentence(a)))
		return w.Flush()
	}
	fmt.Fprintf(w, "day\tgreen %s\tgrid %[1]s\tsaved %[1]s", unit)
	priced := a.Priced || a.Bill != 0
	if money := text.Plain(a.Unit); priced {
		fmt.Fprintf(w, "\t%s\t%s", strings.TrimSpace("bill "+money), "saved "+cmp.Or(money, "money"))
	}
	row := func(name string, e *wire.Energy) {
		fmt.Fprintf(w, "\n%s\t%.2f\t%.2f\t%.2f", text.Plain(name), e.GreenWh*scale, e.GridWh*scale, hundredths(e.SavedWh*scale))
		if priced {
			fmt.Fprintf(w, "\t%.2f\t%.2f", hundredths(e.Bill), hundredths(e.SavedMoney))
		}
		fmt.Fprint(w, measured(e))
	}
	for i := range a.Days {
		row(a.Days[i].Date, &a.Days[i].Energy)
	}
	row("in all", &a.Energy)
	notes := []string{savingSentence(&a.Energy), sourceSentence(a)}
	if a.Forgone != 0 {
		notes = append(notes, fmt.Sprintf("The bill includes %s that the green energy would have earned as export.", strings.TrimSpace(fmt.Sprintf("%.2f %s", hundredths(a.Forgone), text.Plain(a.Unit)))))
	}
	if a.UnpricedWh > 0 {
		notes = append(notes, fmt.Sprintf("The bill leaves out %.2f %s, whose price was not known or in another unit.", a.UnpricedWh*scale, unit))
	}
	if assumedOff > 0 {
		notes = append(notes, fmt.Sprintf("The saving assumes that servers without a switch or a meter go off when empty, and the rack has %d. Set always_on for those that stay on.", assumedOff))
	}
	fmt.Fprintf(w, "\n\n%s\n", text.Wrap(strings.Join(notes, " ")))
	return w.Flush()
}

func sourceSentence(a *transport.Account) string {
	switch {
	case a.MeasuredWh == 0 && a.NoGrid:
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

func savingSentence(e *wire.Energy) string {
	if e.SavedWh == 0 {
		return "Nothing has been saved yet: that takes a job that has waited for better power, as --wait allows."
	}
	return fmt.Sprintf("The rack drew %s from the grid than if its jobs had started on arrival.", LessOrMore(e))
}

// LessOrMore gives a saving as a share of the grid energy without it, such as "40% less". Where that
// energy is next to none, or the share would pass 100%, it gives Wh.
func LessOrMore(e *wire.Energy) string {
	word := "less"
	if e.SavedWh < 0 {
		word = "more"
	}
	change, base := math.Abs(e.SavedWh), e.GridWh+e.SavedWh
	if base < 0.05 || change > base {
		return fmt.Sprintf("%.1f Wh %s", change, word)
	}
	return fmt.Sprintf("%.0f%% %s", 100*change/base, word)
}
