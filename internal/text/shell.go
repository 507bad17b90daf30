package text

import "strings"

var plainWord = NewPattern(`^[\w./-]+$`)

// ShellWord quotes a text where a shell would not take it as one word, for a command that is printed to be pasted.
func ShellWord(s string) string {
	if plainWord().MatchString(s) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
