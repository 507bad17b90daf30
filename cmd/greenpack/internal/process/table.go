package process

import (
	"bytes"
	"os"
	"slices"
	"strconv"
	"strings"
)

// identity tells a process from a later one with its number.
type identity struct {
	pid  int
	born string
}

// entry is a live process, as /proc shows it.
type entry struct {
	identity
	parent  int
	stopped bool
}

func readEntry(pid int) (e entry, alive bool) {
	stat, err := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	// The fields follow the program's name, which can hold anything.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if err != nil || len(fields) < 20 {
		return e, false
	}
	state, threads := fields[0], fields[17]
	e.identity = identity{pid: pid, born: fields[19]}
	e.parent, _ = strconv.Atoi(fields[1])
	e.stopped = state == "T" || state == "t"
	return e, state != "Z" && state != "X" || threads != "1" && threads != "0"
}

// family returns the live processes that are chosen, and after them all their descendants.
func family(chosen func(entry) bool) (members []entry) {
	dirs, _ := os.ReadDir("/proc") // without it, none are found
	children := map[int][]entry{}
	for _, dir := range dirs {
		pid, err := strconv.Atoi(dir.Name())
		if err != nil {
			continue
		}
		switch e, alive := readEntry(pid); {
		case !alive:
		case chosen(e):
			members = append(members, e)
		default:
			children[e.parent] = append(children[e.parent], e)
		}
	}
	for i := 0; i < len(members); i++ {
		members = append(members, children[members[i].pid]...)
	}
	return members
}

func (e entry) among(others []entry) bool {
	return slices.ContainsFunc(others, func(other entry) bool { return other.identity == e.identity })
}

// hasInEnvironment reports whether the process was started with a NAME=value.
func (e entry) hasInEnvironment(setting string) bool {
	environment, _ := os.ReadFile("/proc/" + strconv.Itoa(e.pid) + "/environ") // another user's is not ours to stop
	return bytes.Contains(environment, []byte(setting))
}
