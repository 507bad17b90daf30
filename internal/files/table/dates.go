package table

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"greenpack/internal/text"
)

// written is a date and time as a cell spells it, before the order of day and month is known.
type written struct {
	date      [3]int // in the cell's order
	yearFirst bool
	named     bool // the month is a word, and date is day, month, year
	dotted    bool
	dst       bool
	clock     time.Duration
	zone      *time.Location // nil without one
}

// The first letters of the months in English, German, French, Italian, Spanish and Dutch.
var monthNames = [12]string{
	"jan jän gen ene", "feb fév fev", "mar mär mrz mrt maa", "apr avr abr", "may mai mag mei", "jun juin giu",
	"jul juil lug", "aug aoû aou ago", "sep set", "oct okt ott", "nov", "dec dez déc dic",
}

func monthOf(word string) int {
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			if strings.HasPrefix(word, name) {
				return i + 1
			}
		}
	}
	return 0
}

// Hours east of UTC, for the abbreviations that mean one thing.
var zoneHours = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11,
	"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}

// asTyped gives a time the spaces and hyphens of a keyboard. Web pages set it with those that do not break, and
// Windows puts invisible marks of direction between its numbers.
func asTyped(cell string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < utf8.RuneSelf:
			return r
		case unicode.IsSpace(r):
			return ' '
		case r == '\u2010' || r == '\u2011' || r == '\u2212':
			return '-'
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, cell)
}

// token is a run of digits or of letters, with the last mark before it.
type token struct {
	text   string
	number int // −1 for a word
	before rune
}

func appendTokens(all []token, cell string) []token {
	var before rune
	if strings.Contains(cell, ".m.") {
		cell = strings.ReplaceAll(strings.ReplaceAll(cell, "a.m.", "am"), "p.m.", "pm")
	}
	for cell != "" {
		first, length := utf8.DecodeRuneInString(cell)
		t := token{number: -1, before: before}
		switch {
		case first >= '0' && first <= '9':
			for length < len(cell) && cell[length] >= '0' && cell[length] <= '9' {
				length++
			}
			t.text = cell[:length]
			if n, err := strconv.Atoi(t.text); err == nil {
				t.number = n
			}
		case unicode.IsLetter(first):
			length = len(cell) - len(strings.TrimLeftFunc(cell, unicode.IsLetter))
			t.text = strings.ToLower(cell[:length])
		case !unicode.IsSpace(first) || before == 0:
			before = first
		}
		if t.text != "" {
			all, before = append(all, t), 0
		}
		cell = cell[length:]
	}
	return all
}

// clockWords follow a time of day and name no zone.
var clockWords = []string{"h", "uhr", "u", "uur", "hs", "hrs", "dst"}

// readWritten reads a date, with or without a time of day and a zone. They may be in two cells.
func readWritten(cell, clock string) (w written, ok bool) {
	var buffer [12]token
	rest, ok := w.readDate(appendTokens(appendTokens(buffer[:0], cell), clock))
	if !ok {
		return w, false
	}
	if len(rest) > 1 && rest[0].number < 0 && rest[1].number >= 0 && rest[1].before != '+' && rest[1].before != '-' {
		rest = rest[1:] // a T, or a word such as "at" or "kl."
	}
	rest, ok = w.readClock(rest)
	if !ok {
		return w, false
	}
	if len(rest) == 1 && slices.Contains(clockWords, rest[0].text) {
		w.dst = rest[0].text == "dst"
		return w, true
	}
	if len(rest) > 0 && rest[0].number < 0 {
		hours, known := zoneHours[rest[0].text]
		w.zone, rest = time.FixedZone("", hours*3600), rest[1:]
		if !known {
			return w, false
		}
	}
	if len(rest) > 0 && (rest[0].before == '+' || rest[0].before == '-') {
		sign := 1
		hours := rest[0].number
		minutes := 0
		if rest[0].before == '-' {
			sign = -1
		}
		if len(rest[0].text) == 4 {
			hours, minutes = hours/100, hours%100
		} else if len(rest) > 1 && rest[1].before == ':' {
			minutes, rest = rest[1].number, rest[1:]
		}
		w.zone = time.FixedZone("", sign*(hours*3600+minutes*60))
		rest = rest[1:]
		ok = hours >= 0 && hours <= 14 && minutes >= 0
	}
	return w, ok && len(rest) == 0
}

func (w *written) readDate(t []token) (rest []token, ok bool) {
	if len(t) > 3 && t[0].number < 0 && monthOf(t[0].text) == 0 {
		t = t[1:] // a weekday
	}
	switch {
	case len(t) > 0 && len(t[0].text) == 8 && t[0].number > 0:
		w.date, w.yearFirst = [3]int{t[0].number / 10000, t[0].number / 100 % 100, t[0].number % 100}, true
		return t[1:], true
	case len(t) < 3:
		return nil, false
	case t[0].number < 0:
		w.date, w.named = [3]int{t[1].number, monthOf(t[0].text), t[2].number}, true
	case t[1].number < 0:
		w.date = [3]int{t[0].number, monthOf(t[1].text), t[2].number}
		w.named = true
		w.yearFirst = len(t[0].text) == 4
	default:
		w.date = [3]int{t[0].number, t[1].number, t[2].number}
		w.yearFirst = len(t[0].text) == 4
		w.dotted = t[1].before == '.'
	}
	return t[3:], t[1].before != ':' && min(w.date[0], w.date[1], w.date[2]) >= 0
}

func (w *written) readClock(t []token) (rest []token, ok bool) {
	if len(t) == 0 || t[0].number < 0 {
		return t, true
	}
	var parts [3]int
	if digits := len(t[0].text); digits == 4 || digits == 6 {
		n, _ := strconv.Atoi((t[0].text + "00")[:6])
		parts, t = [3]int{n / 10000, n / 100 % 100, n % 100}, t[1:]
	} else {
		for i := 0; i < 3 && len(t) > 0 && t[0].number >= 0 && (i == 0 || t[0].before == ':' || t[0].before == '.'); i++ {
			parts[i], t = t[0].number, t[1:]
		}
	}
	if len(t) > 0 && (t[0].before == '.' || t[0].before == ',') {
		fraction, _ := strconv.ParseFloat("0."+t[0].text, 64)
		w.clock, t = text.Seconds(fraction), t[1:]
	}
	ok = parts[0] <= 24 && parts[1] < 60 && parts[2] <= 60
	if len(t) > 0 && (t[0].text == "am" || t[0].text == "pm") {
		ok, parts[0] = ok && parts[0] <= 12, parts[0]%12
		if t[0].text == "pm" {
			parts[0] += 12
		}
		t = t[1:]
	}
	w.clock += time.Duration(parts[0]*3600+parts[1]*60+parts[2]) * time.Second
	return t, ok
}

// wall returns the time on the cell's own clock, as if that were UTC. order is "dmy", "mdy" or
// "ymd", and counts only where the cell does not show its own.
func (w *written) wall(order string) (time.Time, bool) {
	day := w.date[0]
	month := w.date[1]
	year := w.date[2]
	if w.yearFirst || order == "ymd" && !w.named {
		day, year = year, day
	} else if order == "mdy" && !w.named {
		day, month = month, day
	}
	if year < 100 {
		year += 2000
	}
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return midnight.Add(w.clock), midnight.Day() == day && int(midnight.Month()) == month && year >= 1900 && year < 2200
}
