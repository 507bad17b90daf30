package main

import (
	"encoding/json"
	"fmt"
	"os"
	"text/tabwriter"
)

// tell prints messages, which are not results, to standard error.
func tell(lines []string) {
	for _, line := range lines {
		fmt.Fprintln(os.Stderr, line)
	}
}

func printJSON[Result any](result Result) error { return json.NewEncoder(os.Stdout).Encode(result) }

// columns lines up the tabs of what is written to it, until its Flush.
func columns() *tabwriter.Writer { return tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0) }
