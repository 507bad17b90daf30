package configs

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
)

// table reads the keys of one TOML table. Each reader leaves its target alone where the
// key is absent or wrong, and a key that no reader asked for is unknown.
type table struct {
	*report
	node  *node
	name  string // such as "feed.sensor"; empty at the top
	asked []string
}

func (t *table) get(key string) *node {
	if !slices.Contains(t.asked, key) {
		t.asked = append(t.asked, key)
	}
	return t.node.keys[key]
}

func (t *table) full(key string) string { return strings.TrimPrefix(t.name+"."+key, ".") }

// fail reports a mistake at a key, or at the table where the key is absent.
func (t *table) fail(key, message string) {
	line := t.node.line
	if n := t.node.keys[key]; n != nil {
		line = n.line
	}
	t.add(line, t.full(key)+": "+message)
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
	for _, key := range slices.Sorted(maps.Keys(t.node.keys)) {
		if slices.Contains(t.asked, key) {
			continue
		}
		hint := "the keys here are " + strings.Join(t.asked, ", ")
		if near := nearest(key, t.asked); near != "" {
			hint = "did you mean " + near + "?"
		}
		t.add(t.node.keys[key].line, "unknown key "+text.Excerpt(t.full(key))+": "+hint)
	}
}

// sub reads the table under key; an absent one is empty.
func (t *table) sub(key string, read func(*table)) {
	n := t.get(key)
	if n == nil {
		n = newTable(t.node.line)
	}
	t.read(key, n, read)
}

func (t *table) read(key string, n *node, read func(*table)) {
	if !n.is(unstable.Table) {
		t.fail(key, "must be a table: write ["+t.full(key)+"] and its keys below")
		return
	}
	sub := &table{report: t.report, node: n, name: t.full(key)}
	read(sub)
	sub.done()
}

// optional is sub for a table that is read only where it is given.
func (t *table) optional(key string, read func(*table)) {
	if n := t.get(key); n != nil {
		t.read(key, n, read)
	}
}
