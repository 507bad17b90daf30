package powerfile

import (
	"cmp"
	"slices"
	"strings"

	"greenpack/internal/files/table"
	"greenpack/internal/text"
)

// column is a column of numbers, with what the file says of it.
type column struct {
	index int
	words string // its titles and legend in lower case, one space apart
	unit         // of cells that name none
	per   unit   // see unitIn
	// unitColumn holds each row's unit; −1 if there is none.
	unitColumn int
	// inferred names the place that gave the unit, where that is not sure to be one.
	inferred string
	// numbered is the unit as written, where it has a number; see numberedUnitIn.
	numbered string
	// certain says that a flag gave the unit, so that the values need not bear it out.
	certain bool
}

var (
	camel      = text.NewPattern(`(\p{Ll})(\p{Lu})`)
	letterUnit = text.NewPattern(`[(\[\n][VA][)\]\n]`)
	nonWord    = text.NewPattern(`[^\pL\d°]+`)
)

func wordsOf(titles ...string) string {
	// A letter is a unit only in brackets or on its own: "Plant A" has no amperes.
	joined := letterUnit().ReplaceAllString("\n"+strings.Join(titles, "\n\n")+"\n", " volts or amperes ")
	return strings.TrimSpace(strings.ToLower(nonWord().ReplaceAllString(camel().ReplaceAllString(joined, "$1 $2"), " ")))
}

// What the words of a title say of a column, in the languages that exports come in most.
var (
	powerWords    = text.NewPattern(`power|leistung|potenza|puissance|potencia|vermogen|\bpac\b`)
	energyWords   = text.NewPattern(`energ|yield|ertrag`)
	counterWords  = text.NewPattern(`tot|counter|cumul|today|lifetime|meter|zähler`)
	todayWords    = text.NewPattern(`today|daily|heute|oggi`)
	madeWords     = text.NewPattern(`produ|genera|yield|solar|photovolta|\bp?pv|output|erzeug|ertrag|\bwind\b|opwek`)
	usedWords     = text.NewPattern(`consum|consom|\bload|verbrauch|verbruik|usage|\bused?\b|house|\bhome|demand`)
	flowWords     = text.NewPattern(`import|export|grid|netz|bezug|einspeis|feed|purchas|batter|powerwall|charg(e|ed|ing)\b|self|eigen|direct|direkt`)
	extremeWords  = text.NewPattern(`\bp?max(im|\b|\d)|(^|\D )min\b|minim|\bpeak|\brated|nominal|installed|limit|setpoint|spitze`)
	acWords       = text.NewPattern(`\bp?ac\b`)
	dcWords       = text.NewPattern(`\b(p?dc|p?pv|mppt?|string)\d*\b`)
	otherQuantity = text.NewPattern(`\bvolt|spannung|amper|\btemp(\b|erat)|°|radia|direction|pressure|\bangle|azimuth|strahl|speed|frequen|price|preis|cost|co2|carbon|\bsoc\b|humid|status|quality|\bflags?\b|` +
		`reactive|apparent|power factor|degree|\b(k?va|k?var|hz|m s|ah)$`)
)

func (c column) says(words text.Pattern) bool { return words().MatchString(c.words) }

// holdsEnergy goes by the column's unit, or else by its name.
func (c column) holdsEnergy() bool {
	return c.form == energy || c.form == "" && c.says(energyWords) && !c.says(powerWords)
}

// describe looks for a column's unit in its cells, in a column of units, in its titles, in the
// legend, and last in the name of the source and in the file's details.
func (src source) describe(col int) column {
	titles := append(slices.Clone(src.Columns[col].Titles), src.Legend(col))
	c := column{index: col, words: wordsOf(titles...), unitColumn: src.unitColumn(col)}
	slices.Reverse(titles[:len(titles)-1])
	c.take(titles...)
	for row := 0; row < src.Len() && c.unitColumn >= 0; row++ {
		if cell := src.Cell(row, c.unitColumn); cell != "" {
			c.weighUnitColumn(src.Table, cell)
			break
		}
	}
	for row := 0; row < src.Len(); row += src.Stride(100) {
		if _, inCell, err := src.Quantity(row, col); err == nil && inCell != "" {
			c.take(inCell)
			break
		}
	}
	if c.says(valueWords) {
		if c.words = wordsOf(src.label) + " " + c.words; !c.hasUnit() {
			c.take(src.label)
		}
	}
	if !c.hasUnit() && (!c.says(otherQuantity) || c.says(priceWords)) && !c.says(sourceWords) && c.take(src.statedUnit(col)) {
		c.inferred = "the text around the table"
	}
	return c
}

func (c *column) hasUnit() bool { return c.form != "" || c.per.form != "" }

// take gives the column the first unit in some texts, and reports whether there is one.
func (c *column) take(said ...string) bool {
	for _, title := range said {
		numbered := numberedUnitIn(title)
		if own, per := unitIn(title); own.form != "" || per.form != "" {
			c.unit, c.per, c.numbered = own, per, numbered
			return true
		}
		c.numbered = cmp.Or(c.numbered, numbered)
	}
	return false
}

