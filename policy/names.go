package policy

import (
	"fmt"
	"strings"
)

// Name names a policy, as the configuration and the commands spell it.
type Name string

// The policies.
const (
	NextFit  Name = "next-fit"  // the bin opened last, or a new one
	FirstFit Name = "first-fit" // the lowest bin with room
	BestFit  Name = "best-fit"  // the fullest bin with room
	WorstFit Name = "worst-fit" // the emptiest open bin
	Harmonic Name = "harmonic"  // the lowest bin with room among those of the job's size class

	Learned   Name = "learned"   // for jobs that stay: learns which levels get filled
	Lookahead Name = "lookahead" // for jobs that leave: the least cost over the job's life, by a forecast of G
)

// kind is all that the package knows of one policy.
type kind struct {
	name             Name
	inPaper          bool
	empiricalTauBeta float64 // the empirical τ, times β
	theoryTau        func(g, beta float64) float64
	newRule          func(*Packer) rule
}

var kinds = [...]kind{
	{NextFit, true, 1, nextFitTau, newNextFit},
	{FirstFit, true, 0, anyFitTau, newFirstFit},
	{BestFit, true, 0, anyFitTau, newBestFit},
	{WorstFit, true, 0.5, worstFitTau, newWorstFit},
	{Harmonic, true, 1, anyFitTau, newHarmonic},
	{Learned, false, 0, anyFitTau, newLearned},
	{Lookahead, false, 0, anyFitTau, newLookahead},
}

// kindOf takes a name that it does not know for First Fit; [New] refuses those.
func kindOf(name Name) *kind {
	for i := range kinds {
		if kinds[i].name == name {
			return &kinds[i]
		}
	}
	return &kinds[1]
}

// Names lists every policy.
func Names() []Name {
	var names []Name
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// PaperNames lists the five policies that the paper analyses.
func PaperNames() []Name {
	var names []Name
	for _, k := range kinds {
		if k.inPaper {
			names = append(names, k.name)
		}
	}
	return names
}

// UnmarshalText accepts the name of a policy.
func (n *Name) UnmarshalText(text []byte) error {
	var known []string
	for _, k := range kinds {
		if string(k.name) == string(text) {
			*n = k.name
			return nil
		}
		known = append(known, string(k.name))
	}
	return fmt.Errorf("%q is not a policy: use one of %s", text, strings.Join(known, ", "))
}
