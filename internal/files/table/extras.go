package table

import (
	"math"
	"slices"
	"strings"
)

var (
	totalNames   = []string{"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totale", "totaal", "somme", "razem", "yhteensä", "итого", "合計", "合计"}
	summaryNames = []string{"average", "mean", "avg", "min", "minimum", "max", "maximum", "mittelwert", "durchschnitt"}
)

// dropTotals drops the last rows that are labelled as a total or the like, where they are one.
func (t *Table) dropTotals() {
	t.dropSubtotals()
	for range summaryNames {
		last := t.Len() - 1
		label := slices.IndexFunc(t.Row(last), func(cell string) bool {
			return slices.Contains(totalNames, key(cell)) || slices.Contains(summaryNames, key(cell))
		})
		if last == 0 || label < 0 {
			return
		}
		// Among names, the label could be a job's, so the numbers have to add up.
		amongNames := label >= len(t.Columns) || t.Columns[label].Kind == Word
		if amongNames && (!slices.Contains(totalNames, key(t.Cell(last, label))) || !t.addsUp(last)) {
			return
		}
		t.Notes = append(t.Notes, t.At(last, "left out the row of totals"))
		t.rows = t.rows[:last]
	}
}

// dropSubtotals drops the rows that have the word for a total in place of their date, or after it.
func (t *Table) dropSubtotals() {
	col := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Kind == Date })
	if col < 0 {
		return
	}
	only := t.Only(func(row int) bool {
		cell := strings.TrimLeft(t.Cell(row, col), "0123456789-./: ")
		return len(cell) < len("sum") || cell[0] <= '9' || cell[0] == 'T' && cell[1] <= '9' || !slices.ContainsFunc(totalNames, func(name string) bool { return strings.HasPrefix(key(cell), name) })
	})
	if only != t && only.Len() > 0 {
		t.Notef("left out rows of totals: %d", t.Len()-only.Len())
		t.rows = only.rows
	}
}

func (t *Table) addsUp(last int) bool {
	return slices.ContainsFunc(t.Where(func(c Column) bool { return c.Kind == Number }), func(col int) bool {
		sum := 0.0
		for row := range last {
			x, _ := t.Number(row, col)
			sum += x
		}
		x, err := t.Number(last, col)
		return err == nil && math.Abs(x-sum) <= 1e-3*math.Abs(sum)
	})
}
