package power

import (
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/transport/wire"
)

// Guards are the clients that know of work before the agent does, as a bridge does of a new pod.
type Guards struct{ guards [8]guard }

type guard struct {
	id           [wire.MaxIDBytes]byte
	idLen        uint8 // 0 for a free place
	heard, until time.Duration
}

func (g *guard) name() []byte { return g.id[:g.idLen] }

func (s *Guards) find(id string) *guard {
	for i := range s.guards {
		if string(s.guards[i].name()) == id {
			return &s.guards[i]
		}
	}
	return nil
}

// HearGuard lets servers go off for a time, as far as one guard is concerned. It reports whether the guard is new, and
// whether there was room for it.
func (s *Guards) HearGuard(id string, now, ttl time.Duration) (isNew, ok bool) {
	g := s.find(id)
	if isNew = g == nil; isNew {
		if g = s.find(""); g == nil {
			return false, false
		}
		g.idLen = uint8(copy(g.id[:], id))
	}
	g.heard, g.until = now, now+ttl
	return isNew, true
}

// ReleaseGuard reports whether there was one of that id.
func (s *Guards) ReleaseGuard(id string) bool {
	g := s.find(id)
	if g == nil || id == "" {
		return false
	}
	*g = guard{}
	return true
}

// GuardIDs goes through the guards that stand.
func (s *Guards) GuardIDs(yield func(id string) bool) {
	for i := range s.guards {
		if g := &s.guards[i]; g.idLen > 0 && !yield(msgp.UnsafeString(g.name())) {
			return
		}
	}
}

// AllHeard reports whether every guard has just been heard.
func (s *Guards) AllHeard(now time.Duration) bool {
	for i := range s.guards {
		if g := &s.guards[i]; g.idLen > 0 && now >= g.until {
			return false
		}
	}
	return true
}

// SilentGuards returns those that have not been heard for two minutes. It allocates.
func (s *Guards) SilentGuards(now time.Duration) (ids []string) {
	for i := range s.guards {
		if g := &s.guards[i]; g.idLen > 0 && now > max(g.until, g.heard+2*time.Minute) {
			ids = append(ids, string(g.name()))
		}
	}
	return ids
}
