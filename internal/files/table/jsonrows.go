package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// fillFromJSON makes a line of CSV of each record, and a column of each key.
func (t *Table) fillFromJSON(list *jsonList) error {
	var titles, row []string
	index := map[string]int{}
	set := func(title, value string) {
		col, known := index[title]
		if !known {
			col = len(titles)
			index[title] = len(titles)
			titles = append(titles, title)
		}
		if col >= len(row) {
			row = append(row, make([]string, col+1-len(row))...)
		}
		row[col] = value
	}
	var out strings.Builder
	rows, cells := make([]span, 0, list.rows), 0
	for i, s := range list.series {
		header, name, day := s.header(), s.name(i), s.day()
		for _, record := range s.records {
			row = row[:0]
			if len(list.series) > 1 {
				set("series", name)
			}
			if len(list.series) > 1 && day.value != "" {
				set(day.key, day.value)
			}
			flatten(record, "", header, set)
			if cells += len(row); cells > 4*MaxMarkupValues || out.Len() > 2*MaxMarkupBytes {
				return fmt.Errorf("its records make more than the limit of %d cells and %d MiB", 4*MaxMarkupValues, 2*MaxMarkupBytes>>20)
			}
			rows = append(rows, span{record.line, writeRow(&out, row)})
		}
	}
	t.grid = newGrid(out.String(), ',', len(rows))
	for _, r := range rows {
		if _, err := t.add(int(r.line), r.start); err != nil {
			return err
		}
	}
	if t.Len() == 0 {
		return fmt.Errorf("its list %q holds no values", list.path)
	}
	t.Columns, t.Head = t.kindsOf(0, t.Len()), [][]string{titles}
	for col, title := range titles[:min(len(titles), MaxColumns)] {
		if col == len(t.Columns) {
			t.Columns = append(t.Columns, Column{})
		}
		if title != "" && KindOf(title) != Number { // else only a place in an array
			t.Columns[col].Titles = []string{title}
		}
	}
	return nil
}

// writeRow returns the start of the line, as a span has it.
func writeRow(out *strings.Builder, cells []string) int32 {
	start := int32(out.Len())
	for _, cell := range cells {
		if strings.ContainsAny(cell, "\",\n") {
			cell, start = `"`+strings.ReplaceAll(cell, `"`, `""`)+`"`, min(start, ^start)
		}
		out.WriteString(cell)
		out.WriteByte(',')
	}
	out.WriteByte('\n')
	return start
}

// flatten names the values inside a record by their paths, and those of an array by the header.
func flatten(n node, path string, header []node, set func(title, value string)) {
	if n.scalar() {
		set(path, n.value)
	}
	for i, c := range n.children {
		if n.bracket == '[' {
			c.key = strconv.Itoa(i + 1)
			if i < len(header) {
				c.key = header[i].value
			} else if name := slices.IndexFunc(c.children, isName); name >= 0 {
				c.key = c.children[name].value
			}
		}
		flatten(c, strings.TrimPrefix(path+"."+c.key, "."), nil, set)
	}
}

// isName reports a member that tells the records of an inner list apart.
func isName(n node) bool { return (n.key == "name" || n.key == "type") && KindOf(n.value) == Word }

// header returns the names for records that are arrays: the first of them, or an array beside them.
func (s *jsonSeries) header() []node {
	first := s.records[0]
	names := func(n node) bool {
		return n.bracket == '[' && len(n.children) == len(first.children) && every(n.children, func(c node) bool { return KindOf(c.value) == Word })
	}
	if names(first) {
		s.records = s.records[1:]
		return first.children
	}
	if i := slices.IndexFunc(s.parent.children, names); i >= 0 {
		return s.parent.children[i].children
	}
	return nil
}

// day returns the date beside a list whose records have only a time of day, or no node.
func (s *jsonSeries) day() node {
	isClock := func(n node) bool { return KindOf(n.value) == Date && strings.Contains(n.value[:3], ":") }
	isDate := func(n node) bool { return KindOf(n.value) == Date && !strings.Contains(n.value, ":") }
	beside := s.parent.children[:min(len(s.parent.children), 16)]
	i := slices.IndexFunc(beside, isDate)
	if i < 0 || len(s.records) == 0 || !slices.ContainsFunc(s.records[0].children, isClock) || slices.ContainsFunc(s.records[0].children, isDate) {
		return node{}
	}
	return beside[i]
}

// name tells one series of a list from the others by the words beside it, or else by its first.
func (s *jsonSeries) name(index int) string {
	var words []string
	keep := func(_, value string) {
		if KindOf(value) == Word {
			words = append(words, value)
		}
	}
	for _, c := range s.parent.children[:min(len(s.parent.children), 16)] {
		if c.bracket != '[' && len(c.children) < 16 {
			flatten(c, "", nil, keep)
		}
	}
	if len(words) == 0 && len(s.records) > 0 {
		flatten(s.records[0], "", nil, keep)
		words = words[:min(1, len(words))]
	}
	return cmp.Or(strings.Join(words, " "), "series "+strconv.Itoa(index+1))
}
