package configs

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/internal/tomltree"
)

// table reads the keys of one TOML table. Each reader leaves its target alone where the
// key is absent or wrong, and a key that no reader asked for is unknown.
type table struct {
	*tomltree.Report
	node  *tomltree.Node
	name  string // such as "feed.sensor"; empty at the top
	asked []string
}

func (t *table) get(key string) *tomltree.Node {
	if !slices.Contains(t.asked, key) {
		t.asked = append(t.asked, key)
	}
	return t.node.Keys[key]
}

func (t *table) full(key string) string { return strings.TrimPrefix(t.name+"."+key, ".") }

// fail reports a mistake at a key, or at the table where the key is absent.
func (t *table) fail(key, message string) {
	line := t.node.Line
	if n := t.node.Keys[key]; n != nil {
		line = n.Line
	}
	t.Add(line, t.full(key)+": "+message)
}

// require reports an absent key, with an example of its value.
func (t *table) require(key, example string) {
	if t.get(key) == nil {
		where := "at the top of the file"
		if t.name != "" {
			where = "under [" + t.name + "]"
		}
		t.fail(key, fmt.Sprintf("missing: add %s = %s %s", key, example, strings.NewReplacer("[feed]", "[[feed]]", "[server]", "[[server]]").Replace(where)))
	}
}

// done reports the keys that nothing asked for.
func (t *table) done() {
	for _, key := range slices.Sorted(maps.Keys(t.node.Keys)) {
		if slices.Contains(t.asked, key) {
			continue
		}
		hint := "the keys here are " + strings.Join(t.asked, ", ")
		if near := tomltree.Nearest(key, t.asked); near != "" {
			hint = "did you mean " + near + "?"
		}
		t.Add(t.node.Keys[key].Line, "unknown key "+text.Excerpt(t.full(key))+": "+hint)
	}
}

// sub reads the table under key; an absent one is empty.
func (t *table) sub(key string, read func(*table)) {
	n := t.get(key)
	if n == nil {
		n = tomltree.NewTable(t.node.Line)
	}
	t.read(key, n, read)
}

func (t *table) read(key string, n *tomltree.Node, read func(*table)) {
	if !n.Is(unstable.Table) {
		t.fail(key, "must be a table: write ["+t.full(key)+"] and its keys below")
		return
	}
	sub := &table{Report: t.Report, node: n, name: t.full(key)}
	read(sub)
	sub.done()
}

// optional is sub for a table that is read only where it is given.
func (t *table) optional(key string, read func(*table)) {
	if n := t.get(key); n != nil {
		t.read(key, n, read)
	}
}
