package main

import (
	"strings"
	"testing"

	"greenpack/cmd/greenpack/internal/complete"
)

func TestCompletionFollowsTheCommandLine(t *testing.T) {
	model := newParser().Model
	for line, want := range map[string]string{
		"ca":                                "words cancel",
		"bridge ":                           "words slurm",
		"bridge slurm --pr":                 "words --print-servers --prefix",
		"help br":                           "words bridge",
		"help bridge ":                      "words slurm",
		"help nothing ":                     "words",
		"completion ":                       "words bash zsh fish",
		"submit --pause ":                   "words stop freeze",
		"submit --pause=f":                  "words freeze",
		"submit --size ":                    "words",
		"submit --size 1 --block ":          "files",
		"submit --id run --blo":             "words --block",
		"submit --url=tcp://a:1 --ca-file=": "files",
		"sweep --out ":                      "directories",
		"sweep --format ":                   "words svg png",
		"replay --servers-dec":              "words", // hidden
		"run --fallback bin --gr":           "words --green-only",
		"run --size 1 -- ":                  "programs",
		"run --size 1 -- ls --si":           "files",
		"run ls --pause=":                   "files",
		"cancel ":                           "words",
	} {
		answer := complete.Next(model, strings.Split(line, " "))
		got := string(answer.Source)
		for _, c := range answer.Choices {
			got += " " + c.Word
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}
