package view

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"greenpack/internal/text"
	"greenpack/transport"
	"greenpack/transport/summary"
	"greenpack/transport/wire"
)

// Account writes an agent's days and its total as a table, in Wh until there is a kWh.
// assumedOff is that of its state.
func Account(out io.Writer, a *transport.Account, assumedOff int) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	accountTable(w, a, "day", a.Days)
	fmt.Fprintf(w, "\n%s\n", text.Wrap(strings.Join(summary.AccountNotes(a, assumedOff), " ")))
	return w.Flush()
}

// accountTable writes the parts of an account, each under the name in its Date, and the total.
func accountTable(w io.Writer, a *transport.Account, head string, parts []wire.Day) {
	measured := func(e *wire.Energy) string { // a last column, where there are meters
		if a.MeasuredWh == 0 {
			return ""
		}
		return "\t" + transport.MeasuredInWords(e.MeasuredWh, e.GreenWh+e.GridWh)
	}
	columns := summary.Columns(a)
	fmt.Fprint(w, head)
	for _, c := range columns {
		fmt.Fprint(w, "\t", c.Head)
	}
	row := func(name string, e *wire.Energy) {
		fmt.Fprint(w, "\n", text.Plain(name))
		for _, c := range columns {
			fmt.Fprint(w, "\t", c.Number(e))
		}
		fmt.Fprint(w, measured(e))
	}
	for i := range parts {
		row(parts[i].Date, &parts[i].Energy)
	}
	row("in all", &a.Energy)
	fmt.Fprintln(w)
}
