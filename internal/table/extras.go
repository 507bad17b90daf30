package table

import (
	"math"
	"slices"
)

// dropRepeats drops the header where it stands again, as in files that were joined.
func (t *Table) dropRepeats(header [][]string) {
	if len(header) > 0 {
		t.rows = slices.DeleteFunc(t.rows, func(r span) bool {
			return slices.ContainsFunc(header, func(h []string) bool { return slices.Equal(h, t.cells[r.start:r.end]) })
		})
	}
}

// dropTotal drops a last row that is labelled as a total, if it is one.
func (t *Table) dropTotal() {
	last := t.Len() - 1
	label := slices.IndexFunc(t.Row(last), func(cell string) bool {
		return slices.Contains([]string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal"}, key(cell))
	})
	if last == 0 || label < 0 {
		return
	}
	total := label < len(t.Columns) && t.Columns[label].Kind != Word
	for _, col := range t.Where(func(c Column) bool { return c.Kind == Number }) {
		sum := 0.0
		for row := range last {
			x, _ := t.Number(row, col)
			sum += x
		}
		x, err := t.Number(last, col)
		total = total || err == nil && math.Abs(x-sum) <= 1e-3*math.Abs(sum)
	}
	if total {
		t.Notes = append(t.Notes, t.At(last, "left out the row of totals").Error())
		t.rows = t.rows[:last]
	}
}