// weighUnitColumn lets the column's own title come first, unless the other is named for units and has one of the same kind.
// A W that nothing calls a unit may as well be a phase or the west.
func (c *column) weighUnitColumn(t *table.Table, cell string) {
	own, _ := unitIn(cell)
	named := unitWords().MatchString(wordsOf(t.Columns[c.unitColumn].Titles...))
	for row := 0; !named && cell == "W" && row < t.Len(); row++ {
		cell = cmp.Or(t.Cell(row, c.unitColumn), cell)
	}
	if !named && (c.hasUnit() || cell == "W") || c.form != "" && own.form != "" && own.form != c.form {
		c.unitColumn = -1
		return
	}
	if c.words += " " + wordsOf(cell); c.take(cell) && !named {
		c.inferred = t.Label(c.unitColumn)
	}
}

var (
	unitWords  = text.NewPattern(`\b(units?|uom|einheit)( of measure(ment)?)?$`)
	valueWords = text.NewPattern(`^(state|value|mean|amount|wert|reading)\b|^$`)
)

// isUnit reports a text that is a unit and nothing else, such as "kWh", "[kW]" or "EUR/MWh".
func isUnit(cell string) bool {
	own, per := unitIn(cell)
	return (own.form != "" || per.form != "") && (bareUnit().MatchString(cell) || bareUnit().MatchString(strings.ReplaceAll(respell(cell), " ", "")))
}

var (
	bareUnit = text.NewPattern(`(?i)^[(\[]?(([\pL€$£¢]+[\d.]*\pL* ?(/|per ) ?)?([kmg]? ?w[ ·*]?h?|(kilo|mega)?[ -]?watts?([ -]?hours?)?)( ?/ ?[\pL\d ]+)?)[)\]]?\.?$`)
	// unitLast ends a caption, as in "Output in kW" or "Energy (Wh)".
	unitLast = text.NewPattern(`(?: in |[(\[])([^()\[\]]{1,24})[)\]]?$`)
)

// holdsUnits reports a column that is named for units, or has nothing else.
func (src source) holdsUnits(col int) bool {
	if c := src.Columns[col]; c.Kind != table.Word || unitWords().MatchString(wordsOf(c.Titles...)) {
		return c.Kind == table.Word
	}
	found := false
	for row := 0; row < src.Len(); row += src.Stride(50) {
		if cell := src.Cell(row, col); cell != "" {
			if found = isUnit(cell); !found {
				break
			}
		}
	}
	return found
}

// unitsComeFirst reports several columns of units that each have numbers after them, and the first none before it.
func (src source) unitsComeFirst() bool {
	lacksNumbers := func(col int) bool { return !slices.Contains(src.valueColumns, col+1) }
	return len(src.unitColumns) > 1 && !slices.Contains(src.valueColumns, src.unitColumns[0]-1) && !slices.ContainsFunc(src.unitColumns, lacksNumbers)
}

// unitColumn returns the column of units that stands right beside a column, or else the table's only one.
func (src source) unitColumn(col int) int {
	isValue := func(col int) bool {
		words := wordsOf(src.Columns[col].Titles...)
		return !sourceWords().MatchString(words) && !otherQuantity().MatchString(words) || priceWords().MatchString(words)
	}
	switch {
	case src.unitsComeFirst():
		if slices.Contains(src.unitColumns, col-1) {
			return col - 1
		}
	case slices.Contains(src.unitColumns, col+1) && (isValue(col) || len(src.valueColumns) == 1):
		return col + 1
	case len(src.unitColumns) == 1 && isValue(col):
		if before := src.unitColumns[0] - 1; !slices.Contains(src.valueColumns, before) || !isValue(before) {
			return src.unitColumns[0]
		}
	}
	return -1
}

// statedUnit returns the unit that the text around the table gives for all of it or above a column, or "" if it gives none or several.
// One beside or above a number is that number's.
func (src source) statedUnit(col int) (unit string) {
	lines := src.Details()
	for n, cells := range lines {
		for i, cell := range cells {
			above := i == col && len(cells) == len(src.Columns) && !extremeWords().MatchString(wordsOf(cell))                    // a header that captions have cut off
			initial := i > 0 && cell == strings.ToUpper(cell) && len(cell) <= 2 && !unitWords().MatchString(wordsOf(cells[i-1])) // or a region
			if m := unitLast().FindStringSubmatch(strings.Map(table.Narrow, cell)); m != nil && (len(cells) == 1 || above) {
				cell = m[1]
			}
			switch {
			case n+1 < len(lines) && i < len(lines[n+1]) && table.KindOf(lines[n+1][i]) == table.Number:
			case initial:
			case !isUnit(cell) || i > 0 && table.KindOf(cells[i-1]) == table.Number || i+1 < len(cells) && table.KindOf(cells[i+1]) == table.Number:
			case unit != "" && strings.Trim(unit, "()[]") != strings.Trim(cell, "()[]"):
				return ""
			default:
				unit = cell
			}
		}
	}
	return unit
}
