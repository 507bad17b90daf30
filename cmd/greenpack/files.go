package main

import (
	"runtime/debug"
	"strings"

	"github.com/alecthomas/kong"

	_ "greenpack/cmd/greenpack/internal/workbook" // so that every command reads .xlsx
	"greenpack/internal/files/table"
)

// flagsAfter names a file's flags after the flag that gives the file, as --price-column is after --price.
func flagsAfter(file table.Flag) table.Naming {
	return func(flag table.Flag) table.Flag { return file + flag[1:] }
}

// besideFlags leaves out of the help all but the first flag of a file that is read beside the output, since a message
// names the one that is needed.
var besideFlags = kong.PostBuild(func(k *kong.Kong) error {
	return kong.Visit(k.Model, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok && flag.Tag.Vars["beside"] != "" {
			flag.Hidden = strings.HasSuffix(flag.Name, "-time-column") || !strings.HasSuffix(flag.Name, "-column")
			flag.Help = "Its column. Every other flag for power files takes the same prefix."
		}
		return next(nil)
	})
})

// frugally has the collector keep up with the garbage of reading a large file, which would otherwise grow to the size of
// all that is kept. The caller defers what it returns.
func frugally() (done func()) {
	before := debug.SetGCPercent(10)
	return func() { debug.SetGCPercent(before) }
}
