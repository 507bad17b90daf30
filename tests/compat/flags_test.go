package compat

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// helpFlag matches a flag's short form, its negation, its name and its value. Deeper lines go on with a description.
	helpFlag     = regexp.MustCompile(`(?m)^ {2,6}(?:(-\w), )?--(\[no-\])?([\w-]+)(=\S+| [A-Z]+\b)?`)
	helpDefault  = regexp.MustCompile(`^=["\d]`) // any other value is a placeholder
	helpVariable = regexp.MustCompile(`\$GREENPACK_\w+`)
)

// corrected are the released defaults that gave a wrong result. Two weeks of a year's output misstate its saving several times over.
// Programs, which give --policy and --json, still get those two weeks.
var corrected = []string{"greenpack replay --days is by default 14\n"}

func testFlags(t *testing.T, r release, bin string) {
	var facts []string
	for _, line := range entries(t, r.input("help.txt")) {
		words := strings.Fields(line + " --help")
		help := output(t, command(t, filepath.Join(bin, words[0]), words[1:]...), 0)
		name, _, _ := strings.Cut(line, " --")
		for _, fact := range flagFacts(string(help)) {
			facts = append(facts, name+" "+fact+"\n")
		}
	}
	if len(facts) == 0 {
		t.Skip("this release's flags were not recorded")
	}
	if *record == "" {
		facts = append(facts, corrected...)
	}
	slices.Sort(facts)
	r.hold(t, "flags.txt", []byte(strings.Join(slices.Compact(facts), "")), lines)
}

func flagFacts(help string) (facts []string) {
	for _, m := range helpFlag.FindAllStringSubmatch(help, -1) {
		short, negation, name, value := m[1], m[2], "--"+m[3], m[4]
		if negation != "" {
			facts = append(facts, "--no-"+m[3]+" takes no value")
		}
		if value == "" {
			facts = append(facts, name+" takes no value")
		} else {
			facts = append(facts, name+" takes a value")
		}
		if helpDefault.MatchString(value) {
			facts = append(facts, name+" is by default "+value[1:])
		}
		if short != "" {
			facts = append(facts, name+" is also "+short)
		}
	}
	for _, variable := range helpVariable.FindAllString(help, -1) {
		facts = append(facts, "reads "+variable)
	}
	return facts
}
