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
func Account(out io.Writer, a *transport.Account) error {
	unit, scale := "kWh", 1e-3
	if a.GreenWh+a.GridWh < 1e3 {
		unit, scale = "Wh", 1
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if a.NoGrid {
		fmt.Fprintf(w, "day\tdrawn %s\n", unit)
		for _, day := range a.Days {
			fmt.Fprintf(w, "%s\t%.2f\n", text.Plain(day.Date), (day.GreenWh+day.GridWh)*scale)
		}
		fmt.Fprintf(w, "in all\t%.2f\n\nThese are estimates from the jobs' sizes.\n", (a.GreenWh+a.GridWh)*scale)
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
	}
	for i := range a.Days {
		row(a.Days[i].Date, &a.Days[i].Energy)
	}
	row("in all", &a.Energy)
	fmt.Fprintf(w, "\n\n%s\n", text.Wrap(savingSentence(&a.Energy)+" These are estimates from the jobs' sizes and the sensors."))
	return w.Flush()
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
		return "Nothing has been saved yet: that takes jobs that are submitted with --wait."
	}
	return fmt.Sprintf("The rack drew %s from the grid than if its jobs had started on arrival.", LessOrMore(e))
}

// LessOrMore gives a saving as a share of the grid energy without it, such as "40% less".
func LessOrMore(e *wire.Energy) string {
	word := "less"
	if e.SavedWh < 0 {
		word = "more"
	}
	return fmt.Sprintf("%.0f%% %s", 100*math.Abs(e.SavedWh)/max(1e-9, e.GridWh+e.SavedWh), word)
}
