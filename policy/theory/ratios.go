package theory

import "greenpack/policy"

// Ratio brackets a policy's competitive ratio: its worst cost over the offline optimum.
type Ratio struct {
	Tau   float64 `json:"tau"` // the threshold in force
	Lower float64 `json:"lower"`
	Upper float64 `json:"upper"`
}

// Bounds returns the paper's bounds for a policy at a threshold; [policy.Theory] is the
// optimised one. It reports false for a policy that the paper does not analyse.
func Bounds(name policy.Name, tau policy.Tau, g, beta float64) (Ratio, bool) {
	m := model{g: g, beta: beta, tau: tau.Value(name, g, beta)}
	bounds := m.expensiveBlack
	if policy.CheapBlack(g, beta) {
		bounds = m.cheapBlack
	}
	lower, upper := bounds(name)
	return Ratio{Tau: m.tau, Lower: lower, Upper: upper}, upper > 0
}

type model struct{ g, beta, tau float64 }

// fullBin is the cost of a bin at level 1.
func (m model) fullBin() float64 { return 1 + m.beta*(1-m.g) }

// zeta is the ratio that the sequence of 1/43, 1/7, 1/3 and 1/2 forces (thm:anyfitLB).
func (m model) zeta() float64 {
	g := m.g
	black := max(0, 1.0/43-g/42) + max(0, 1.0/7-g/6) + max(0, 1.0/3-g/2) + max(0, 0.5-g)
	return (71.0/42 + m.beta*black) / m.fullBin()
}

func (m model) cheapBlack(name policy.Name) (lower, upper float64) {
	g, beta := m.g, m.beta
	switch name {
	case policy.NextFit: // thm:nextfit
		upper = (2 + beta*(1-g)) / m.fullBin()
		return upper, upper
	case policy.WorstFit: // thm:worstfit
		upper = (2 + beta*max(0, 1-2*g)) / m.fullBin()
		return upper, upper
	case policy.FirstFit, policy.BestFit: // thm:anyfitUB; each of its cases is the largest in its range
		upper = 1.75 + beta*max(1-1.75*g, 0.5-0.75*g, 0)
	case policy.Harmonic: // thm:harUB
		switch {
		case g <= 0.5:
			upper = 1.691 + beta*(1-1.691*g)
		case g <= 2.0/3:
			upper = 1.691 + beta*(0.5-0.691*g)
		default: // the theorem prints minus for both; prop:har_ub_1 has plus
			upper = max(1.691+beta*(1-g)/6, 1.636+beta*(1-g)/2)
		}
	default:
		return 0, 0
	}
	return m.zeta(), upper / m.fullBin()
}

func (m model) expensiveBlack(name policy.Name) (lower, upper float64) {
	g, tau := m.g, m.tau
	atLimit := 1 + tau*m.beta // the cost of a bin at level G + τ
	// The three worst cases of thm:taf-lb.
	halves := 2 / atLimit
	mixed := 1 + (g-tau)*atLimit/(2*(g+tau))
	dust := g * atLimit / (g + tau)
	lower = max(halves, mixed, dust)
	if g+tau >= 1-1e-12 { // the optimum cannot pair two halves either
		halves, lower = 0, max(m.zeta(), mixed, dust)
	}
	switch name {
	case policy.NextFit: // thm:tnf
		upper = max(dust, g*(1+atLimit)/(g+2*tau), (1+atLimit)/atLimit)
		return upper, upper
	case policy.WorstFit: // thm:TWFUB
		return lower, max(2*g/(g+tau), dust)
	case policy.FirstFit, policy.BestFit, policy.Harmonic: // thm:taf-UB
		return lower, max(halves, (7*g+tau)/(4*(g+tau)), mixed, dust)
	}
	return 0, 0
}

// GeneralLower returns the ratio that no deterministic online algorithm can beat
// (thm:GenLB-gbLtOne and Thm:GenLB_BGgt1).
func GeneralLower(g, beta float64) float64 {
	const classic = 248.0 / 161
	full := model{g: g, beta: beta}.fullBin()
	black := max(0, 1-classic*g)
	x := beta * g
	if policy.CheapBlack(g, beta) {
		return (classic + beta*black) / full
	}
	steps := 1.5
	switch {
	case x <= 1.5:
		steps = 3 * (x + 1) / (x + 5)
	case x <= 3:
		steps = 3 * (x + 3) / (x + 11)
	case x <= 4:
		steps = 9.0 / 7
	case x <= 48:
		steps = 4.0 / 3
	}
	// The theorem prints r + 1 − G above the line; its proof's sum is r + max(0, 1 − rG).
	return max((classic+black)/full, steps)
}
