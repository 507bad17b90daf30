package setup

import (
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/transport"
)

// kind is some alike servers.
type kind struct {
	names, labels, macs            []string
	cpus, gpus                     float64
	memory                         string
	idleWatts, fullWatts, gpuWatts float64
	staysOn                        bool
	sshConfig                      string // the file by which the agent logs in to put them to sleep, if it does

	given map[string]string // the keys of its --server
}

var kindKeys = []string{"cpus", "memory", "gpus", "idle", "full", "gpu-watts", "stays-on", "wake", "sleep", "labels"}

// parseKinds reads the names and the keys of each --server. The values are checked as answers are.
func parseKinds(flags []string) (kinds []kind, err error) {
	for _, flag := range flags {
		k := kind{given: map[string]string{}}
		var names []string
		for word := range strings.FieldsSeq(flag) {
			key, value, isKey := strings.Cut(word, "=")
			switch {
			case !isKey && len(k.given) == 0:
				names = append(names, word)
			case !slices.Contains(kindKeys, key) || value == "" || k.given[key] != "":
				return nil, fmt.Errorf("--server: %s cannot be used: after the names, write each of %s at most once, as key=value", text.Excerpt(word), strings.Join(kindKeys, ", "))
			default:
				k.given[key] = value
			}
		}
		if k.names, err = newNames(strings.Join(names, " "), kinds); err != nil {
			return nil, fmt.Errorf("--server: %w", err)
		}
		kinds = append(kinds, k)
	}
	return kinds, nil
}

var (
	namePattern = regexp.MustCompile(`(?:\[[^\]]*\]|[^\s,])+`)
	nameRange   = regexp.MustCompile(`^([^\[\]]*)\[(\d+(?:-\d+)?(?:,\d+(?:-\d+)?)*)\]([^\[\]]*)$`)
)

// newNames reads a list such as "mini, node[01-08,11]", in which no server of an earlier kind may stand.
func newNames(list string, earlier []kind) (names []string, err error) {
	taken := map[string]bool{}
	for _, k := range earlier {
		for _, name := range k.names {
			taken[name] = true
		}
	}
	for _, word := range namePattern.FindAllString(list, -1) {
		expanded, err := expand(word)
		if err != nil {
			return nil, err
		}
		for _, name := range expanded {
			if err := transport.CheckName(name); err != nil {
				return nil, err
			}
			switch {
			case name[0] == '-': // ssh {bin} would take it for an option
				return nil, fmt.Errorf("%s cannot be a server's name: it begins with a hyphen", text.Excerpt(name))
			case taken[name]:
				return nil, fmt.Errorf("the server %s is named twice", text.Excerpt(name))
			case len(taken) == configs.MaxBins:
				return nil, errTooMany
			}
			taken[name] = true
		}
		names = append(names, expanded...)
	}
	if len(names) == 0 {
		return nil, errors.New("name a server first")
	}
	return names, nil
}

var errTooMany = fmt.Errorf("an agent can have at most %d servers", configs.MaxBins)

func expand(word string) (names []string, err error) {
	if !strings.ContainsAny(word, "[]") {
		return []string{word}, nil
	}
	wrong := fmt.Errorf("%s is no range of names: write it like node[01-16]", text.Excerpt(word))
	m := nameRange.FindStringSubmatch(word)
	if m == nil {
		return nil, wrong
	}
	for span := range strings.SplitSeq(m[2], ",") {
		from, to, isSpan := strings.Cut(span, "-")
		if !isSpan {
			to = from
		}
		first, firstErr := strconv.ParseUint(from, 10, 30)
		last, lastErr := strconv.ParseUint(to, 10, 30)
		if firstErr != nil || lastErr != nil || last < first {
			return nil, wrong
		}
		if len(names)+int(last-first) >= configs.MaxBins {
			return nil, errTooMany
		}
		for n := first; n <= last; n++ {
			names = append(names, fmt.Sprintf("%s%0*d%s", m[1], len(from), n, m[3]))
		}
	}
	return names, nil
}

func splitList(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

func (k *kind) readMACs(list string) error {
	k.macs = nil
	for _, typed := range splitList(list) {
		mac, err := net.ParseMAC(typed)
		if err != nil || len(mac) != 6 {
			return fmt.Errorf("%s is no MAC address: write it like 00:00:5e:00:53:01", text.Excerpt(typed))
		}
		k.macs = append(k.macs, mac.String())
	}
	if len(k.macs) != len(k.names) {
		return fmt.Errorf("give one MAC address for each server, which is %d and not %d", len(k.names), len(k.macs))
	}
	return nil
}
