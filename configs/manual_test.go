package configs

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestOnePageOfTheManualHasEveryKey(t *testing.T) {
	page := testenv.ReadFile(t, testenv.Root("docs", "configuration.md"))
	sources, err := filepath.Glob("*.go")
	testenv.Must(t, err)
	keys := map[string]bool{}
	for _, source := range sources {
		if strings.HasSuffix(source, "_test.go") {
			continue
		}
		// Each reader of a table takes its key first.
		for _, m := range regexp.MustCompile(`(?:\bt\.\w+\(|\(t, )"([a-z_]+)"`).FindAllStringSubmatch(testenv.ReadFile(t, source), -1) {
			keys[m[1]] = true
		}
	}
	for key := range keys {
		if !regexp.MustCompile("[`.[]" + key + "[`\\]]").MatchString(page) {
			t.Errorf("docs/configuration.md lacks %s", key)
		}
	}
	if len(keys) < 90 {
		t.Errorf("only %d keys were found", len(keys))
	}
}
