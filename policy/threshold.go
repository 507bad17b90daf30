package policy

import (
	"fmt"
	"math"
	"strconv"
)

// Tau says how far above G a bin may be filled where βG > 1. It is one of the
// three rules below or a number from [FixedTau]. The zero value is Empirical.
type Tau struct {
	rule  tauRule
	fixed float64
}

type tauRule uint8

const (
	empirical tauRule = iota
	theory
	toCapacity
	fixed
)

var tauRuleNames = [...]string{empirical: "empirical", theory: "theory", toCapacity: "max"}

// The rules for τ.
var (
	Empirical = Tau{rule: empirical}  // what did best in the paper's experiments
	Theory    = Tau{rule: theory}     // what minimises the paper's upper bounds
	Max       = Tau{rule: toCapacity} // fill to 1: the green-blind classic
)

// FixedTau returns the threshold tau, clamped to [0, 1].
func FixedTau(tau float64) Tau { return Tau{rule: fixed, fixed: min(1, max(0, tau))} }

// String returns the rule's name, or the number.
func (t Tau) String() string {
	if t.rule == fixed {
		return strconv.FormatFloat(t.fixed, 'g', -1, 64)
	}
	return tauRuleNames[t.rule]
}

// UnmarshalText reads what String writes.
func (t *Tau) UnmarshalText(text []byte) error {
	for rule, name := range tauRuleNames {
		if string(text) == name {
			*t = Tau{rule: tauRule(rule)}
			return nil
		}
	}
	v, err := strconv.ParseFloat(string(text), 64)
	if err != nil || !(v >= 0 && v <= 1) {
		return fmt.Errorf("%q is not a threshold: use empirical, theory, max or a number from 0 to 1", text)
	}
	*t = FixedTau(v)
	return nil
}

// CheapBlack reports whether βG ≤ 1: black load is then cheaper than another
// bin's green share, and every policy fills its bins to 1.
func CheapBlack(g, beta float64) bool { return float64(beta*g) <= 1+1e-12 }

// Value returns the τ in force for a policy: 1 − G where βG ≤ 1, and never more.
func (t Tau) Value(name Name, g, beta float64) float64 {
	if CheapBlack(g, beta) {
		return 1 - g
	}
	return t.forExpensiveBlack(name, g, beta)
}

// forExpensiveBlack returns τ for the regime βG > 1.
func (t Tau) forExpensiveBlack(name Name, g, beta float64) float64 {
	tau := 1.0
	switch t.rule {
	case fixed:
		tau = t.fixed
	case empirical:
		tau = kindOf(name).empiricalTauBeta / beta
	case theory:
		tau = kindOf(name).theoryTau(g, beta)
	case toCapacity:
	}
	return min(tau, 1-g)
}

// limitOf rounds τ up, as g was rounded down, so that jobs which add up to G + τ fit.
func limitOf(g Size, tau float64) Size {
	return min(Full, g+Size(math.Ceil(float64(tau*float64(Full))-noise)))
}

// nextFitTau is the paper's optimal threshold for Next Fit (cor:tnfOPT).
func nextFitTau(g, beta float64) float64 {
	switch x := float64(beta * g); {
	case x <= 1:
		return 1
	case x <= 2:
		root := math.Sqrt(float64(5*x*x) - float64(8*x) + 4)
		return (2 - x + root) / (2 * beta * (x - 1))
	case x < 4:
		return math.Sqrt(g / beta)
	}
	return 0
}

// worstFitTau minimises the upper bound of thm:TWFUB.
func worstFitTau(_, beta float64) float64 { return 1 / beta }

// anyFitTau is the optimised threshold of Cor:optimalTauOne, for First Fit, Best Fit
// and Harmonic. Its second case is printed as 2/β; the proof gives 1/(2β).
func anyFitTau(g, beta float64) float64 {
	x, rest := float64(beta*g), float64(beta*(1-g))
	switch {
	case rest >= 1:
		if x <= (7+math.Sqrt(57))/4 {
			return 1 / beta
		}
		return 1 / (2 * beta)
	case rest >= 0.5:
		atHalf := (float64(14*x) + 1) / (float64(8*x) + 4)
		atCapacity := 1 + float64(float64((float64(2*g)-1)*(1+rest))/2)
		if atHalf < atCapacity {
			return 1 / (2 * beta)
		}
	}
	return 1 - g
}
