package sweep

import (
	"encoding/xml"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/policy"
)

func TestEveryFigureIsWritten(t *testing.T) {
	// Items of 0.5 at G = 0.5 and τ = 0 have a bin each, which is also the lower bound.
	in := Split("=<halves>", slices.Repeat([]policy.Size{policy.Full / 2}, 25), 10, 5)
	dir := t.TempDir()
	plan := Plan{Figures: []string{"green", "beta", "rules", "tau", "bounds", "general", "heat"}, Inputs: []Input{in}}
	written, err := plan.Run(dir, "svg", func(int, int) {})
	if err != nil || len(written) != 14 || len(in.Runs) != 2 {
		t.Fatal(written, err)
	}
	for _, path := range written {
		if content := testenv.ReadFile(t, path); strings.HasSuffix(path, ".svg") {
			testenv.Must(t, xml.Unmarshal([]byte(content), new(struct{})))
		}
	}
	for file, want := range map[string]string{
		"rules-file.csv": "'=<halves>,τ = 0,harmonic,0.5,40,0,1\n", "heat.csv": "next-fit,1,1,0,2,2,1.54037267\n", "tau-file.svg": "threshold τ",
	} {
		if !strings.Contains(testenv.ReadFile(t, filepath.Join(dir, file)), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
}

func TestGeneratedSizesFollowTheSeed(t *testing.T) {
	for kind, mean := range map[string]float64{"weibull": 0.4465, "uniform": 0.5} {
		in := Generate(kind, 20000, 2, 7)
		got := policy.Measure(in.Runs[0], 0, 0).Load / 20000
		if got < mean-0.005 || got > mean+0.005 || slices.Equal(in.Runs[0], in.Runs[1]) || !slices.Equal(in.Runs[1], Generate(kind, 20000, 2, 7).Runs[1]) {
			t.Errorf("%s has the mean %v, or does not follow its seed", kind, got)
		}
	}
}
