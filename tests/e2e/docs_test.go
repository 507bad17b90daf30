package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

// A package has the README and docs/, and nothing else of the source.
func TestEveryLinkWorksInAPackage(t *testing.T) {
	pages, err := filepath.Glob(testenv.Root("docs", "*.md"))
	testenv.Must(t, err)
	link, heading, dropped := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\pL\d -]`)
	for _, page := range append(pages, testenv.Root("README.md")) {
		for _, m := range link.FindAllStringSubmatch(testenv.ReadFile(t, page), -1) {
			target := page
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(page), m[1])
			}
			content, err := os.ReadFile(target)
			found := m[2] == "" || slices.ContainsFunc(heading.FindAllStringSubmatch(string(content), -1), func(h []string) bool {
				return strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == m[2]
			})
			if packaged := target == testenv.Root("README.md") || strings.HasPrefix(target, testenv.Root("docs")); err != nil || !found || !packaged {
				t.Errorf("%s: the link %s is dead", filepath.Base(page), m[0][1:])
			}
		}
	}
}
