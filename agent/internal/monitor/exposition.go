package monitor

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// exposition collects series, and writes them in Prometheus's text format. The metrics library
// cannot write a HELP text.
type exposition []series

type series struct {
	name, labels, help string
	value              float64
}

// add takes a name, which may end in a [label], and a help text of one line.
func (p *exposition) add(name, help string, value float64) {
	bare, _, _ := strings.Cut(name, "{")
	*p = append(*p, series{bare, name[len(bare):], help, value})
}

// label takes a printable value, which Go quotes as Prometheus does.
func label(key, value string) string { return "{" + key + "=" + strconv.Quote(value) + "}" }

// write keeps the series of a name together, as the format requires. It drops errors: they
// are the client's, which will see that it got no answer.
func (p *exposition) write(w io.Writer) {
	slices.SortStableFunc(*p, func(a, b series) int { return cmp.Compare(a.name, b.name) })
	previous := ""
	for _, s := range *p {
		if s.name != previous {
			kind := "gauge"
			if strings.HasSuffix(s.name, "_total") {
				kind = "counter"
			}
			fmt.Fprintf(w, "# HELP %s %s\n# TYPE %s %s\n", s.name, s.help, s.name, kind)
			previous = s.name
		}
		fmt.Fprintf(w, "%s%s %s\n", s.name, s.labels, strconv.FormatFloat(s.value, 'f', -1, 64))
	}
}
