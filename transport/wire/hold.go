package wire

import "slices"

// CanHold reports whether an agent knows a placement's terms, and has a server that could meet them when empty.
// Where a state lists too few of its bins to tell, the answer is yes.
func CanHold(s *State, r *Request) bool {
	terms := r.Terms()
	if len(terms) == 0 {
		return true
	}
	if s.UnknownTerm(terms) != "" {
		return false
	}
	return slices.ContainsFunc(kindsOf(s), func(kind ServerState) bool {
		enoughMemory := kind.Memory == 0 || r.Memory <= kind.Memory
		return r.CPUs <= kind.CPUs && enoughMemory && r.GPUs <= kind.GPUs && mayBeOn(&kind, r.On)
	})
}

// UnknownTerm returns the first of some terms that the agent does not know, or "".
func (s *State) UnknownTerm(terms []Term) Term {
	for _, term := range terms {
		if !slices.Contains(s.Terms, term) {
			return term
		}
	}
	return ""
}

// kindsOf also serves an agent that knows nothing of its servers but their watts.
func kindsOf(s *State) []ServerState {
	if len(s.Servers) > 0 {
		return s.Servers
	}
	var all ServerState
	for _, f := range s.Feeds {
		all.Bins += f.Bins
		for i := range f.Levels {
			all.BinNames = append(all.BinNames, f.BinName(i))
		}
	}
	return []ServerState{all}
}

func mayBeOn(kind *ServerState, on Names) bool {
	for name := range on.All() {
		if slices.Contains(kind.Labels, name) || slices.Contains(kind.BinNames, name) {
			return true
		}
	}
	return on == "" || len(kind.BinNames) < kind.Bins
}
