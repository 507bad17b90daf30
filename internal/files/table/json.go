package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"greenpack/internal/text"
)

// jsonList is every list of records at one path. There are several where an array holds one for
// each meter or sensor.
type jsonList struct {
	path   string
	series []jsonSeries
	rows   int
	detail bool // of the records that hold it, and no series in time
}

type jsonSeries struct {
	parent  node // the object that holds the list, and may name it and its columns
	records []node
}

type jsonFinder struct {
	lists  []*jsonList
	byPath map[string]*jsonList
	about  []string
	times  node // an array of times that stands alone, for the arrays that follow it
}

// readJSON takes the longest list in a file for its table.
func (t *Table) readJSON(source, choice string) error {
	root, err := parseJSON(source)
	if err != nil {
		return fmt.Errorf("%s:%d: %w", t.Name, root.line, err)
	}
	f := jsonFinder{byPath: map[string]*jsonList{}}
	f.find(root, node{}, "")
	var parts []Part
	for _, list := range f.lists {
		parts = append(parts, Part{list.path, list.rows})
		if list.detail {
			parts[len(parts)-1].Rows = 0
		}
	}
	i, err := Choose(parts, "lists", TableFlag, choice)
	if err == nil {
		t.about, t.details = f.about, f.about
		err = t.fillFromJSON(f.lists[i])
	}
	if err != nil {
		return t.Doubtf("%v", err)
	}
	if len(parts) > 1 && choice == "" {
		t.noteChoice("list", parts[i].Name)
	}
	return nil
}

func every(nodes []node, test func(node) bool) bool {
	return len(nodes) > 0 && !slices.ContainsFunc(nodes, func(n node) bool { return !test(n) })
}

// isRecord reports a value with no list of records in it.
func isRecord(n node) bool {
	return !slices.ContainsFunc(n.children, func(c node) bool {
		return !isRecord(c) || keyedByTime(c) || (n.bracket == '[' || c.bracket == '[') && len(c.children) > 0 && (n.bracket == '[' || !c.children[0].scalar())
	})
}

// isMoment reports an object with a time, whose inner lists have none: they are its strings or phases.
func isMoment(n node) bool {
	const hoursOfADay = 23
	var inner func(node) bool
	inner = func(n node) bool {
		return keyedByTime(n) || n.bracket == '[' && (hasTime(n) || isColumn(n) && len(n.children) >= hoursOfADay || len(n.children) > 64) || slices.ContainsFunc(n.children, inner)
	}
	return n.bracket == '{' && hasTime(n) && !inner(n)
}

func hasTime(n node) bool {
	x, _, _ := readNumber(n.value, '.')
	return KindOf(n.value) == Date || x >= 5e8 && (n.key == "" || timeKey().MatchString(n.key)) || slices.ContainsFunc(n.children, hasTime)
}

func keyedByTime(n node) bool {
	return n.bracket == '{' && len(n.children) > 1 && every(n.children, func(c node) bool { return valueLike(c.key) && c.bracket != '[' })
}

func isColumn(n node) bool {
	return n.bracket == '[' && every(n.children, node.scalar) && slices.ContainsFunc(n.children, func(c node) bool { return valueLike(c.value) })
}

// find knows three forms: an array of records, an object whose keys are times, and arrays side by
// side that are a column each. What is in none of them may be a legend.
func (f *jsonFinder) find(n, parent node, path string) {
	switch {
	case keyedByTime(n):
		records := make([]node, len(n.children))
		for i, c := range n.children {
			cells := c.children
			if c.scalar() {
				cells = []node{{key: cmp.Or(n.key, "value"), value: c.value}}
			}
			records[i] = node{bracket: '{', line: c.line, children: append([]node{{key: "key", value: c.key}}, cells...)}
		}
		f.add(path, parent, records)
	case n.bracket == '[' && every(n.children, func(c node) bool { return isRecord(c) && !slices.ContainsFunc(c.children, isColumn) }):
		if !every(n.children, node.scalar) || path == "" {
			f.add(path, parent, n.children)
		}
	case n.bracket == '[' && len(n.children) > 1 && every(n.children, isMoment):
		f.add(path, parent, n.children)
	case n.bracket == '[':
		known := len(f.lists)
		for _, c := range n.children {
			f.find(c, parent, path)
		}
		if inner := f.lists[known:]; f.addOuter(n, parent, path) {
			for _, list := range inner {
				list.detail = list.rows > len(list.series) && !slices.ContainsFunc(list.series, jsonSeries.varies)
			}
		}
	default:
		f.addColumns(n, path)
		var values []string
		for _, c := range n.children {
			if c.scalar() {
				f.say(c.key, c.value)
				values = append(values, c.value)
			} else {
				f.find(c, n, strings.TrimPrefix(path+"."+c.key, "."))
			}
		}
		f.say(n.key, strings.Join(values, " "))
	}
}

// addOuter adds records that have a time and numbers of their own beside their lists, as a table without those lists.
// It reports whether it did.
func (f *jsonFinder) addOuter(n, parent node, path string) bool {
	var records []node
	for _, c := range n.children {
		c.children = slices.DeleteFunc(slices.Clone(c.children), func(member node) bool { return member.bracket == '[' || !isRecord(member) })
		if !hasNumber(c) || !isMoment(c) {
			return false
		}
		records = append(records, c)
	}
	if len(records) > 2 {
		f.add(path, parent, records)
	}
	return len(records) > 2
}

func hasNumber(n node) bool {
	return KindOf(n.value) == Number && !hasTime(n) || slices.ContainsFunc(n.children, hasNumber)
}

// varies reports records that their times or their names tell apart, or that have neither.
func (s jsonSeries) varies() bool {
	label := func(record node) (all string) {
		for _, member := range record.children {
			if hasTime(member) || isName(member) {
				all += member.value
			}
		}
		return all
	}
	first := label(s.records[0])
	return first == "" || slices.ContainsFunc(s.records, func(record node) bool { return label(record) != first })
}

func (f *jsonFinder) say(key, value string) {
	if len(f.about) < 5*maxAbout && len(value) < 200 && value != "" && KindOf(value) == Word {
		f.about = append(f.about, key+": "+value)
	}
}

var timeKey = text.NewPattern(`(?i)time|unix|date|^ts?$|_at$`)

// addColumns joins the longest arrays of an object.
func (f *jsonFinder) addColumns(n node, path string) {
	columns, length := slices.DeleteFunc(slices.Clone(n.children), func(c node) bool { return !isColumn(c) }), 0
	for _, c := range columns {
		length = max(length, len(c.children))
	}
	if len(columns) == 1 && timeKey().MatchString(columns[0].key) {
		f.times = columns[0]
		return
	}
	if length > 0 && len(f.times.children) == length {
		columns = slices.Insert(columns, 0, f.times)
	}
	records := make([]node, length)
	for _, c := range columns {
		for i, cell := range c.children {
			cell.key = c.key
			if len(c.children) == length {
				records[i] = node{bracket: '{', line: cell.line, children: append(records[i].children, cell)}
			}
		}
	}
	if length > 0 {
		f.add(path, n, records)
	}
}

func (f *jsonFinder) add(path string, parent node, records []node) {
	list := f.byPath[path]
	if list == nil {
		list = &jsonList{path: cmp.Or(path, ".")}
		f.lists, f.byPath[path] = append(f.lists, list), list
	}
	list.series, list.rows = append(list.series, jsonSeries{parent, records}), list.rows+len(records)
}
