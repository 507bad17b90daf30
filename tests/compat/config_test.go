package compat

import (
	"bytes"
	"testing"

	"greenpack/internal/testenv"
)

// The release's keys still load, and set the same fields to the same values.
func TestConfigurations(t *testing.T) {
	t.Parallel()
	program := testenv.Root("tests", "compat", "testdata", "printconfig", "main.go")
	eachRelease(t, func(t *testing.T, r release) {
		loaded := goTool(t, "run", program, r.input("every-key.toml"), r.input("defaults.toml"))
		loaded = bytes.ReplaceAll(loaded, []byte(r.inputs), []byte("<folder>"))
		r.hold(t, "configurations.txt", loaded, lines)
	})
}
