package engine

import (
	"go/build"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

// TestTheCoreReachesNothing holds this package, and those of ours that it imports, to a list of
// imports and away from the clock. Each of the core's packages may import only those after it in layers.
func TestTheCoreReachesNothing(t *testing.T) {
	allowed := strings.Fields(`bytes cmp encoding/binary errors fmt hash/maphash iter maps math math/bits slices strconv strings time
		unicode/utf16 unicode/utf8 github.com/tinylib/msgp/msgp greenpack/policy/estimate greenpack/internal/memory greenpack/transport/wire`)
	layers := strings.Fields("engine views core records queue preempt gate meters draw rack power site leases notices jobs account usage slots clock")
	layerOf := func(path string) int {
		return slices.Index(layers, strings.TrimPrefix(path, "greenpack/agent/internal/"))
	}
	barred := regexp.MustCompile(`\btime\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker|Local|LoadLocation)\b|\bfmt\.(Print|Scan)|\bmsgp\.(Read|Write)File|(?m)^\s*go\s`)
	var seen []string
	for queue := []string{"greenpack/agent/internal/engine"}; len(queue) > 0; queue = queue[1:] {
		dir := testenv.Root(strings.TrimPrefix(queue[0], "greenpack/"))
		pkg, err := build.ImportDir(dir, 0)
		testenv.Must(t, err)
		for _, path := range pkg.Imports {
			if !slices.Contains(allowed, path) && layerOf(path) <= layerOf(queue[0]) && !strings.HasPrefix(path, "greenpack/policy") {
				t.Errorf("%s imports %s", queue[0], path)
			} else if strings.HasPrefix(path, "greenpack/") && !slices.Contains(seen, path) {
				seen = append(seen, path)
				queue = append(queue, path)
			}
		}
		for _, name := range pkg.GoFiles {
			if found := barred.FindString(testenv.ReadFile(t, filepath.Join(dir, name))); found != "" {
				t.Errorf("%s/%s uses %s", queue[0], name, found)
			}
		}
	}
}
