package powerfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// form is what a column's numbers are.
type form string

const (
	power    form = "power"
	energy   form = "energy" // one of the two below
	counter  form = "counter"
	interval form = "interval"
	price    form = "price"
)

// unit is a column's unit. The zero value stands for none.
type unit struct {
	name   string
	factor float64 // to W or Wh; of a price, to one for a kWh
	form   form
}

var units = []unit{
	{"W", 1, power}, {"kW", 1e3, power}, {"MW", 1e6, power}, {"mW", 1e-3, power}, {"GW", 1e9, power},
	{"watts", 1, power}, {"watt", 1, power}, {"kilowatts", 1e3, power}, {"kilowatt", 1e3, power}, {"megawatts", 1e6, power},
	{"Wh", 1, energy}, {"kWh", 1e3, energy}, {"MWh", 1e6, energy}, {"GWh", 1e9, energy}, {"kJ", 1 / 3.6, energy}, {"MJ", 1e3 / 3.6, energy},
}

func findUnit(word string) unit {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(units, func(u unit) bool { return same(u.name, word) }); i >= 0 {
			return units[i]
		}
	}
	return unit{}
}

// flagFactor has no separator of thousands, and no 0.
var flagFactor = text.NewPattern(`^(0[.,]0{0,8}[1-9]\d{0,8}|[1-9]\d{0,8}) ?`)

// parseUnit reads --unit.
func parseUnit(flag string) (unit, error) {
	name, kind, _ := strings.Cut(flag, "-")
	factor := flagFactor().FindString(name)
	u := findUnit(name[len(factor):])
	if x, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(factor), ",", ".", 1), 64); err == nil {
		u.name, u.factor = name, u.factor*x
	}
	if u.form == "" || kind != "" && (u.form != energy || form(kind) != counter && form(kind) != interval) {
		return u, table.Doubtf("%s %q is not one of W, kW, MW, Wh, kWh and MWh, or one like 0.1kW, kWh-counter or Wh-interval", table.UnitFlag, flag)
	}
	u.form = cmp.Or(form(kind), u.form)
	return u, nil
}

const hoursWord = `[ _-]?(h(ou)?rs?|stunden?|heures?|uur|ur[ae]n|or[ae]\b|timm[ae]r?)`

// otherScripts spell units in Cyrillic and Chinese.
var otherScripts = strings.NewReplacer(
	"кВт·ч", " kWh ", "кВт*ч", " kWh ", "кВт⋅ч", " kWh ", "кВт ч", " kWh ", "кВтч", " kWh ", "кВт·год", " kWh ", "кВт", " kW ",
	"МВт·ч", " MWh ", "МВт*ч", " MWh ", "МВт⋅ч", " MWh ", "МВт ч", " MWh ", "МВтч", " MWh ", "МВт·год", " MWh ", "МВт", " MW ",
	"Вт·ч", " Wh ", "Вт*ч", " Wh ", "Вт⋅ч", " Wh ", "Вт ч", " Wh ", "Втч", " Wh ", "Вт·год", " Wh ",
	"千瓦时", " kWh ", "千瓦時", " kWh ", "千瓦", " kW ", "兆瓦时", " MWh ", "兆瓦時", " MWh ", "兆瓦", " MW ",
)

func respell(title string) string {
	title = otherScripts.Replace(strings.Map(table.Narrow, title))
	for _, r := range respellings {
		title = r.from().ReplaceAllString(title, r.to)
	}
	return title
}

// respellings make each unit in a title one word, and drop a rating such as the 5kW of an inverter's name.
var respellings = []struct {
	from text.Pattern
	to   string
}{
	{text.NewPattern(`(?i)(^|[^\pL\d])(\d+|\d+[.,]\d+ )[km]?w\b`), "$1"},
	{text.NewPattern(`(?i)kilo[ _-]?watt` + hoursWord), " kWh "},
	{text.NewPattern(`(?i)mega[ _-]?watt` + hoursWord), " MWh "},
	{text.NewPattern(`(?i)watt` + hoursWord), " Wh "},
	{text.NewPattern(`(\p{Ll})Per(\p{Lu})`), "$1 per $2"},
	{text.NewPattern(`(\pL)((?i:kwh?)|MWh?|Mwh?)(\PL|$)`), "$1 $2$3"},
	{text.NewPattern(`(\pL[a-jln-z])(Wh?)(\PL|$)`), "$1 $2$3"},
	{text.NewPattern(`(?i)(^|\PL)([km]) (wh?)(\PL|$)`), "$1$2$3$4"},
	{text.NewPattern(`(?i)(^|\PL)([km]?w)[ ·*.-]?hr?s?(\PL|$)`), "$1${2}h$3"},
	{text.NewPattern(`(?i)(^|\PL)([km]?w)(ac|dc)(\PL|$)`), "$1$2 $3$4"},
	{text.NewPattern(`(?i)(^|\PL)(per|pro)(\PL|$)`), "$1/$3"},
}

var (
	titleWord = text.NewPattern(`[\pL€$£¢]+|/`)
	// A quantity over its unit, as in Leistung / kW, is the old way to label an axis.
	quantity = text.NewPattern(`(?i)^(P|E|p[ad]c|pv|solar|ac|dc|load|.*(power|leistung|energ|yield|ertrag|output|produ|genera|erzeug|verbrauch|consum|puissance|poten[cz]|vermogen|мощност|энерг|功率|电量|電量|電力).*)$`)
	period   = text.NewPattern(`(?i)^(h|hour|d|day|tag|month|min|minutes?|interval|period|slot|step|\pL*stunde|heure|jour|uur|dag)$`)
)

// unitIn finds a unit as a word of its own. One on either side of a slash or of "per", as in W/m² or
// EUR/MWh, is part of another quantity's unit, and is returned as per.
func unitIn(title string) (own, per unit) {
	words := slices.Concat([]string{"", ""}, titleWord().FindAllString(respell(title), -1), []string{"", ""})
	for i, word := range slices.Backward(words) {
		switch u := findUnit(word); {
		case u.form == "":
		case words[i-1] == "/" && (!quantity().MatchString(words[i-2]) || words[i-2] == "p"), // p is pence
			words[i+1] == "/" && (u.form != energy || !period().MatchString(words[i+2])),
			words[i+1] == "m": // W m-2
			per = cmp.Or(per, u)
		default:
			return u, per
		}
	}
	return unit{}, per
}

// numberedUnit matches (1000 W), [x10Wh], in 0.1 kW and (W/10).
var numberedUnit = text.NewPattern(`(?i)(?:[(\[]|\bin )(?:(?:[x×*] ?[\d.,]+ ?|0[.,]0*1 ?|1[.,' ]000 |[2-9] |\d\d+ )[kmg]?wh?|[kmg]?wh? ?[x×*/] ?[\d.,]+)(?:[)\]]|$)`)

// numberedUnitIn returns a title's only unit with its number, if it has one that may be a factor as well as a rating.
func numberedUnitIn(title string) string {
	found := numberedUnit().FindString(title)
	if found == "" {
		return ""
	}
	if other, _ := unitIn(strings.Replace(title, found, " ", 1)); other.form != "" {
		return ""
	}
	return found
}
