package sweep

import (
	"fmt"

	"greenpack/cmd/greenpack/internal/chart"
	"greenpack/internal/text"
	"greenpack/policy"
	"greenpack/policy/theory"
)

// An experiment is a row of panels, in each of which one parameter varies.
type experiment struct {
	name, title, axis string
	panels            []panel
}

type panel struct {
	title string
	xs    []float64
	at    func(x float64) point
}

type point struct {
	g, beta float64
	tau     policy.Tau
}

func orElse(given []float64, papers ...float64) []float64 {
	if len(given) > 0 {
		return given
	}
	return papers
}

func (p Plan) experiments() []experiment {
	green := experiment{name: "green", title: "βG ≤ 1: every policy fills to 1", axis: "green level G"}
	for _, beta := range orElse(p.Betas, 1, 1.5, 4) {
		most := min(1, 1/beta)
		green.panels = append(green.panels, panel{fmt.Sprint("β = ", beta), spaced(most/30, most, 30), func(g float64) point { return point{g, beta, policy.Max} }})
	}
	againstBeta := func(title string, g float64, tau policy.Tau) panel {
		return panel{title, spaced(1.005/g, 20/g, 30), func(beta float64) point { return point{g, beta, tau} }}
	}
	beta := experiment{name: "beta", title: "βG > 1, at the empirical τ", axis: "price of black load β"}
	for _, g := range orElse(p.Greens, 0.5, 0.75, 0.95) {
		beta.panels = append(beta.panels, againstBeta(fmt.Sprint("G = ", g), g, policy.Empirical))
	}
	g := orElse(p.Greens, 0.5)[0]
	rules := experiment{name: "rules", title: fmt.Sprint("Three rules for τ at G = ", g), axis: beta.axis, panels: []panel{
		againstBeta("τ = 0", g, policy.FixedTau(0)), againstBeta("empirical τ", g, policy.Empirical), againstBeta("theory τ", g, policy.Theory),
	}}
	tau := experiment{name: "tau", title: fmt.Sprint("Each threshold at G = ", g), axis: "threshold τ"}
	for _, beta := range orElse(p.Betas, 5, 10, 20) {
		// Past 3/β every curve only rises, and would flatten the part that matters.
		xs := spaced(0, min(1-g, 3/beta), 150)
		tau.panels = append(tau.panels, panel{fmt.Sprint("β = ", beta), xs, func(t float64) point { return point{g, beta, policy.FixedTau(t)} }})
	}
	return []experiment{green, beta, rules, tau}
}

func (e experiment) figure(in Input) *figure {
	f := &figure{name: e.name + "-" + in.Slug, rows: [][]string{{"sizes", "panel", "policy", "g", "beta", "tau", "ratio"}}}
	f.Title = fmt.Sprintf("%s (%s, %d × %d items)", e.title, in.Name, len(in.Runs), len(in.Runs[0]))
	f.Columns = min(3, len(e.panels))
	for _, p := range e.panels {
		drawn := chart.Panel{Title: p.title, X: e.axis, Y: "cost / lower bound"}
		for _, name := range policy.PaperNames() {
			series := chart.Series{Name: string(name), X: p.xs, Y: make([]float64, len(p.xs))}
			drawn.Series = append(drawn.Series, series)
			for i, x := range p.xs {
				at, line := p.at(x), len(f.rows)
				f.rows = append(f.rows, nil)
				f.tasks = append(f.tasks, func() {
					series.Y[i] = meanRatio(name, at, in.Runs)
					f.rows[line] = row([]string{text.Cell(in.Name), p.title, string(name)}, at.g, at.beta, at.tau.Value(name, at.g, at.beta), series.Y[i])
				})
			}
		}
		f.Panels = append(f.Panels, drawn)
	}
	return f
}

// meanRatio is the paper's "empirical competitive ratio".
func meanRatio(name policy.Name, at point, runs [][]policy.Size) (mean float64) {
	g := policy.SizeOf(at.g)
	for _, sizes := range runs {
		packing, _ := policy.Pack(policy.Config{Policy: name, Beta: at.beta, Tau: at.tau}, g, sizes) // all are valid
		mean += policy.Measure(packing.Levels, g, at.beta).Cost / theory.TightBound(sizes, at.g, at.beta) / float64(len(runs))
	}
	return mean
}
