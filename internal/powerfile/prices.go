package powerfile

import (
	"cmp"
	"fmt"
	"slices"

	"greenpack/internal/table"
)

// price is the form of a column of prices.
const price form = "price"

// choosePrices finds the column of prices, and for how much energy each is.
func choosePrices(t *table.Table, line *timeline, opts Options) (c column, err error) {
	var cols, named []int
	for col, c := range t.Columns {
		if c.Kind == table.Number && !slices.Contains(line.columns, col) {
			if cols = append(cols, col); mentions(c, "pri", "preis", "prezz", "preci", "tarif", "co2", "carbon", "/kwh", "/mwh") {
				named = append(named, col)
			}
		}
	}
	switch {
	case opts.Column != "":
		c.index, err = t.Pick(opts.Column)
	case len(named) == 1:
		c.index = named[0]
	case len(cols) == 1:
		c.index = cols[0]
	default:
		err = fmt.Errorf("%s: the price could be %s: choose with --price-column", t.Name, cmp.Or(t.Labels(cols), "no column"))
	}
	if c.unit = (unit{"per kWh", 1, price}); err == nil && mentions(t.Columns[c.index], "mwh") {
		c.unit = unit{"per MWh", 1e-3, price}
	}
	return c, err
}
