// Package tomltree reads TOML into a tree that knows its lines, which go-toml's decoder drops.
package tomltree

import (
	"errors"
	"slices"
	"sort"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
)

// Node is a TOML value with its line.
type Node struct {
	Kind unstable.Kind // Table and Array stand for their inline and [[double]] forms too
	Line int
	Text string
	// Start and End are where a text or a number stands in the file.
	Start, End int
	Items      []*Node
	Keys       map[string]*Node
	// headed is set once a table has had its [header], which it may have only once.
	headed bool
}

// NewTable returns an empty table.
func NewTable(line int) *Node {
	return &Node{Kind: unstable.Table, Line: line, Keys: map[string]*Node{}}
}

type treeBuilder struct {
	*Report
	file     text.Text
	lineEnds []int
}

// Parse returns the top table of a file, and adds to a report what is not TOML.
func Parse(file text.Text, r *Report) *Node {
	b, source := treeBuilder{Report: r, file: file}, file.Content
	for i := range len(source) {
		if source[i] == '\n' {
			b.lineEnds = append(b.lineEnds, i)
		}
	}
	var p unstable.Parser
	p.Reset([]byte(source))
	root := NewTable(1)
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
		r.Add(b.lineAt(offset), message)
	} else if p.Error() != nil {
		r.Add(1, "this is not TOML: "+p.Error().Error())
	}
	return root
}

func (b *treeBuilder) lineAt(offset int) int { return 1 + sort.SearchInts(b.lineEnds, offset) }

// walk follows all but the last part of a dotted key, and returns that part.
func (b *treeBuilder) walk(table *Node, e *unstable.Node) (parent *Node, key string, line int) {
	for parts := e.Key(); parts.Next(); {
		key, line = string(parts.Node().Data), b.lineAt(int(parts.Node().Raw.Offset))
		if parts.IsLast() {
			break
		}
		if table.Keys[key] == nil {
			table.Keys[key] = NewTable(line)
		}
		table = table.Keys[key]
		if len(table.Items) > 0 {
			table = table.Items[len(table.Items)-1]
		}
		if table.Kind != unstable.Table {
			b.twice(line, key)
			table = NewTable(line)
		}
	}
	return table, key, line
}

func (b *treeBuilder) twice(line int, key string) {
	b.Add(line, text.Excerpt(key)+" is given twice: remove one")
}

func (b *treeBuilder) header(root *Node, e *unstable.Node) *Node {
	parent, key, line := b.walk(root, e)
	table, old := NewTable(line), parent.Keys[key]
	switch list := e.Kind == unstable.ArrayTable; {
	case old == nil && list:
		parent.Keys[key] = &Node{Kind: unstable.Array, Line: line, Items: []*Node{table}}
	case old == nil:
		parent.Keys[key] = table
	case list && old.Kind == unstable.Array:
		old.Items = append(old.Items, table)
	case !list && old.Kind == unstable.Table && !old.headed:
		table = old
	default:
		b.twice(line, key)
	}
	table.headed = true
	return table
}

func (b *treeBuilder) assign(table *Node, e *unstable.Node) {
	parent, key, line := b.walk(table, e)
	if parent.Keys[key] != nil {
		b.twice(line, key)
	}
	parent.Keys[key] = b.value(e.Value(), line)
}

func (b *treeBuilder) value(v *unstable.Node, line int) *Node {
	n := &Node{Kind: v.Kind, Line: line, Text: string(v.Data), Start: int(v.Raw.Offset), End: int(v.Raw.Offset + v.Raw.Length)}
	if b.file.Doubtful(n.Text) {
		b.Add(line, "the file is not UTF-8, so the letters of this value cannot be known: save it as UTF-8")
	}
	switch children := v.Children(); v.Kind {
	case unstable.InlineTable:
		for n = NewTable(line); children.Next(); {
			b.assign(n, children.Node())
		}
	case unstable.Array:
		for children.Next() {
			n.Items = append(n.Items, b.value(children.Node(), line))
		}
	}
	return n
}

// Is reports whether the node is of one of the kinds.
func (n *Node) Is(kinds ...unstable.Kind) bool { return slices.Contains(kinds, n.Kind) }
