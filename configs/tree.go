package configs

import (
	"errors"
	"slices"
	"sort"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
)

// node is a TOML value with its line. go-toml's decoder drops the lines, so the tree is
// built from its parser.
type node struct {
	kind  unstable.Kind // Table and Array stand for their inline and [[double]] forms too
	line  int
	text  string
	items []*node
	keys  map[string]*node
	// headed is set once a table has had its [header], which it may have only once.
	headed bool
}

func newTable(line int) *node {
	return &node{kind: unstable.Table, line: line, keys: map[string]*node{}}
}

type treeBuilder struct {
	*report
	file     text.Text
	lineEnds []int
}

func parseTree(file text.Text, r *report) *node {
	b, source := treeBuilder{report: r, file: file}, file.Content
	for i := range len(source) {
		if source[i] == '\n' {
			b.lineEnds = append(b.lineEnds, i)
		}
	}
	var p unstable.Parser
	p.Reset([]byte(source))
	root := newTable(1)
	current := root
	for p.NextExpression() {
		if e := p.Expression(); e.Kind == unstable.KeyValue {
			b.assign(current, e)
		} else {
			current = b.header(root, e)
		}
	}
	// The line is not quoted: it might hold a password.
	if syntax := new(unstable.ParserError); errors.As(p.Error(), &syntax) {
		offset := len(source)
		if len(syntax.Highlight) > 0 {
			offset = int(p.Range(syntax.Highlight).Offset)
		}
		message := "this is not TOML: " + text.Plain(syntax.Message) + `; write key = value, with text and times in straight "quotes" and a point in numbers`
		if strings.HasPrefix(source[offset:], "\u00a0") {
			message = "the line has a no-break space, as text copied from a web page does: type a plain one"
		}
		r.add(b.lineAt(offset), message)
	} else if p.Error() != nil {
		r.add(1, "this is not TOML: "+p.Error().Error())
	}
	return root
}

func (b *treeBuilder) lineAt(offset int) int { return 1 + sort.SearchInts(b.lineEnds, offset) }

// walk follows all but the last part of a dotted key, and returns that part.
func (b *treeBuilder) walk(table *node, e *unstable.Node) (parent *node, key string, line int) {
	for parts := e.Key(); parts.Next(); {
		key, line = string(parts.Node().Data), b.lineAt(int(parts.Node().Raw.Offset))
		if parts.IsLast() {
			break
		}
		if table.keys[key] == nil {
			table.keys[key] = newTable(line)
		}
		table = table.keys[key]
		if len(table.items) > 0 {
			table = table.items[len(table.items)-1]
		}
		if table.kind != unstable.Table {
			b.twice(line, key)
			table = newTable(line)
		}
	}
	return table, key, line
}

func (b *treeBuilder) twice(line int, key string) {
	b.add(line, text.Excerpt(key)+" is given twice: remove one")
}

func (b *treeBuilder) header(root *node, e *unstable.Node) *node {
	parent, key, line := b.walk(root, e)
	table, old := newTable(line), parent.keys[key]
	switch list := e.Kind == unstable.ArrayTable; {
	case old == nil && list:
		parent.keys[key] = &node{kind: unstable.Array, line: line, items: []*node{table}}
	case old == nil:
		parent.keys[key] = table
	case list && old.kind == unstable.Array:
		old.items = append(old.items, table)
	case !list && old.kind == unstable.Table && !old.headed:
		table = old
	default:
		b.twice(line, key)
	}
	table.headed = true
	return table
}

func (b *treeBuilder) assign(table *node, e *unstable.Node) {
	parent, key, line := b.walk(table, e)
	if parent.keys[key] != nil {
		b.twice(line, key)
	}
	parent.keys[key] = b.value(e.Value(), line)
}

func (b *treeBuilder) value(v *unstable.Node, line int) *node {
	n := &node{kind: v.Kind, line: line, text: string(v.Data)}
	if b.file.Doubtful(n.text) {
		b.add(line, "the file is not UTF-8, so the letters of this value cannot be known: save it as UTF-8")
	}
	switch children := v.Children(); v.Kind {
	case unstable.InlineTable:
		for n = newTable(line); children.Next(); {
			b.assign(n, children.Node())
		}
	case unstable.Array:
		for children.Next() {
			n.items = append(n.items, b.value(children.Node(), line))
		}
	}
	return n
}

func (n *node) is(kinds ...unstable.Kind) bool { return slices.Contains(kinds, n.kind) }
