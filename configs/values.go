package configs

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/internal/tomltree"
)

// parse gives the text of a string or a number to a parser.
func (t *table) parse(key string, parse func([]byte) error) {
	switch n := t.get(key); {
	case n == nil:
	case !n.Is(unstable.String, unstable.Integer, unstable.Float):
		t.fail(key, `must be text in "quotes"`)
	default:
		if err := parse([]byte(n.Text)); err != nil {
			t.fail(key, err.Error())
		}
	}
}

// text reads a string that passes the checks.
func (t *table) text(key string, into *string, checks ...func(string) error) {
	t.parse(key, func(b []byte) error {
		for _, check := range checks {
			if err := check(string(b)); err != nil {
				return err
			}
		}
		*into = string(b)
		return nil
	})
}

// path reads a file's name. A relative one starts at the configuration's folder.
func (t *table) path(key string, into *string) {
	t.parse(key, func(b []byte) error {
		if len(b) == 0 {
			return fmt.Errorf("is empty: give a path, or remove the key")
		}
		*into = string(b)
		if !filepath.IsAbs(*into) {
			*into = filepath.Join(filepath.Dir(t.File), *into)
		}
		return nil
	})
}

func oneOf[T ~string](t *table, key string, into *T, choices ...T) {
	t.parse(key, func(b []byte) error {
		if slices.Contains(choices, T(b)) {
			*into = T(b)
			return nil
		}
		return fmt.Errorf("%s is not one of %q", text.Excerpt(string(b)), choices)
	})
}

func (t *table) flag(key string, into *bool) {
	switch n := t.get(key); {
	case n == nil:
	case n.Is(unstable.Bool):
		*into = n.Text == "true"
	default:
		t.fail(key, "must be true or false, without quotes")
	}
}

// span is the range of a number, and how a message says it.
type span struct {
	least, most float64
	says        string
}

var (
	positive    = span{1e-9, 1e12, "a number above 0"}
	notNegative = span{0, 1e12, "a number, 0 or more"}
	anyNumber   = span{-1e12, 1e12, "a number"}
)

func numberOf(n *tomltree.Node) (float64, bool) {
	if n.Is(unstable.Integer) {
		i, err := strconv.ParseInt(n.Text, 0, 64)
		return float64(i), err == nil
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(n.Text, "_", ""), 64)
	return x, err == nil && n.Is(unstable.Float)
}

func (t *table) number(key string, into *float64, s span) {
	n := t.get(key)
	if n == nil {
		return
	}
	switch x, ok := numberOf(n); {
	case ok && x >= s.least && x <= s.most:
		*into = x
	case n.Is(unstable.Integer, unstable.Float):
		t.fail(key, "must be "+s.says+", not "+n.Text)
	default:
		t.fail(key, "must be "+s.says+", without quotes or a unit")
	}
}

func (t *table) whole(key string, into *int, least, most int) {
	x, says := float64(*into), fmt.Sprintf("a whole number from %d to %d", least, most)
	t.number(key, &x, span{float64(least), float64(most), says})
	if x != float64(int(x)) {
		t.fail(key, fmt.Sprintf("must be %s, not %v", says, x))
	}
	*into = int(x)
}

func (t *table) duration(key string, into *time.Duration, least time.Duration) {
	const most = 365 * 24 * time.Hour
	t.parse(key, func(b []byte) error {
		d, err := text.ParseDuration(strings.ReplaceAll(string(b), " ", ""))
		if err != nil || d < least || d > most {
			return fmt.Errorf(`must be a time from %v to a year, in quotes with its unit: "30s", "5m", "2h" or "1d"; not %s`, least, text.Excerpt(string(b)))
		}
		*into = d
		return nil
	})
}

// list reads an array of strings.
func (t *table) list(key string, into *[]string) {
	n := t.get(key)
	if n == nil {
		return
	}
	if len(n.Items) == 0 || slices.ContainsFunc(n.Items, func(item *tomltree.Node) bool { return !item.Is(unstable.String) }) {
		t.fail(key, `must be a list of texts, such as ["a", "b"]`)
		return
	}
	*into = nil
	for _, item := range n.Items {
		*into = append(*into, item.Text)
	}
}
