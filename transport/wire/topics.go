package wire

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// DefaultPrefix is the first level of every topic unless Options.Prefix replaces it.
const DefaultPrefix = "greenpack"

// The payloads of the status topic.
const (
	Online  = "online"
	Offline = "offline"
)

// Topics are the topics of one agent.
type Topics struct {
	Jobs, Decisions, DecisionsJSON, State, Status string
	// List has the pages of jobs and of the account, Owner says which journal holds the name, and Check is where the
	// agent tests its broker.
	List, Owner, Check string

	bins string
}

// TopicsOf returns an agent's topics. An empty prefix is DefaultPrefix.
func TopicsOf(prefix, agent string) Topics {
	root := cmp.Or(prefix, DefaultPrefix) + "/" + agent + "/"
	return Topics{
		Jobs: root + "jobs", Decisions: root + "decisions", DecisionsJSON: root + "decisions/json",
		State: root + "state", Status: root + "status", bins: root + "bins/",
		List: root + "list", Owner: root + "owner", Check: root + "check",
	}
}

// Bin returns the topic of a bin's power state.
func (t Topics) Bin(name string) string { return t.bins + name }

// CheckName reports why a name cannot be that of an agent, a feed or a bin: each has
// to serve as one level of a topic.
func CheckName(name string) error {
	odd := func(r rune) bool { return !strconv.IsPrint(r) || strings.ContainsRune(" /+#", r) }
	if name == "" || len(name) > MaxIDBytes || !utf8.ValidString(name) || strings.ContainsFunc(name, odd) || name[0] == '$' {
		return fmt.Errorf("%q cannot be a name: use 1 to %d bytes without spaces, /, + or #, and no $ first", name, MaxIDBytes)
	}
	return nil
}

// CheckPrefix reports why a prefix cannot stand before an agent's topics.
func CheckPrefix(prefix string) error {
	for level := range strings.SplitSeq(prefix, "/") {
		if CheckName(level) != nil {
			return fmt.Errorf("%q cannot be a prefix: use names without spaces, + or #, joined by /", prefix)
		}
	}
	return nil
}
