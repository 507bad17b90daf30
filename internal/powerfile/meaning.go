package powerfile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"greenpack/internal/table"
)

// column is a column of numbers, with what the file says of it.
type column struct {
	index int
	words string // its titles and legend in lower case, one space apart
	unit         // of cells that name none
	per   unit   // see unitIn
	// unitColumn holds each row's unit; −1 if there is none.
	unitColumn int
	// certain says that a flag gave the unit, so that the values need not bear it out.
	certain bool
}

var (
	camel   = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	nonWord = regexp.MustCompile(`[^\pL\d°]+`)
)

func wordsOf(titles ...string) string {
	return strings.TrimSpace(strings.ToLower(nonWord.ReplaceAllString(camel.ReplaceAllString(strings.Join(titles, " "), "$1 $2"), " ")))
}

// What the words of a title say of a column, in the languages that exports come in most.
var (
	powerWords    = regexp.MustCompile(`power|leistung|potenza|puissance|potencia|vermogen|\bpac\b`)
	energyWords   = regexp.MustCompile(`energ|yield|ertrag`)
	counterWords  = regexp.MustCompile(`tot|counter|cumul|today|lifetime|meter|zähler`)
	todayWords    = regexp.MustCompile(`today|daily|heute|oggi`)
	madeWords     = regexp.MustCompile(`produ|genera|yield|solar|\bp?pv|output|erzeug|ertrag|\bwind\b|opwek`)
	usedWords     = regexp.MustCompile(`consum|consom|\bload|verbrauch|verbruik|usage|\bused?\b|house|\bhome|demand`)
	flowWords     = regexp.MustCompile(`import|export|grid|netz|bezug|einspeis|feed|purchas|batter|charg(e|ed|ing)\b|self|eigen|direct|direkt`)
	extremeWords  = regexp.MustCompile(`\bp?max|(^|\D )min\b|minim|\bpeak|\brated|nominal|installed|limit|setpoint|spitze`)
	acWords       = regexp.MustCompile(`\bp?ac\b`)
	dcWords       = regexp.MustCompile(`\b(p?dc|p?pv|mppt?|string)\d*\b`)
	otherQuantity = regexp.MustCompile(`volt|spannung|temp|°|irradia|strahl|speed|frequen|price|preis|cost|co2|carbon|\bsoc\b|humid|` +
		`reactive|apparent|power factor|degree|\b(k?va|k?var|hz|m s|v|a|ah)$`)
)

func (c column) says(words *regexp.Regexp) bool { return words.MatchString(c.words) }

// describe looks for a column's unit in its cells, in a column of units, in its titles, in the
// legend, and last in the name of the source and in the file's details.
func (src source) describe(col int) column {
	said := append(slices.Clone(src.Columns[col].Titles), src.Legend(col))
	c := column{index: col, words: wordsOf(said...), unitColumn: src.unitColumn(col)}
	slices.Reverse(said[:len(said)-1])
	for row := 0; row < src.Len(); row += 1 + src.Len()/100 {
		if _, inCell, err := src.Quantity(row, col); err == nil && inCell != "" {
			said = slices.Insert(said, 0, inCell)
			break
		}
	}
	for row := 0; row < src.Len() && c.unitColumn >= 0; row++ {
		if cell := src.Cell(row, c.unitColumn); cell != "" {
			said, c.words = slices.Insert(said, 0, cell), c.words+" "+wordsOf(cell)
			break
		}
	}
	if c.says(valueWords) {
		said, c.words = append(said, src.label), wordsOf(src.label)+" "+c.words
	}
	if (!c.says(otherQuantity) || c.says(priceWords)) && !c.says(sourceWords) {
		said = append(said, src.StatedUnit())
	}
	for _, title := range said {
		own, per := unitIn(title)
		if c.unit, c.per = own, cmp.Or(c.per, per); own.form != "" || per.form != "" {
			break
		}
	}
	return c
}

var (
	unitWords  = regexp.MustCompile(`\b(units?|uom|einheit)( of measure(ment)?)?$`)
	valueWords = regexp.MustCompile(`^(state|value|mean|amount|wert|reading)\b|^$`)
)

// unitColumn returns the column of units that stands right after a column, or else the table's only one.
func (src source) unitColumn(col int) int {
	switch {
	case slices.Contains(src.unitColumns, col+1):
		return col + 1
	case len(src.unitColumns) == 1 && !sourceWords.MatchString(wordsOf(src.Columns[col].Titles...)):
		if before := src.unitColumns[0] - 1; before < 0 || src.Columns[before].Kind != table.Number {
			return src.unitColumns[0]
		}
	}
	return -1
}
