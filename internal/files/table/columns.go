package table

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"greenpack/internal/text"
)

// Label names a column for people.
func (t *Table) Label(col int) string {
	titles := t.Columns[col].Titles
	if len(titles) == 0 {
		return "column " + strconv.Itoa(col+1)
	}
	// Of a header of several rows, the lowest few that best tell this column from the others.
	least := t.count(slices.MinFunc(titles, func(a, b string) int { return t.count(a) - t.count(b) }))
	titles = slices.DeleteFunc(slices.Clone(titles), func(title string) bool { return t.count(title) > least })
	return fmt.Sprintf("column %d %s", col+1, text.Excerpt(strings.Join(titles[max(0, len(titles)-3):], " / ")))
}

func (t *Table) count(title string) (n int) {
	for _, c := range t.Columns {
		if slices.Contains(c.Titles, title) {
			n++
		}
	}
	return n
}

// Labels lists columns for a message.
func (t *Table) Labels(cols []int) string {
	return text.Few(len(cols), 24, func(i int) string { return t.Label(cols[i]) })
}

// AllLabels lists every column for a message.
func (t *Table) AllLabels() string { return t.Labels(t.Where(func(Column) bool { return true })) }

// Where lists the columns that pass a test.
func (t *Table) Where(test func(Column) bool) []int {
	var cols []int
	for i, c := range t.Columns {
		if test(c) {
			cols = append(cols, i)
		}
	}
	return cols
}

// key is a title without case, spaces and punctuation.
func key(title string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, title)
}

// Named reports whether a title is one of the names, with or without a unit in brackets.
func (c Column) Named(names ...string) bool {
	return slices.ContainsFunc(c.Titles, func(title string) bool {
		bare := title[:strings.IndexAny(title+"(", "([")]
		return slices.ContainsFunc(names, func(name string) bool {
			return key(name) != "" && (key(name) == key(title) || key(name) == key(bare))
		})
	})
}

// Find returns the column that has one of the names, or −1.
func (t *Table) Find(names ...string) (int, error) {
	for _, name := range names {
		switch cols := t.Where(func(c Column) bool { return c.Named(name) }); len(cols) {
		case 0:
		case 1:
			return cols[0], nil
		default:
			return -1, fmt.Errorf("%s: %q could be %s: rename one, or choose it by its number", t.Name, name, t.Labels(cols))
		}
	}
	return -1, nil
}

// Pick returns the column that a user has named, or numbered from 1.
func (t *Table) Pick(choice string) (int, error) {
	if n, err := strconv.Atoi(choice); err == nil && n >= 1 && n <= len(t.Columns) {
		return n - 1, nil
	}
	if exact := t.Where(func(c Column) bool { return slices.Contains(c.Titles, choice) }); len(exact) == 1 {
		return exact[0], nil
	}
	col, err := t.Find(choice)
	if col < 0 && err == nil {
		err = errors.New(t.Name + " has no column " + text.Excerpt(choice) + "; it has " + t.AllLabels())
	}
	return col, err
}

// CheckUnit refuses a column whose name, one of names, is followed by a word that is no
// unit: more likely than a header, that is a first row of data gone wrong.
func (t *Table) CheckUnit(col int, names ...string) error {
	c := t.Columns[col]
	if n := len(c.Titles); n > 1 && (Column{Titles: c.Titles[:n-1]}).Named(names...) && !unitLike().MatchString(c.Titles[n-1]) {
		return fmt.Errorf("%s:%d: %s is neither a number nor a unit in brackets", t.Name, t.headerEnd, text.Excerpt(c.Titles[n-1]))
	}
	return nil
}

var unitLike = text.NewPattern(`(?i)^([(\[].*[)\]]|.{1,2}|fractions?|percent|bins?|cores?|units?|watts?)$`)
