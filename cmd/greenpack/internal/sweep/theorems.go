package sweep

import (
	"fmt"
	"math"

	"greenpack/cmd/greenpack/internal/chart"
	"greenpack/policy"
	"greenpack/policy/theory"
)

// The paper treats First Fit and Best Fit as one.
var families = []struct {
	title string
	name  policy.Name
}{{"next-fit", policy.NextFit}, {"worst-fit", policy.WorstFit}, {"first-fit and best-fit", policy.FirstFit}, {"harmonic", policy.Harmonic}}

var (
	greenHalves  = [][]float64{{0.1, 0.25, 0.5}, {0.6, 0.8, 1}}
	boundsHeader = []string{"policy", "g", "beta", "tau", "lower", "upper", "general_lower"}
)

const ratioAxis = "competitive ratio"

// curves adds the rows of a policy's bounds at its theory τ, and returns the three lines.
func (f *figure) curves(name policy.Name, g float64, betas []float64) (lower, upper, general []float64) {
	for _, beta := range betas {
		r, _ := theory.Bounds(name, policy.Theory, g, beta)
		least := theory.GeneralLower(g, beta)
		lower = append(lower, r.Lower)
		upper = append(upper, r.Upper)
		general = append(general, least)
		f.rows = append(f.rows, row([]string{string(name)}, g, beta, r.Tau, r.Lower, r.Upper, least))
	}
	return lower, upper, general
}

// pair adds a line and its faint partner to a panel.
func pair(p *chart.Panel, g float64, x, strong, faint []float64) {
	name := fmt.Sprint("G = ", g)
	p.Series = append(p.Series, chart.Series{Name: name, X: x, Y: strong}, chart.Series{Name: name, X: x, Y: faint, Faint: true})
}

func boundCurves() *figure {
	f := &figure{name: "bounds", rows: [][]string{boundsHeader}}
	f.Title, f.Columns = "Upper bounds for βG ≤ 1, with the lower bounds dotted. Each line ends at βG = 1.", len(families)
	for _, greens := range greenHalves {
		for _, family := range families {
			p := chart.Panel{Title: family.title, X: "β", Y: ratioAxis}
			for _, g := range greens {
				betas := spaced(0, 1/g, 50)
				lower, upper, _ := f.curves(family.name, g, betas)
				pair(&p, g, betas, upper, lower)
			}
			f.Panels = append(f.Panels, p)
		}
	}
	return f
}

func generalBounds() *figure {
	f := &figure{name: "general", rows: [][]string{boundsHeader}}
	f.Title, f.Columns = "First Fit and Best Fit, with the lower bound for any online algorithm dotted", 3
	for _, greens := range greenHalves {
		p := chart.Panel{Title: "their lower bound, βG ≤ 1", X: "β", Y: ratioAxis}
		for _, g := range greens {
			betas := spaced(0, 1/g, 50)
			lower, _, general := f.curves(policy.FirstFit, g, betas)
			pair(&p, g, betas, lower, general)
		}
		f.Panels = append(f.Panels, p)
	}
	const g = 0.25
	var products, betas []float64
	for _, exponent := range spaced(0.001, 2, 400) {
		products, betas = append(products, math.Pow(10, exponent)), append(betas, math.Pow(10, exponent)/g)
	}
	p := chart.Panel{Title: "their upper bound, βG > 1", X: "βG", Y: ratioAxis, LogX: true}
	_, upper, general := f.curves(policy.FirstFit, g, betas)
	pair(&p, g, products, upper, general)
	f.Panels = append(f.Panels, p)
	return f
}

func heatMaps() *figure {
	const mostBeta = 20
	f := &figure{name: "heat", rows: [][]string{boundsHeader}}
	f.Title, f.Columns = "Upper bounds at the theory τ", 2
	for _, family := range families {
		for _, g := range spaced(0, 1, 51) {
			f.curves(family.name, g, spaced(0, mostBeta, 81))
		}
		f.Panels = append(f.Panels, chart.Panel{Title: family.title, X: "green level G", Y: "β", Heat: &chart.Heat{
			MaxX: 1, MaxY: mostBeta, Least: 1, Most: 2, Label: ratioAxis,
			Value: func(g, beta float64) float64 {
				r, _ := theory.Bounds(family.name, policy.Theory, g, beta)
				return r.Upper
			},
		}})
	}
	return f
}
