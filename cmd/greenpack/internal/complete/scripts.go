package complete

import "embed"

// The packages ship these files as they are, since a binary for another processor cannot be run to print them.
//
//go:embed scripts
var scripts embed.FS

// Script returns the code with which bash, zsh or fish asks the tool.
func Script(shell string) (string, error) {
	script, err := scripts.ReadFile("scripts/greenpack." + shell)
	return string(script), err
}
