package configs

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"greenpack/internal/pinname"
)

// SwitchType names a way to switch bins.
type SwitchType string

// The kinds of switch.
const (
	GPIO    SwitchType = "gpio"
	Command SwitchType = "command"
)

// Switch is a [feed.switch] or [server.switch] table. Without a type, the bins' power is only published.
type Switch struct {
	Type    SwitchType
	Retries int
	Busy    []string // a command that is asked before each off; only exit status 1 lets that happen

	Pins      []string // gpio: one for each bin
	ActiveLow bool

	// command: a program and its arguments, in which {bin} is the bin's name and {target}
	// its entry of Targets.
	On, Off []string
	Targets []string
	Timeout time.Duration
}

// read also claims the pins, which no two bins may share.
func (s *Switch) read(t *table, bins int, pins map[string]bool) {
	s.Retries, s.Timeout = 3, 30*time.Second
	t.require("type", `"command"`)
	oneOf(t, "type", &s.Type, GPIO, Command)
	t.whole("retries", &s.Retries, 0, 100)
	perBin := func(key string, into *[]string) {
		t.list(key, into)
		if *into != nil && len(*into) != bins {
			t.fail(key, fmt.Sprintf("has %d entries, and the switch is for %d bins: give one for each, in order", len(*into), bins))
		}
	}
	t.list("busy", &s.Busy)
	if s.Type == Command || s.Busy != nil {
		perBin("targets", &s.Targets)
		t.duration("timeout", &s.Timeout, 10*time.Millisecond)
	}
	switch s.Type {
	case GPIO:
		t.require("pins", `["GPIO17", "GPIO27"]`)
		perBin("pins", &s.Pins)
		for _, pin := range s.Pins {
			claimPin(t, pin, pins)
		}
		t.flag("active_low", &s.ActiveLow)
		s.checkCommands(t, bins)
	case Command:
		t.require("on", `["wakeonlan", "{target}"]`)
		t.list("on", &s.On)
		t.list("off", &s.Off)
		s.checkCommands(t, bins)
	default:
		t.asked = slices.Collect(maps.Keys(t.node.Keys)) // without a type, no key can be judged
	}
}

func claimPin(t *table, pin string, pins map[string]bool) {
	name := pinname.Canonical(pin)
	if err := pinname.Check(pin); err != nil {
		t.fail("pins", err.Error())
	} else if pins[name] {
		which := fmt.Sprintf("%q", pin)
		if name != pin {
			which += " is " + name + ", which"
		}
		t.fail("pins", which+" is given twice: an empty bin would switch off one with jobs")
	}
	pins[name] = true
}

func (s *Switch) checkCommands(t *table, bins int) {
	holds := func(args []string, name string) bool { return strings.Contains(strings.Join(args, " "), name) }
	if holds(slices.Concat(s.On, s.Off, s.Busy), "{target}") && s.Targets == nil {
		t.require("targets", `["a", "b"]`)
	}
	distinct := len(slices.Compact(slices.Sorted(slices.Values(s.Targets)))) == len(s.Targets)
	if s.Off != nil && bins > 1 && !holds(s.Off, "{bin}") && (!holds(s.Off, "{target}") || !distinct) {
		t.fail("off", "is the same for several bins, so an empty one would switch off one with jobs: use {bin}, or {target} with a target for each")
	}
}
