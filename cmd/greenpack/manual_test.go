package main

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/testenv"
)

// manualCommands returns the arguments of each greenpack command that the manual shows on lines of its own.
func manualCommands(t *testing.T) (all [][]string) {
	pages, err := filepath.Glob(testenv.Root("docs", "*.md"))
	testenv.Must(t, err)
	command := regexp.MustCompile(`(?m)^(?: {4,}|ExecStart=)(?:sudo (?:-u \w+ )?)?(?:\S*bin/)?greenpack (.*)`)
	for _, page := range append(pages, testenv.Root("README.md")) {
		for _, m := range command.FindAllStringSubmatch(strings.ReplaceAll(testenv.ReadFile(t, page), "\\\n", ""), -1) {
			line, _, _ := strings.Cut(m[1], " # ")
			var words work.Hook // which is split as a shell would
			testenv.Must(t, words.UnmarshalText([]byte(line)))
			all = append(all, words)
		}
	}
	if len(all) < 30 {
		t.Fatalf("only %d commands were found", len(all))
	}
	return all
}

func TestTheManualsCommandsParse(t *testing.T) {
	for _, args := range manualCommands(t) {
		if _, err := newParser().Parse(args); err != nil {
			t.Errorf("%q: %v", args, err)
		}
	}
}

// Without {bin} the agent wakes a server for work that runs elsewhere. Without -tt the work outlives its ssh.
func TestTheManualsJobsRunOnTheirServerAndEndWithTheirSSH(t *testing.T) {
	for _, args := range manualCommands(t) {
		if args[0] != "run" || slices.Contains(args, "--task") {
			continue
		}
		work := args[slices.Index(args, "--")+1:]
		if !slices.Contains(work, "{bin}") || work[0] == "ssh" && work[1] != "-tt" {
			t.Errorf("%q", args)
		}
	}
}
