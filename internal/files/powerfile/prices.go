package powerfile

import (
	"cmp"
	"math"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

var priceWords = text.NewPattern(`pri[cjx]|nord ?pool|epex|preis|prezz|preci|tarif|\brate\b|co2|carbon|intensity`)

func guessPrices(t *table.Table, all []column, carbon bool) ([]column, error) {
	usable := those(all, func(c column) bool { return !c.says(extremeWords) && (c.form == "" || c.says(priceWords)) })
	named := those(usable, func(c column) bool { return c.says(priceWords) || c.per.form == energy })
	switch {
	case len(named) == 1:
		return named, nil
	case len(named) > 1:
		all = named
	case len(usable) == 1 && len(all) == 1:
		return usable, nil
	}
	wanted := "price"
	if carbon {
		wanted = "carbon"
	}
	return nil, t.Doubtf("the %s could be %s: choose with %s", wanted, labels(t, all), table.ColumnFlag)
}

// settlePriceUnit finds for how much energy each price is. Money stays in the file's own unit.
func (c *column) settlePriceUnit(t *table.Table, opts Options) error {
	per, flag := cmp.Or(c.per, c.unit), opts.Unit
	if flag != "" {
		per = findUnit(flag[strings.LastIndexAny(flag, "/ -")+1:])
		if per.form != energy {
			return table.Doubtf("%s %q is not the energy that a price is for: give kWh or MWh", table.UnitFlag, flag)
		}
	}
	if per.form != energy {
		// Markets quote tens for a MWh and suppliers tenths for a kWh, but cents and grams are tens too.
		values, total := sample(t, *c)
		if mean := total / float64(len(values)); mean > 5 && !c.says(carbonWords) && !opts.Carbon {
			return table.Doubtf("%s: %s has no unit, and its prices of about %v could be for a kWh or a MWh: give %s kWh or %[4]s MWh", t.Name, t.Label(c.index), math.Round(mean), table.UnitFlag)
		}
		per = findUnit("kWh")
	}
	c.unit, c.certain = unit{"per " + per.name, 1e3 / per.factor, price}, true
	if opts.Carbon {
		mass := massUnit().FindStringSubmatch(strings.ToLower(flag + " " + c.words))
		if mass == nil {
			mass = []string{"", "g"}
		}
		c.name, c.factor = mass[1]+" "+c.name, c.factor*gramsIn[mass[1]]
	}
	return nil
}

var (
	carbonWords = text.NewPattern(`co2|carbon|intensity`)
	massUnit    = text.NewPattern(`\b(g|kg|lb|t)s?(?:co|\b)`)
	gramsIn     = map[string]float64{"g": 1, "kg": 1e3, "lb": 453.59237, "t": 1e6}
)
