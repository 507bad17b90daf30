package compat

import (
	"bytes"
	"testing"
)

// The release's keys still load, and set the same fields to the same values.
func TestConfigurations(t *testing.T) {
	t.Parallel()
	loaded := goTool(t, "run", "-trimpath", input("../printconfig/main.go"), input("every-key.toml"), input("defaults.toml"))
	hold(t, "configurations.txt", bytes.ReplaceAll(loaded, []byte(input("")), []byte("<folder>")), lines)
}
